"""Sets of small numbers, held as the bits of an integer."""

from collections.abc import Iterable


def set_bits(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found[::-1]


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << position for position in positions)
