"""Merging two U gates loses a global phase, which shows once the circuit is controlled."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import Optimize1qGates

before = QuantumCircuit(1)
before.u(2, 0, 0, 0)
before.u(2, 0, 0, 0)
after = Optimize1qGates()(before)
options = {"exact_phase": True}

expected, observed = (Operator(circuit).data[0, 0].round(6) for circuit in (before, after))
print("expected", expected, "observed", observed)
