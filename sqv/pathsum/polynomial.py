"""Sums of parities as polynomials, in the coordinates of the space that the parities span."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from sqv.pathsum.angles import HALF, WRAP, negated
from sqv.pathsum.forms import TooHard, atoms_of

_MOST_EXPANSION_STEPS = 150_000


def expanded(terms: Iterable[tuple[int, int]]) -> dict[int, int]:
    """θ·(u ⊕ v) = θ·u + θ·v − 2θ·u·v, all the way: from (parity, angle) pairs to angles by monomial, modulo 2π."""
    angles: dict[int, int] = {}
    signs: dict[int, int] = {}
    steps_left = _MOST_EXPANSION_STEPS
    waiting = [(0, parity, angle) for parity, angle in terms]
    while waiting:
        monomial, parity, angle = waiting.pop()
        if angle == HALF:
            signs[monomial] = signs.get(monomial, 0) ^ parity
            continue
        steps_left -= parity.bit_count()
        if steps_left < 0:
            raise TooHard("the phase is too large to expand")
        carry = negated(angle + angle & WRAP)
        while parity:
            factor = parity & -parity
            parity ^= factor
            longer = monomial | factor
            angles[longer] = angles.get(longer, 0) + angle & WRAP
            if parity and carry:
                waiting.append((longer, parity, carry))
    for monomial, parity in signs.items():
        for index in atoms_of(parity):
            angles[monomial | 1 << index] = angles.get(monomial | 1 << index, 0) ^ HALF
    return {monomial: angle for monomial, angle in angles.items() if angle}


class Quadratic:
    """A Boolean polynomial of degree two: `linear`, and for each coordinate the mask of those it is multiplied by."""

    def __init__(self) -> None:
        self.linear = 0
        self.rows: dict[int, int] = {}

    def add_product(self, a: int, b: int) -> None:
        self.linear ^= a & b
        for first, second in (a, b), (b, a):
            for index in atoms_of(first):
                if row := self.rows.pop(index, 0) ^ second:
                    self.rows[index] = row

    def take_products(self) -> list[tuple[int, int]]:
        """Dickson's decomposition: removes the fewest products of parities that leave only `linear`."""
        products = []
        while self.rows:
            row = self.rows[min(self.rows)]
            products.append((row, self.rows[row.bit_length() - 1]))
            self.add_product(*products[-1])
        return products


class Sign(NamedTuple):
    """A Boolean function: the XOR of `products`, each a product of parities."""

    products: tuple[tuple[int, ...], ...]


@lru_cache(maxsize=4096)
def as_sign(terms: tuple[tuple[int, int], ...]) -> Sign | None:
    """Q such that Σ angle·parity = π·Q modulo 2π, if there is one within reach."""
    # Most failures show at a single point, which is cheaper to find than the polynomial.
    for point in (1, 2, 4, *(parity for parity, _ in terms[-3:])):
        if sum(angle for parity, angle in terms if (parity & point).bit_count() & 1) % HALF:
            return None
    try:
        polynomial = expanded(terms)
    except TooHard:
        return None
    if any(angle != HALF for angle in polynomial.values()):
        return None
    quadratic = Quadratic()
    products: list[tuple[int, ...]] = []
    for monomial in polynomial:
        factors = tuple(1 << index for index in atoms_of(monomial))
        if len(factors) > 2:
            products.append(factors)
        else:
            quadratic.add_product(factors[0], factors[-1])
    products += quadratic.take_products()
    return Sign((*products, (quadratic.linear,)) if quadratic.linear else tuple(products))
