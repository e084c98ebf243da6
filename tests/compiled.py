"""Real compiler output for the tests."""

import math

from qiskit import transpile
from qiskit.transpiler import CouplingMap


def routed(circuit, level, spare=0):
    """The circuit as Qiskit compiles it for a grid with at least `spare` qubits more."""
    rows = 2 if circuit.num_qubits < 12 else 3
    grid = CouplingMap.from_grid(rows, math.ceil((circuit.num_qubits + spare) / rows))
    basis = ["rz", "sx", "x", ("cx", "cx", "cz", "ecr")[level], "if_else"]
    return transpile(circuit, coupling_map=grid, basis_gates=basis, optimization_level=level, seed_transpiler=7)
