"""pytket's classical operations as assignments."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

from pytket import circuit as tk

from sqv.errors import InputError
from sqv.interop import words
from sqv.interop.classical import Scratch
from sqv.interop.words import Word
from sqv.ir.condition import FALSE, TRUE, all_of, bit_is_set
from sqv.ir.gate import Operation

_SYMBOLS = {
    **{"And": "&", "Or": "|", "Xor": "^", "Add": "+", "Sub": "-", "Mul": "*", "Div": "/", "Lsh": "<<", "Rsh": ">>"},
    **{"Eq": "==", "Neq": "!=", "Lt": "<", "Gt": ">", "Leq": "<=", "Geq": ">="},
}


def classical_operations(op: Any, bits: Sequence[int], scratch: Scratch) -> list[Operation]:
    kind, values = op.type.name, list(map(bit_is_set, bits))
    if kind == "SetBits":
        return scratch.assignment(bits, [TRUE if value else FALSE for value in op.values])
    if kind == "CopyBits":
        return scratch.assignment(bits[len(bits) // 2 :], values[: len(bits) // 2])
    if kind == "RangePredicate":
        limits = (">=", op.lower), ("<=", op.upper)
        tests = [words.COMPARISONS[symbol](values[:-1], words.constant(limit)) for symbol, limit in limits]
        return scratch.assignment(bits[-1:], [all_of(tests)])
    if kind == "MultiBit":
        size = len(bits) // op.multiplier
        groups = [bits[start : start + size] for start in range(0, len(bits), size)]
        return [operation for group in groups for operation in classical_operations(op.basic_op, group, scratch)]
    if kind in ("ExplicitPredicate", "ExplicitModifier"):
        table, inputs = _truth_table(op, len(bits)), values[:-1] if kind == "ExplicitPredicate" else values
        return scratch.assignment(bits[-1:], [words.tabulated(inputs, table.__getitem__)])
    if kind == "ClassicalTransform":
        table = _truth_table(op, len(bits))
        columns = [[bool(row >> k & 1) for row in table] for k in range(len(bits))]
        return scratch.assignment(bits, [words.tabulated(values, column.__getitem__) for column in columns])
    if kind == "ClExpr":
        targets = [bits[position] for position in op.expr.output_posn]
        return scratch.assignment(targets, _word(op.expr.expr, op.expr, values, len(targets)))
    raise InputError(f"{kind} is not supported")


def _truth_table(op: Any, bit_count: int) -> list[Any]:
    """Only the serialised form shows it."""
    holder = tk.Circuit(0, bit_count)
    holder.add_gate(op, holder.bits)
    return list(holder.to_dict()["commands"][0]["op"]["classical"]["values"])


def _word(node: Any, wiring: Any, values: Word, output_width: int) -> Word:
    if isinstance(node, int):
        return words.constant(node)
    if isinstance(node, tk.ClBitVar):
        return [values[wiring.bit_posn[node.index]]]
    if isinstance(node, tk.ClRegVar):
        return [values[position] for position in wiring.reg_posn[node.index]]
    operands = [_word(argument, wiring, values, output_width) for argument in node.args]
    is_bit, name = node.op.name.startswith("Bit"), node.op.name[3:]
    width = 1 if is_bit else max([output_width, *map(len, operands)])
    if name in ("Zero", "One"):
        return [TRUE if name == "One" else FALSE] * width
    if name == "Not":
        return words.inverted(words.resized(operands[0], width))
    symbol = _SYMBOLS.get(name, node.op.name)
    if len(operands) < 2:
        raise InputError(f"the classical operator {node.op.name} is not supported")
    return reduce(lambda left, right: words.binary_operation(symbol, left, right, width), operands)
