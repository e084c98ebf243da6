"""Assignments to bits and to classical variables.

A variable whose value is known while reading costs nothing. One that depends on a measurement lives in scratch bits.
"""

from __future__ import annotations

from collections.abc import Sequence

from sqv.errors import InputError
from sqv.formats.builder import Builder
from sqv.formats.qasm.evaluate import Evaluator, Variable
from sqv.formats.qasm.values import Bits, Value, Wires, bits_of, is_constant, padded
from sqv.ir.condition import FALSE, TRUE, Condition, all_of, any_of, negation
from sqv.ir.gate import store_gate


def store_bits(builder: Builder, evaluator: Evaluator, target: Wires, value: Value, fresh: bool = False) -> None:
    """Writes all the bits as if at once. `fresh` bits are known to be 0."""
    if not target.indices:
        return
    conditions = bits_of(evaluator.converted(value, "bit", len(target.indices))).conditions
    order = {bit: k for k, bit in enumerate(target.indices)}
    conditions = tuple(
        builder.saved(condition) if any(order.get(bit, k) < k for bit in condition.bits()) else condition
        for k, condition in enumerate(conditions)
    )
    for bit, condition in zip(target.indices, conditions):
        if not (fresh and condition == FALSE):
            builder.write(store_gate(condition), (), bit)


def assign_variable(builder: Builder, evaluator: Evaluator, variable: Variable, value: Value) -> None:
    value = evaluator.converted(value, variable.type_name, variable.size)
    guard = all_of(builder.guards[variable.depth :])
    if guard != TRUE:
        if variable.type_name not in ("bool", "int", "uint"):
            raise InputError("only bits, Booleans and whole numbers can be assigned under a measured condition")
        chosen = Bits(_either(guard, bits_of(value).conditions, bits_of(variable.value or 0).conditions))
        value = evaluator.converted(chosen, variable.type_name, variable.size)
    variable.value = frozen(builder, value)


def frozen(builder: Builder, value: Value) -> Value:
    """The value as it is now, whatever is written later to the bits that it reads."""
    if not isinstance(value, Bits | Wires):
        return value
    conditions, signed = bits_of(value)
    return Bits(tuple(part if is_constant([part]) else builder.saved(part) for part in conditions), signed)


def _either(guard: Condition, then: Sequence[Condition], otherwise: Sequence[Condition]) -> tuple[Condition, ...]:
    size = max(len(then), len(otherwise))
    return tuple(
        new if new == old else any_of([all_of([guard, new]), all_of([negation(guard), old])])
        for new, old in zip(padded(tuple(then), size), padded(tuple(otherwise), size))
    )
