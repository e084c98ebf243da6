"""The fixed-size VBE adder says that 1 + 1 is 6."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.synthesis import adder_ripple_c04, adder_ripple_v95

after = adder_ripple_v95(3, kind="fixed")
before = QuantumCircuit(after.num_qubits).compose(adder_ripple_c04(3, kind="fixed"))
options = {"zero": [6, 7]}

state = Statevector.from_int(1 | 1 << 3, 2**8)
expected, observed = 1 + 1, int(state.evolve(after).probabilities([3, 4, 5]).argmax())
print("expected", expected, "observed", observed)
