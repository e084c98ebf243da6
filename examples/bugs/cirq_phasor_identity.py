"""A qubit on which a PauliStringPhasor is documented to act as the identity is treated as Z."""

import cirq

a, b = cirq.LineQubit.range(2)
before = cirq.Circuit(cirq.PauliStringPhasor(cirq.PauliString(cirq.Z(a)), qubits=[a, b], exponent_neg=1))
after = cirq.expand_composite(before)

expected, observed = [1, 1, -1, -1], after.unitary().diagonal().real.round().astype(int).tolist()
print("expected", expected, "observed", observed)
