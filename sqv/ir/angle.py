"""Angles: an exact multiple of π, plus a float, plus a linear form in symbols.

A symbol is a monomial in parameters, π and opaque calls such as `sin(a)`. Products are multiplied out, so
`(a - b)*(a + b)` and `a*a - b*b` are one angle. Treating monomials as independent is sound for a proof;
a refutation has to `bind` the parameters.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
    "floor": math.floor,
    "ceiling": math.ceil,
    "mod": lambda a, b: a % b,
    "pow": math.pow,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
}

# `Angle.wrapped` leaves a float part below this as it is, and rounds a larger one by at most `WRAPPING_ERROR`.
LARGEST_UNWRAPPED, WRAPPING_ERROR = 16.0, 1e-15

_MOST_PRODUCT_TERMS = 1024
_MOST_EXPANDED_POWER = 8
_MOST_EXACT_BITS = 4096
# A bound symbolic term is rounded to a float; below this size the rounding is under 1e-12.
_LARGEST_BOUND_TERM = 4096.0
_NONE = Fraction(0)
_QUARTER_TURNS = (1 + 0j, 1j, -1 + 0j, -1j)


class AngleError(ArithmeticError):
    """An expression has no finite real value."""


class Atom(NamedTuple):
    """A parameter (`function` is empty), the constant π, or a call that is not looked into."""

    text: str
    function: str = ""
    arguments: tuple[Angle, ...] = ()


Monomial = tuple[tuple[Atom, int], ...]
_PI_ATOM = Atom("pi", "pi")
_PI_MONOMIAL: Monomial = ((_PI_ATOM, 1),)


class Angle:
    """`pi`·π + `radians` + Σ coefficient·monomial over `terms`. Immutable; also serves as any real expression."""

    __slots__ = ("pi", "radians", "terms")

    def __init__(
        self, pi: Fraction = _NONE, radians: float = 0.0, terms: tuple[tuple[Monomial, Fraction], ...] = ()
    ) -> None:
        if radians - radians:  # only infinity and NaN differ from themselves
            raise AngleError("the value is not a finite number")
        self.pi, self.radians, self.terms = pi, radians, terms

    @staticmethod
    def of(value: Angle | float) -> Angle:
        return value if isinstance(value, Angle) else Angle(_NONE, float(value))

    @staticmethod
    def of_pi(numerator: int, denominator: int = 1) -> Angle:
        return Angle(Fraction(numerator, denominator))

    @staticmethod
    def parameter(name: str) -> Angle:
        return _of_atom(Atom(name))

    @staticmethod
    def call(function: str, *arguments: Angle) -> Angle:
        """Applies one of `FUNCTIONS`."""
        if any(argument.terms for argument in arguments):
            return _of_atom(Atom(_call_text(function, [str(argument) for argument in arguments]), function, arguments))
        try:
            return Angle(_NONE, float(FUNCTIONS[function](*map(float, arguments))))
        except (ArithmeticError, ValueError):
            raise AngleError(f"{_call_text(function, list(map(str, arguments)))} has no finite real value") from None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Angle)
            and self.radians == other.radians
            and self.pi == other.pi
            and self.terms == other.terms
        )

    def __hash__(self) -> int:
        return hash((self.pi.numerator, self.pi.denominator, self.radians, self.terms))

    def __bool__(self) -> bool:
        return bool(self.radians or self.pi or self.terms)

    def __float__(self) -> float:
        if self.terms:
            raise AngleError(f"{self} has unbound parameters")
        return self.radians if self.pi is _NONE else float(self.pi) * math.pi + self.radians

    def __neg__(self) -> Angle:
        terms = tuple((monomial, -coefficient) for monomial, coefficient in self.terms) if self.terms else ()
        return Angle(self.pi if self.pi is _NONE else -self.pi, 0.0 - self.radians, terms)

    def __add__(self, other: Angle) -> Angle:
        pi = self.pi if other.pi is _NONE else other.pi if self.pi is _NONE else self.pi + other.pi
        terms = _collected(self.terms + other.terms) if self.terms and other.terms else self.terms or other.terms
        return Angle(pi, self.radians + other.radians, terms)

    def __sub__(self, other: Angle) -> Angle:
        return self + -other

    def __mul__(self, other: Angle | Fraction | float) -> Angle:
        if not isinstance(other, Angle):
            return self._scaled(other)
        if not (other.pi or other.terms):
            return self._scaled(other.radians)
        if not (self.pi or self.terms):
            return other._scaled(self.radians)
        if not (self.terms or other.terms) or len(self.terms) * len(other.terms) > _MOST_PRODUCT_TERMS:
            return Angle.call("*", self, other)
        return _of_polynomial((_product(m, n), c * d) for m, c in self._polynomial() for n, d in other._polynomial())

    def __truediv__(self, other: Angle | float) -> Angle:
        divisor = Angle.of(other)
        if not divisor:
            raise AngleError("division by zero")
        if not (divisor.pi or divisor.terms):
            if not (self.pi or self.terms):
                return Angle(_NONE, self.radians / divisor.radians)
            return self._scaled(1 / rational(divisor.radians))
        if not (divisor.radians or divisor.terms) and (self.terms or not self.radians):
            return _of_polynomial((_product(m, ((_PI_ATOM, -1),)), c / divisor.pi) for m, c in self._polynomial())
        return Angle.call("/", self, divisor)

    def __pow__(self, other: Angle | float) -> Angle:
        exponent = Angle.of(other)
        if self.terms and not (exponent.pi or exponent.terms) and exponent.radians in range(_MOST_EXPANDED_POWER + 1):
            result = Angle(_NONE, 1.0)
            for _ in range(int(exponent.radians)):
                result *= self
            return result
        return Angle.call("pow", self, exponent)

    def halved(self) -> Angle:
        if self.terms:
            return self._scaled(Fraction(1, 2))
        return Angle(self.pi if self.pi is _NONE else self.pi / 2, self.radians / 2)

    def wrapped(self) -> Angle:
        """The same angle modulo 2π with small numeric parts, so that adding such angles loses no digits."""
        pi, radians = self.pi, self.radians
        if pi is not _NONE and not -pi.denominator < pi.numerator <= pi.denominator:
            pi = 1 - (1 - pi) % 2
        if not -LARGEST_UNWRAPPED < radians < LARGEST_UNWRAPPED:
            radians = math.atan2(math.sin(radians), math.cos(radians))
        return self if pi is self.pi and radians == self.radians else Angle(pi, radians, self.terms)

    def phasor(self) -> complex:
        """e^{iθ}: exact at multiples of π/2, and accurate however large θ is."""
        if self.terms:
            raise AngleError(f"{self} has unbound parameters")
        turn = cmath.rect(1.0, self.radians)
        if self.pi is _NONE:
            return turn
        numerator, denominator = self.pi.numerator, self.pi.denominator
        if denominator <= 2:
            return turn * _QUARTER_TURNS[2 * numerator // denominator % 4]
        return turn * cmath.rect(1.0, numerator % (2 * denominator) / denominator * math.pi)

    def parameters(self) -> set[str]:
        names: set[str] = set()
        for monomial, _ in self.terms:
            for atom, _ in monomial:
                names.update(*(a.parameters() for a in atom.arguments), () if atom.function else (atom.text,))
        return names

    def substitute(self, values: Mapping[str, Angle]) -> Angle:
        """Replaces the parameters named in `values`, all at once."""
        total = Angle(self.pi, self.radians)
        for monomial, coefficient in self.terms:
            term = Angle(_NONE, 1.0)
            for atom, power in monomial:
                if atom.function == "pi":
                    factor = PI
                elif atom.function:
                    factor = _apply(atom.function, [argument.substitute(values) for argument in atom.arguments])
                else:
                    factor = values.get(atom.text, _of_atom(atom))
                term = term / factor**-power if power < 0 else term * (factor if power == 1 else factor**power)
            total += term * coefficient
        return total

    def bind(self, values: Mapping[str, float]) -> Angle:
        """The value at a point. Raises `AngleError` where it is undefined, or too large to be accurate."""
        if not self.terms:
            return self
        point = {name: Angle.of(values[name]) for name in self.parameters()}
        total = Angle(self.pi, self.radians)
        for term in self.terms:
            value = Angle(terms=(term,)).substitute(point)
            if abs(float(value)) > _LARGEST_BOUND_TERM or abs(self.radians) > _LARGEST_BOUND_TERM:
                raise AngleError(f"{self} is too large to evaluate accurately")
            total += value
        return total

    def __str__(self) -> str:
        """An OpenQASM 3 expression that reads back as this angle."""
        parts = [_term_text(monomial, coefficient) for monomial, coefficient in self.terms]
        if self.pi:
            parts.append(_term_text(_PI_MONOMIAL, self.pi))
        if self.radians:
            parts.append(repr(self.radians))
        return "".join(p if i == 0 else f" - {p[1:]}" if p[0] == "-" else f" + {p}" for i, p in enumerate(parts)) or "0"

    def __repr__(self) -> str:
        return f"Angle({self})"

    def _scaled(self, factor: Fraction | float) -> Angle:
        radians = self.radians * float(factor) if self.radians else 0.0
        if not (self.pi or self.terms):
            return Angle(_NONE, radians)
        exact = rational(factor) if isinstance(factor, float) else Fraction(factor)
        terms = tuple((monomial, _bounded(c * exact)) for monomial, c in self.terms) if exact else ()
        return Angle(_bounded(self.pi * exact), radians, terms)

    def _polynomial(self) -> list[tuple[Monomial, Fraction]]:
        constants = ((), rational(self.radians)), (_PI_MONOMIAL, self.pi)
        return [*self.terms, *(term for term in constants if term[1])]


ZERO = Angle()
PI = Angle.of_pi(1)


def rational(value: float) -> Fraction:
    """The number a float was most likely written for: 1/3 for 0.333…, else its shortest decimal."""
    if not math.isfinite(value):
        raise AngleError("the value is not a finite number")
    exact = Fraction(value)
    if exact.denominator <= 2**40:
        return exact
    decimal = Fraction(repr(float(value)))
    if decimal.denominator <= 10**9:
        return decimal
    simple = exact.limit_denominator(4096)
    return simple if float(simple) == value else exact if abs(exact.numerator) < 2**20 else decimal


def _bounded(number: Fraction) -> Fraction:
    bits = number.numerator.bit_length(), number.denominator.bit_length()
    if max(bits) > _MOST_EXACT_BITS or bits[0] - bits[1] > 1000:
        raise AngleError("the value is too large, or has too many digits")
    return number


def _apply(function: str, arguments: list[Angle]) -> Angle:
    if function in ("*", "/", "pow"):
        left, right = arguments
        return left * right if function == "*" else left / right if function == "/" else left**right
    return Angle.call(function, *arguments)


def _of_atom(atom: Atom) -> Angle:
    return Angle(terms=((((atom, 1),), Fraction(1)),))


def _of_polynomial(terms: Iterable[tuple[Monomial, Fraction]]) -> Angle:
    total, symbolic = ZERO, []
    for monomial, coefficient in _collected(terms):
        if monomial == _PI_MONOMIAL:
            total += Angle(coefficient)
        elif all(atom == _PI_ATOM for atom, _ in monomial):
            total += Angle.of(float(coefficient) * math.pi ** sum(power for _, power in monomial))
        else:
            symbolic.append((monomial, coefficient))
    return Angle(total.pi, total.radians, tuple(symbolic))


def _collected(terms: Iterable[tuple[Monomial, Fraction]]) -> tuple[tuple[Monomial, Fraction], ...]:
    sums: dict[Monomial, Fraction] = {}
    for monomial, coefficient in terms:
        sums[monomial] = _bounded(sums[monomial] + coefficient) if monomial in sums else _bounded(coefficient)
    kept = [term for term in sums.items() if term[1]]
    return tuple(sorted(kept, key=lambda term: [(atom.text, atom.function, power) for atom, power in term[0]]))


def _product(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for atom, power in right:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted(((atom, power) for atom, power in powers.items() if power), key=lambda factor: factor[0][:2]))


def _call_text(function: str, arguments: list[str]) -> str:
    if function in ("*", "/", "pow"):
        return f"(({arguments[0]}){'**' if function == 'pow' else function}({arguments[1]}))"
    return f"{function}({', '.join(arguments)})"


def _term_text(monomial: Monomial, coefficient: Fraction) -> str:
    def factor(atom: Atom, power: int) -> str:
        return atom.text if power == 1 else f"{atom.text}**{power}"

    above = [factor(atom, power) for atom, power in monomial if power > 0]
    below = [factor(atom, -power) for atom, power in monomial if power < 0]
    size = abs(coefficient)
    if max(size.numerator, size.denominator) > 2**53:
        above.insert(0, repr(float(size)))
    else:
        above[:0] = [str(size.numerator)] if size.numerator != 1 else []
        below += [str(size.denominator)] if size.denominator != 1 else []
    return ("-" if coefficient < 0 else "") + "/".join(["*".join(above), *below])
