"""Two measurements with one key change places, and so do their records."""

import cirq

a, b = cirq.LineQubit.range(2)
before = cirq.Circuit(cirq.X(a), cirq.measure(a, key="m"), cirq.measure(b, key="m"), cirq.H(b))
after = cirq.synchronize_terminal_measurements(before)

expected, observed = (cirq.Simulator().run(circuit).records["m"].ravel().tolist() for circuit in (before, after))
print("expected", expected, "observed", observed)
