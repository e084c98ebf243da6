"""A rotation about the identity is a global phase, and HighLevelSynthesis drops it."""

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliProductRotationGate
from qiskit.quantum_info import Operator, Pauli

before = QuantumCircuit(1)
before.append(PauliProductRotationGate(Pauli("I"), 1.0), [0])
after = transpile(before, basis_gates=["rz", "sx", "cx"], optimization_level=1)
options = {"exact_phase": True}

expected, observed = (Operator(circuit).data[0, 0].round(6) for circuit in (before, after))
print("expected", expected, "observed", observed)
