"""The values of expressions, and the operators on them.

A whole number is an `int` and any other real an `Angle`. What depends on measurements is `Bits`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from sqv.errors import InputError
from sqv.ir.angle import PI, Angle
from sqv.ir.condition import FALSE, TRUE, Condition, all_of, any_of, bit_is_set, negation, parity_of

MOST_INTEGER_BITS = 1 << 16
_MOST_EXPRESSION_SIZE = 100_000
_NO_PI = Angle().pi
_SIMPLE_DENOMINATORS = 4096.0 * 9 * 5 * 7 * 11 * 13


class Wires(NamedTuple):
    """Qubits or classical bits, by number. `single` tells `q[0]` from a register of one."""

    indices: Sequence[int]
    quantum: bool
    single: bool = False


class Bits(NamedTuple):
    """A number, least significant bit first. If `signed` and maybe negative, it can only be compared."""

    conditions: tuple[Condition, ...]
    signed: bool = False


Value = int | Angle | Bits | Wires

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_BITWISE = {"&": (operator.and_, all_of), "|": (operator.or_, any_of), "^": (operator.xor, parity_of)}


def times_pi(factor: float) -> Angle:
    """An exact multiple of π, unless the factor is a long decimal: that is rounded already, and a float is faster."""
    if -8.0 < factor < 8.0:
        billionths = round(factor * 1e9)
        if billionths / 1e9 == factor:
            return Angle(Fraction(billionths, 1_000_000_000))
        if 1e-6 < factor * _SIMPLE_DENOMINATORS % 1.0 < 0.999999 and factor * 2.0**40 % 1.0:
            return Angle(_NO_PI, factor * math.pi)
    return PI * factor


def number_of(value: Value) -> int | Angle:
    if isinstance(value, int | Angle):
        return value
    conditions = bits_of(value).conditions
    if not is_constant(conditions):
        raise InputError("a measured value can be compared and combined bit by bit, but not used as a number")
    return sum(1 << k for k, condition in enumerate(conditions) if condition == TRUE)


def angle_of(value: Value) -> Angle:
    return value if isinstance(value, Angle) else Angle.of(number_of(value))


def integer_of(value: Value) -> int:
    number = number_of(value)
    if isinstance(number, int):
        return int(number)
    if number.pi or number.terms or not number.radians.is_integer():
        raise InputError(f"expected a whole number, found {str(number)[:40]}")
    return int(number.radians)


def bits_of(value: Value) -> Bits:
    if isinstance(value, Bits):
        if _may_be_negative(value):
            raise InputError(
                "a measured value that may be negative can only be compared with a constant in its range; use `uint`"
            )
        return value
    if isinstance(value, Wires):
        if value.quantum:
            raise InputError("expected a classical value, found a qubit")
        return Bits(tuple(map(bit_is_set, value.indices)))
    number = integer_of(value)
    if number < 0:
        raise InputError("a negative number cannot be combined with measured bits")
    return Bits(tuple(TRUE if digit == "1" else FALSE for digit in reversed(f"{number:b}")))


def truth_of(value: Value) -> Condition:
    if isinstance(value, int | Angle):
        return TRUE if (value if isinstance(value, int) else float(value)) else FALSE
    return any_of(bits_of(value).conditions)


def is_constant(conditions: Sequence[Condition]) -> bool:
    return all(condition in (TRUE, FALSE) for condition in conditions)


def padded(conditions: tuple[Condition, ...], size: int) -> tuple[Condition, ...]:
    return conditions[:size] + (FALSE,) * (size - len(conditions))


def unary(symbol: str, value: Value) -> Value:
    if symbol in "+-":
        return -number_of(value) if symbol == "-" else number_of(value)
    if symbol == "!" or isinstance(value, bool):
        return _boolean(negation(truth_of(value)))
    if isinstance(value, int | Angle) or bits_of(value).signed:
        raise InputError("`~` applies only to bits and Booleans")
    return Bits(tuple(map(negation, bits_of(value).conditions)))


def binary(symbol: str, left: Value, right: Value) -> Value:
    """Any operator. `/` is the division of reals."""
    if symbol in ("&&", "||"):
        return _boolean((all_of if symbol == "&&" else any_of)([truth_of(left), truth_of(right)]))
    if symbol == "++":
        if not (isinstance(left, Wires) and isinstance(right, Wires) and left.quantum == right.quantum):
            raise InputError("`++` joins two registers of one kind")
        return distinct(Wires((*left.indices, *right.indices), left.quantum))
    if symbol in _COMPARISONS:
        return _compared(symbol, left, right)
    if symbol in _BITWISE or symbol in ("<<", ">>"):
        return _bitwise(symbol, left, right)
    left, right = number_of(left), number_of(right)
    if symbol in "/%" and not right:
        raise InputError("division by zero")
    if isinstance(left, int) and isinstance(right, int):
        is_fraction = bool(left % right) if symbol == "/" else symbol == "**" and right < 0
        if not is_fraction:
            return _integer_arithmetic(symbol, left, right)
    return bounded(_real_arithmetic(symbol, left, right))


def truncated_quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def distinct(wires: Wires) -> Wires:
    if len(set(wires.indices)) != len(wires.indices):
        raise InputError("wire used twice: the selection names one element twice")
    return wires


def bounded(angle: Angle) -> Angle:
    """Refuses a symbolic expression that definitions have doubled again and again."""
    _require_short(_length(angle))
    return angle


def _length(angle: Angle) -> int:
    return sum(len(atom.text) for monomial, _ in angle.terms for atom, _ in monomial)


def _require_short(length: int) -> None:
    if length > _MOST_EXPRESSION_SIZE:
        raise InputError(f"the expression expands to more than {_MOST_EXPRESSION_SIZE:,} characters")


def _product(first: Angle, second: Angle) -> Angle:
    _require_short(_length(first) * (len(second.terms) + 1) + _length(second) * (len(first.terms) + 1))
    return first * second


def _boolean(condition: Condition) -> Value:
    return condition == TRUE if condition in (TRUE, FALSE) else Bits((condition,))


def _integer_arithmetic(symbol: str, left: int, right: int) -> int:
    if symbol in "/%":
        quotient = truncated_quotient(left, right)
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**" and (left.bit_length() - 1) * right > MOST_INTEGER_BITS:
        raise OverflowError
    result: int = left**right if symbol == "**" else _ARITHMETIC[symbol](left, right)
    if result.bit_length() > MOST_INTEGER_BITS:
        raise OverflowError
    return result


def _real_arithmetic(symbol: str, left: int | Angle, right: int | Angle) -> Angle:
    if symbol == "*":
        for factor, other in (left, right), (right, left):
            if isinstance(factor, int):
                return angle_of(other) * Fraction(factor)
            if other is PI and not (factor.pi or factor.terms):
                return times_pi(factor.radians)
    first, second = angle_of(left), angle_of(right)
    if symbol == "/":
        return first * Fraction(1, right) if isinstance(right, int) and not first.radians else first / second
    if symbol in ("+", "-", "*"):
        return first + second if symbol == "+" else first - second if symbol == "-" else _product(first, second)
    if symbol == "**" and first.terms and not (second.pi or second.terms) and second.radians in range(2, 9):
        return reduce(_product, [first] * int(second.radians))  # as `Angle` would, but with an eye on the size
    return first**second if symbol == "**" else Angle.call("mod", first, second)


def _bitwise(symbol: str, left: Value, right: Value) -> Value:
    if any(isinstance(value, Angle) for value in (left, right)):
        raise InputError(f"`{symbol}` applies to whole numbers and bits" + ("; a power is `**`" * (symbol == "^")))
    if symbol in _BITWISE:
        on_integers, on_conditions = _BITWISE[symbol]
        if isinstance(left, int) and isinstance(right, int):
            result: int = on_integers(left, right)
            return result
        first, second = bits_of(left), bits_of(right)
        conditions = tuple(map(on_conditions, _aligned(first.conditions, second.conditions)))
        return Bits(conditions, (first.signed or second.signed) and conditions[-1] == FALSE)
    places = integer_of(right)
    if not 0 <= places <= MOST_INTEGER_BITS:
        raise InputError(f"a shift must be by 0 to {MOST_INTEGER_BITS} places")
    if isinstance(left, int):
        return _integer_arithmetic("*", left, 1 << places) if symbol == "<<" else left >> places
    conditions, signed = bits_of(left)
    shifted = padded((FALSE,) * places + conditions if symbol == "<<" else conditions[places:], len(conditions))
    return Bits(shifted, signed)


def _may_be_negative(value: Bits) -> bool:
    return value.signed and value.conditions[-1] != FALSE


def _offset_pair(number: Value, constant: Value) -> tuple[Value, Value]:
    """Adds half the range to both sides, which flips the sign bit and keeps their order."""
    if isinstance(number, Bits) and _may_be_negative(number) and isinstance(constant, int):
        *low, sign = number.conditions
        # Files that test `int[2](c) == 3` mean what the specification does not say, so those stay refused.
        if constant < (half := 1 << len(low)):
            return Bits((*low, negation(sign))), constant + half
    return number, constant


def _aligned(left: tuple[Condition, ...], right: tuple[Condition, ...]) -> list[tuple[Condition, Condition]]:
    size = max(len(left), len(right), 1)
    return list(zip(padded(left, size), padded(right, size)))


def _compared(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, int) and isinstance(right, int):
        return _COMPARISONS[symbol](left, right)
    if isinstance(left, int | Angle) and isinstance(right, int | Angle):
        return _COMPARISONS[symbol](float(angle_of(left) - angle_of(right)), 0.0)
    left, right = _offset_pair(left, right)
    right, left = _offset_pair(right, left)
    signs = [-1 if isinstance(side, int) and side < 0 else 0 for side in (left, right)]
    if any(signs):
        return _COMPARISONS[symbol](*signs)
    if symbol in (">", "<="):
        left, right = right, left
    pairs = _aligned(bits_of(left).conditions, bits_of(right).conditions)
    _require_small([condition for pair in pairs for condition in pair if condition.operands])
    holds = _equal(pairs) if symbol in ("==", "!=") else _less(pairs)
    return _boolean(holds if symbol in ("==", "<", ">") else negation(holds))


def _equal(pairs: Sequence[tuple[Condition, Condition]]) -> Condition:
    return all_of([negation(parity_of(pair)) for pair in pairs])


def _less(pairs: Sequence[tuple[Condition, Condition]]) -> Condition:
    """By halves, so that the condition is shallow however long the register is."""
    if len(pairs) == 1:
        return all_of([negation(pairs[0][0]), pairs[0][1]])
    low, high = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    return any_of([_less(high), all_of([_equal(high), _less(low)])])


def _require_small(waiting: list[Condition]) -> None:
    """A comparison repeats its operands, so nested ones can double in size at each level."""
    for _ in range(_MOST_EXPRESSION_SIZE):
        if not waiting:
            return
        waiting += waiting.pop().operands
    raise InputError(f"the condition expands to more than {_MOST_EXPRESSION_SIZE:,} terms")
