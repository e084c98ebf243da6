"""With two of its twenty controls set, the gate flips its target. Simulating 23 qubits takes a minute or more."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.synthesis import synth_mcx_2_dirty_kg24

before = QuantumCircuit(23)
before.mcx(list(range(20)), 20)
after = synth_mcx_2_dirty_kg24(20)

state = Statevector.from_int(0b11 | 1 << 22, 2**23)
expected, observed = 0, int(state.evolve(after).probabilities([20]).argmax())
print("expected", expected, "observed", observed)
