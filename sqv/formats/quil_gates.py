"""Quil's standard gates, and the matrices of those that a program defines."""

from __future__ import annotations

import cmath
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from sqv.errors import InputError
from sqv.formats.library import Family, composite_family, table_family
from sqv.formats.qasm.syntax import Node
from sqv.formats.source import quoted
from sqv.ir.angle import Angle
from sqv.ir.gate import CX, SWAP, Operation, X, table_gate

_SAME_NAMES = "x y z h s t rx ry rz rxx ryy rzz swap iswap"
_TABLE = {name.upper(): (name, 0) for name in _SAME_NAMES.split()} | {
    "I": ("id", 0),
    "PHASE": ("p", 0),
    "CNOT": ("x", 1),
    "CCNOT": ("x", 2),
    "CZ": ("z", 1),
    "CPHASE": ("p", 1),
    "CSWAP": ("swap", 1),
}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sin": cmath.sin,
    "cos": cmath.cos,
    "sqrt": cmath.sqrt,
    "exp": cmath.exp,
    "cis": lambda value: cmath.exp(1j * value),
}
_OPERATORS: dict[str, Callable[[complex, complex], complex]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}


@cache
def standard_family(name: str) -> Family | None:
    if name in _TABLE:
        return table_family(*_TABLE[name])
    return composite_family(name.lower(), 1, 2, _ON_TWO_QUBITS[name]) if name in _ON_TWO_QUBITS else None


def complex_value(node: Node, values: Mapping[str, complex]) -> complex:
    """An entry of a matrix."""
    kind, text, children, *_ = node
    try:
        if kind == "number":
            return complex(float(text))
        if kind == "name" and (text in values or text in ("pi", "π", "i")):
            return values.get(text, 1j if text == "i" else cmath.pi)
        if kind == "unary" and text in "+-":  # not -z, whose imaginary part −0.0 would flip the sign of a square root
            return _OPERATORS[text](0j, complex_value(children[0], values))
        if kind == "function" and text.lower() in _FUNCTIONS and len(children) == 1:
            return _FUNCTIONS[text.lower()](complex_value(children[0], values))
        if kind == "chain" and all(link.text in _OPERATORS for link in children[1:]):
            total = complex_value(children[0], values)
            for link in children[1:]:
                total = _OPERATORS[link.text](total, complex_value(link.children[0], values))
            return total
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError("an entry of the matrix has no finite value") from None
    raise InputError(f"{quoted(text or kind)} cannot be part of a matrix entry")


def permutation_rows(images: Sequence[int]) -> list[list[complex]]:
    """Row k has its 1 in column `images[k]`."""
    if sorted(images) != list(range(len(images))):
        raise InputError(f"a permutation must hold each number from 0 to {len(images) - 1} once")
    return [[complex(column == image) for column in range(len(images))] for image in images]


def _phase_on_state(first: bool, second: bool) -> Callable[[Angle], list[Operation]]:
    flips = [] if second else [X(1)]
    return lambda angle: [*flips, table_gate("p", angle, controls=(first,))(0, 1), *flips]


def _exchange(angle: Angle) -> list[Operation]:
    """exp(iθ(XX + YY)/4)"""
    return [table_gate(name, -angle.halved())(0, 1) for name in ("rxx", "ryy")]


_ON_TWO_QUBITS: dict[str, Callable[[Angle], list[Operation]]] = {
    "CPHASE00": _phase_on_state(False, False),
    "CPHASE01": _phase_on_state(False, True),
    "CPHASE10": _phase_on_state(True, False),
    "PSWAP": lambda angle: [CX(0, 1), table_gate("p", angle)(1), CX(0, 1), SWAP(0, 1)],
    "XY": _exchange,
    "PISWAP": _exchange,
}
