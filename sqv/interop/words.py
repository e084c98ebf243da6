"""Unsigned classical values as lists of conditions, the least significant bit first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from sqv.errors import InputError
from sqv.ir.condition import FALSE, TRUE, Condition, all_of, any_of, bit_is_set, negation, parity_of

Word = list[Condition]
MOST_TABULATED_BITS = 10


def constant(value: int, width: int = 0) -> Word:
    return [TRUE if value >> k & 1 else FALSE for k in range(width or value.bit_length())]


def resized(word: Word, width: int) -> Word:
    return word[:width] + [FALSE] * (width - len(word))


def inverted(word: Word) -> Word:
    return list(map(negation, word))


def bitwise(combine: Callable[[Sequence[Condition]], Condition], *words: Word) -> Word:
    return [combine(column) for column in zip_longest(*words, fillvalue=FALSE)]


def equal(left: Word, right: Word) -> Condition:
    return all_of(inverted(bitwise(parity_of, left, right)))


def less(left: Word, right: Word) -> Condition:
    below = FALSE
    for a, b in zip_longest(left, right, fillvalue=FALSE):
        below = _majority(negation(a), b, below)
    return below


COMPARISONS: dict[str, Callable[[Word, Word], Condition]] = {
    "==": equal,
    "!=": lambda left, right: negation(equal(left, right)),
    "<": less,
    ">": lambda left, right: less(right, left),
    "<=": lambda left, right: negation(less(right, left)),
    ">=": lambda left, right: negation(less(left, right)),
}


def binary_operation(symbol: str, left: Word, right: Word, width: int) -> Word:
    """A C operator, wrapping round at `width` bits. A comparison gives one bit."""
    if symbol in COMPARISONS:
        return [COMPARISONS[symbol](left, right)]
    if symbol in ("<<", ">>"):
        return resized(_shifted(resized(left, max(width, len(left))), right, symbol == "<<"), width)
    left, right = resized(left, width), resized(right, width)
    if symbol in ("&", "|", "^"):
        return bitwise({"&": all_of, "|": any_of, "^": parity_of}[symbol], left, right)
    if symbol not in ("+", "-"):
        raise InputError(f"the classical operator {symbol} is not supported")
    total, carry = [], TRUE if symbol == "-" else FALSE
    for a, b in zip(left, inverted(right) if symbol == "-" else right):
        total.append(parity_of([a, b, carry]))
        carry = _majority(a, b, carry)
    return total


def tabulated(bits: Sequence[Condition], holds: Callable[[int], bool]) -> Condition:
    """The condition that `holds` of the word `bits`, found by trying every value."""
    if len(bits) > MOST_TABULATED_BITS:
        raise InputError(f"a condition of this kind may read {MOST_TABULATED_BITS} bits, and this reads {len(bits)}")

    def below(count: int, value: int) -> Condition:
        if count == 0:
            return TRUE if holds(value) else FALSE
        return _chosen(bits[count - 1], below(count - 1, value | 1 << count - 1), below(count - 1, value))

    return below(len(bits), 0)


def disjoint_cases(condition: Condition) -> Iterator[dict[int, bool]]:
    """Values of some bits; exactly one of these cases applies whenever the condition holds."""
    if not condition.bits():
        yield from [{}] if condition.holds(0) else []
        return
    first = min(condition.bits())
    for value in False, True:
        for case in disjoint_cases(_with_bit(condition, first, value)):
            yield {first: value, **case}


def _with_bit(condition: Condition, fixed: int, value: bool) -> Condition:
    return condition.substitute(lambda bit: bit_is_set(bit) if bit != fixed else TRUE if value else FALSE)


def _chosen(test: Condition, if_set: Condition, if_clear: Condition) -> Condition:
    return if_set if if_set == if_clear else any_of([all_of([test, if_set]), all_of([negation(test), if_clear])])


def _majority(a: Condition, b: Condition, carry: Condition) -> Condition:
    """`carry` occurs once, so that a chain of these grows linearly."""
    return any_of([all_of([a, b]), all_of([any_of([a, b]), carry])])


def _shifted(word: Word, amount: Word, upwards: bool) -> Word:
    for k, test in enumerate(amount):
        step = min(1 << k, len(word))
        moved = [FALSE] * step + word if upwards else word[step:] + [FALSE] * step
        word = [_chosen(test, new, old) for new, old in zip(moved, word)]
    return word
