"""Qiskit's classical expressions as words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qiskit.circuit import ClassicalRegister
from qiskit.circuit.classical import expr, types

from sqv.errors import InputError
from sqv.interop import words
from sqv.interop.words import Word
from sqv.ir.condition import Condition, all_of, any_of, bit_is_set, negation

# What each clbit and variable in scope stands for. A loop variable is a constant.
Scope = Mapping[Any, Word]

_SYMBOLS = {
    **{"BIT_AND": "&", "LOGIC_AND": "&", "BIT_OR": "|", "LOGIC_OR": "|", "BIT_XOR": "^"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">", "GREATER_EQUAL": ">="},
    **{"SHIFT_LEFT": "<<", "SHIFT_RIGHT": ">>", "ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/"},
}


def width_of(classical_type: Any) -> int:
    if classical_type.kind not in (types.Bool, types.Uint):
        raise InputError(f"classical values of type {classical_type} are not supported")
    return 1 if classical_type.kind is types.Bool else int(classical_type.width)


def condition_of(condition: Any, scope: Scope) -> Condition:
    if isinstance(condition, tuple):
        return words.equal(word_of(condition[0], scope), words.constant(int(condition[1])))
    return any_of(word_of(condition, scope))


def word_of(node: Any, scope: Scope) -> Word:
    """The value of a clbit, a register or an expression."""
    if isinstance(node, ClassicalRegister):
        return [word_of(bit, scope)[0] for bit in node]
    if isinstance(node, expr.Var) and not node.standalone:
        return word_of(node.var, scope)
    if not isinstance(node, expr.Expr) or isinstance(node, expr.Var):
        if node not in scope:
            raise InputError(f"{node} is not in scope")
        return scope[node]
    width = width_of(node.type)
    if isinstance(node, expr.Value):
        return words.constant(int(node.value), width)
    if isinstance(node, expr.Cast):
        operand = word_of(node.operand, scope)
        return [any_of(operand)] if node.type.kind is types.Bool else words.resized(operand, width)
    if isinstance(node, expr.Index):
        return words.binary_operation(">>", word_of(node.target, scope), word_of(node.index, scope), 1)
    if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
        return words.inverted(word_of(node.operand, scope))
    if isinstance(node, expr.Binary):
        symbol = _SYMBOLS.get(node.op.name, node.op.name)
        return words.binary_operation(symbol, word_of(node.left, scope), word_of(node.right, scope), width)
    raise InputError(f"the classical expression {node} is not supported")


def written_bits(target: Any, scope: Scope) -> list[int]:
    """The bits that a measurement or a store writes."""
    word = word_of(target, scope)
    if any(value != bit_is_set(value.bit) for value in word):
        raise InputError(f"cannot write to {target}, which is not a fixed set of bits")
    return [value.bit for value in word]


def case_conditions(target: Word, cases: list[tuple[Any, ...]], default: object) -> list[Condition]:
    """When each case of a switch is taken."""
    matches = [any_of([words.equal(target, words.constant(int(v))) for v in vs if v is not default]) for vs in cases]
    return [
        all_of([negation(earlier) for earlier in matches[:k]]) if default in values else matches[k]
        for k, values in enumerate(cases)
    ]
