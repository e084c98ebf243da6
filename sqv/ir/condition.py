"""Boolean expressions over classical bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple


class Condition(NamedTuple):
    """A bit (`operator` is "bit"), or an operator on other conditions. Build them with the functions below."""

    operator: Literal["bit", "not", "and", "or", "xor"]
    operands: tuple[Condition, ...] = ()
    bit: int = 0

    def holds(self, bits: int) -> bool:
        """The value when classical bit k is bit k of `bits`."""
        if self.operator == "bit":
            return bool(bits >> self.bit & 1)
        values = [operand.holds(bits) for operand in self.operands]
        if self.operator == "xor":
            return sum(values) % 2 == 1
        return not values[0] if self.operator == "not" else all(values) if self.operator == "and" else any(values)

    def bits(self) -> set[int]:
        return {self.bit} if self.operator == "bit" else set[int]().union(*(o.bits() for o in self.operands))

    def substitute(self, value_of: Callable[[int], Condition]) -> Condition:
        """Replaces each bit by a condition, folding constants."""
        if self.operator == "bit":
            return value_of(self.bit)
        operands = [operand.substitute(value_of) for operand in self.operands]
        if self.operator == "not":
            return negation(operands[0])
        return {"and": all_of, "or": any_of, "xor": parity_of}[self.operator](operands)


TRUE = Condition("and")
FALSE = Condition("or")


def bit_is_set(bit: int) -> Condition:
    return Condition("bit", (), bit)


def negation(condition: Condition) -> Condition:
    if condition in (TRUE, FALSE):
        return FALSE if condition == TRUE else TRUE
    return condition.operands[0] if condition.operator == "not" else Condition("not", (condition,))


def all_of(conditions: Sequence[Condition]) -> Condition:
    return _joined("and", conditions, FALSE)


def any_of(conditions: Sequence[Condition]) -> Condition:
    return _joined("or", conditions, TRUE)


def parity_of(conditions: Sequence[Condition]) -> Condition:
    varying = tuple(condition for condition in conditions if condition not in (TRUE, FALSE))
    parity = FALSE if not varying else varying[0] if len(varying) == 1 else Condition("xor", varying)
    return negation(parity) if list(conditions).count(TRUE) % 2 else parity


def register_equals(bits: Sequence[int], value: int) -> Condition:
    """`bits[0]` is the least significant."""
    if value < 0 or value >> len(bits):
        return FALSE
    return all_of([bit_is_set(bit) if value >> k & 1 else negation(bit_is_set(bit)) for k, bit in enumerate(bits)])


def _joined(operator: Literal["and", "or"], conditions: Sequence[Condition], absorbing: Condition) -> Condition:
    operands = dict.fromkeys(o for c in conditions for o in (c.operands if c.operator == operator else (c,)))
    if absorbing in operands:
        return absorbing
    return next(iter(operands)) if len(operands) == 1 else Condition(operator, tuple(operands))
