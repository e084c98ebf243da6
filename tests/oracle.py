"""Matrices of sqv operations by way of Qiskit alone: the independent oracle of the soundness tests."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from sqv.ir.gate import flattened

STANDARD = get_standard_gate_name_mapping()


def gate_matrix(gate):
    """The matrix of a table or matrix gate, controls included, its first wire the most significant bit."""
    if gate.kind == "matrix":
        target = np.array(gate.rows)
    elif gate.name in ("skip", "gphase"):
        target = np.array([[np.exp(1j * sum(map(float, gate.angles)))]])
    else:
        target = Operator(STANDARD[gate.name].base_class(*map(float, gate.angles))).reverse_qargs().data
    matrix = np.eye(1 << gate.width, dtype=complex)
    start = len(target) * int("0" + "".join("01"[on] for on in gate.controls), 2)
    matrix[start : start + len(target), start : start + len(target)] = target
    return matrix


def unitary(operations, width):
    """The matrix of unitary operations, wire 0 the most significant bit."""
    total = Operator(QuantumCircuit(max(width, 1)))
    for gate, wires, _, _ in flattened(operations):
        if gate.kind == "barrier":
            continue
        matrix = gate_matrix(gate)
        total = total.compose(Operator(matrix), qargs=list(wires[::-1])) if wires else total * complex(matrix[0, 0])
    return total.reverse_qargs().data if width else total.data[:1, :1]
