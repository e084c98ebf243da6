"""An X under an open control is removed because the control is 0, which is when it acts."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler.passes import HoareOptimizer

before = QuantumCircuit(2)
before.cx(0, 1, ctrl_state=0)
after = HoareOptimizer()(before)
options = {"zero": [0, 1]}

expected, observed = (int(Statevector(circuit).probabilities().argmax()) for circuit in (before, after))
print("expected", expected, "observed", observed)
