"""After ten X gates on one qubit, as many as the pass keeps in its window, the output is another state."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler.passes import HoareOptimizer

before = QuantumCircuit(2)
before.x(1)
for _ in range(10):
    before.x(0)
before.cx(1, 0)
before.cx(0, 1)
after = HoareOptimizer()(before)
options = {"zero": [0, 1]}

expected, observed = (int(Statevector(circuit).probabilities().argmax()) for circuit in (before, after))
print("expected", expected, "observed", observed)
