"""Circuits as Qiskit's `QuantumCircuit`."""

from __future__ import annotations

from functools import cache, reduce
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from sqv.errors import InputError
from sqv.interop.angles import evaluated
from sqv.interop.qiskit_gates import STANDARD
from sqv.ir.circuit import Circuit
from sqv.ir.condition import Condition, bit_is_set, negation, register_equals
from sqv.ir.gate import Operation, flattened

_OPERATORS = {"and": expr.logic_and, "or": expr.logic_or, "xor": expr.bit_xor}


def export(circuit: Circuit) -> Any:
    registers = [qk.ClassicalRegister(size, name) for name, size in circuit.registers]
    name = "q"
    while name in dict(circuit.registers):
        name += "_"
    result = qk.QuantumCircuit(qk.QuantumRegister(circuit.width, name), *registers)
    parameter = cache(qk.Parameter)
    for operation in flattened(circuit.operations):
        angles = [evaluated(angle, parameter, _call) for angle in operation.gate.angles]
        if operation.condition is None:
            _append(result, operation, angles)
        else:
            with result.if_test(_test(operation.condition, result)):
                _append(result, operation, angles)
    return result


def _call(function: str, argument: Any, *others: Any) -> Any:
    if function == "sqrt":
        return argument**0.5
    if others or not hasattr(argument, function):
        raise InputError(f"Qiskit's parameter expressions have no function {function}")
    return getattr(argument, function)()


def _append(result: Any, operation: Operation, angles: list[Any]) -> None:
    gate, wires, bit, _ = operation
    if gate.kind == "barrier":
        result.append(qk.Barrier(len(wires)), wires)
    elif not gate.is_unitary:
        result.append(STANDARD[gate.name], wires, [] if bit is None else [bit])
    elif gate.kind == "matrix" or gate.name != "skip":
        if gate.kind == "matrix":
            base = UnitaryGate(Operator(np.array(gate.rows)).reverse_qargs())
        else:
            base = STANDARD["global_phase" if gate.name == "gphase" else gate.name].base_class(*angles)
        if gate.controls:
            state = sum(on << k for k, on in enumerate(gate.controls))
            # Without the annotation Qiskit synthesises at once, which is costly or impossible for these.
            annotated = gate.kind == "matrix" or (gate.is_symbolic and gate.label not in STANDARD)
            base = base.control(len(gate.controls), ctrl_state=state, annotated=annotated)
        result.append(base, wires)


def _test(condition: Condition, result: Any) -> Any:
    """The plain form `(bit or register, value)` where there is one, since more passes accept it."""
    bits = sorted(condition.bits())
    if len(bits) == 1 and condition in (bit_is_set(bits[0]), negation(bit_is_set(bits[0]))):
        return result.clbits[bits[0]], condition.operator == "bit"
    value = sum(1 << k for k, bit in enumerate(bits) if bit_is_set(bit) in condition.operands)
    if bits and condition == register_equals(bits, value):
        for register in result.cregs:
            if list(register) == [result.clbits[bit] for bit in bits]:
                return register, value
    return _expression(condition, result.clbits)


def _expression(condition: Condition, clbits: Any) -> Any:
    if condition.operator == "bit":
        return expr.lift(clbits[condition.bit])
    operands = [_expression(operand, clbits) for operand in condition.operands]
    if condition.operator == "not":
        return expr.logic_not(operands[0])
    return reduce(_OPERATORS[condition.operator], operands) if operands else expr.lift(condition.holds(0))
