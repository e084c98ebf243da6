"""Names in scope, and the evaluation of expressions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from sqv.errors import InputError
from sqv.formats.builder import MOST_CACHED
from sqv.formats.limits import Budget
from sqv.formats.qasm import values
from sqv.formats.qasm.syntax import Node
from sqv.formats.qasm.values import Bits, Value, Wires, angle_of, bits_of, integer_of, number_of, padded
from sqv.formats.source import quoted
from sqv.ir.angle import FUNCTIONS, PI, Angle
from sqv.ir.condition import FALSE, TRUE

# What one whole number divided by another gives when there is a remainder.
Division = Literal["real", "whole", "ambiguous"]

_TAU, _EULER = Angle.of_pi(2), Angle.of(math.e)
CONSTANTS: dict[str, Value] = {"pi": PI, "π": PI, "tau": _TAU, "τ": _TAU, "euler": _EULER, "ℇ": _EULER}
CONSTANTS |= {"true": True, "false": False}
_FUNCTION_NAMES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "Abs": "abs"}
_UNSIZED_BITS = 64


class Variable:
    """A classical variable other than a bit. `depth` is the number of guards around its declaration."""

    def __init__(self, type_name: str, size: int | None, value: Value | None, depth: int, counter: bool = False):
        self.type_name, self.size, self.value, self.depth, self.counter = type_name, size, value, depth, counter


class Scope:
    """A `sealed` scope, the body of a gate, sees only the constants and inputs outside it."""

    __slots__ = ("names", "parent", "sealed")

    def __init__(self, parent: Scope | None = None, sealed: bool = False) -> None:
        self.parent, self.sealed = parent, sealed
        self.names: dict[str, Value | Variable] = {}

    def declare(self, name: str, value: Value | Variable) -> None:
        if name in self.names or (self.parent is None and name in ("pi", "π")):
            raise InputError(f"{quoted(name)} is already declared")
        self.names[name] = value

    def find(self, name: str) -> Value | Variable | None:
        scope: Scope | None = self
        sealed = False
        while scope is not None:
            if (found := scope.names.get(name)) is not None:
                if sealed and isinstance(found, Wires | Variable):
                    raise InputError(f"a gate's body cannot use {quoted(name)}, which is declared outside it")
                return found
            sealed, scope = sealed or scope.sealed, scope.parent
        return CONSTANTS.get(name)


class Evaluator:
    """`index_division` applies in indices, sizes and conditions, and `angle_division` in angles and floats."""

    def __init__(self, budget: Budget, index_division: Division = "real", angle_division: Division = "real") -> None:
        self.budget = budget
        self.index_division: Division = index_division
        self.angle_division: Division = angle_division
        self._comparisons: dict[tuple[str, range, int], Value] = {}

    def angle(self, node: Node, scope: Scope) -> Angle:
        try:
            return angle_of(self.value(node, scope, self.angle_division))
        except (InputError, ArithmeticError) as error:
            raise node.placing(error) from None

    def integer(self, node: Node, scope: Scope) -> int:
        try:
            return integer_of(self.value(node, scope))
        except InputError as error:
            raise node.placing(error) from None

    def size(self, node: Node, scope: Scope) -> int | None:
        size = None if node.kind == "none" else self.integer(node, scope)
        if size is not None and size < 0:
            raise node.error("a size cannot be negative")
        return size

    def stepped(self, node: Node, scope: Scope, length: int | None = None) -> range:
        """A range, both ends included. Given the `length` of what it selects from, ends may be negative or absent."""
        start, step, stop = (None if part.kind == "none" else self.integer(part, scope) for part in node.children)
        if step == 0:
            raise node.error("the step of a range cannot be 0")
        step = step or 1
        if length is not None:
            first, last = (0, length - 1) if step > 0 else (length - 1, 0)
            start = first if start is None else _position(start, length, node)
            stop = last if stop is None else _position(stop, length, node)
        assert start is not None and stop is not None
        return range(start, stop + (1 if step > 0 else -1), step)

    def value(self, node: Node, scope: Scope, division: Division | None = None) -> Value:
        kind, text, children, _, _, _ = node
        division = division or self.index_division
        try:
            if kind == "number":
                return number_from(text)
            if kind == "name":
                return _value_of(text, scope)
            if kind == "index":
                return self._selected(node, scope)
            if kind == "chain":
                return self._chain(node, scope, division)
            if kind == "unary":
                return values.unary(text, self.value(children[0], scope, division))
            if kind == "function":
                return _function(text, [self.value(child, scope, division) for child in children])
            if kind == "cast":
                inner = self.value(children[1], scope, self.division_for(text))
                return self.converted(inner, text, self.size(children[0], scope))
            if kind == "string" and (digits := text[1:-1].replace("_", "")) and not digits.strip("01"):
                return Bits(tuple(TRUE if digit == "1" else FALSE for digit in reversed(digits)))
            raise InputError("this cannot be part of an expression")
        except (InputError, ArithmeticError) as error:
            raise node.placing(error) from None

    def division_for(self, type_name: str) -> Division:
        return self.angle_division if type_name in ("float", "angle", "") else self.index_division

    def converted(self, value: Value, type_name: str, size: int | None) -> Value:
        """The value as the type holds it."""
        if size is not None:
            self.budget.require_qubits(size, "classical bits")
            if size == 0:
                raise InputError(f"the size of {type_name} must be at least 1")
        if type_name in ("", "float", "angle"):
            return value if not type_name else angle_of(value) if type_name == "float" else _turn(value, size)
        if type_name == "bool":
            return values.unary("!", values.unary("!", value))
        if isinstance(value, Angle):
            value = int(float(value))
        if type_name == "bit":
            size = size or 1
            return Bits(padded(bits_of(value % (1 << size) if isinstance(value, int) else value).conditions, size))
        if isinstance(value, int) or values.is_constant(bits_of(value).conditions):
            offset = 1 << size - 1 if size and type_name == "int" else 0
            return (integer_of(value) + offset) % (1 << size) - offset if size else integer_of(value)
        conditions = bits_of(value).conditions
        conditions = padded(conditions, size or max(_UNSIZED_BITS, len(conditions) + 1))
        return Bits(conditions, signed=type_name == "int")

    def _chain(self, node: Node, scope: Scope, division: Division) -> Value:
        left = self.value(node.children[0], scope, division)
        for link in node.children[1:]:
            right = self.value(link.children[0], scope, division)
            try:
                if link.text == "^" and division == "ambiguous" and isinstance(left, int) and isinstance(right, int):
                    raise InputError(
                        "`^` is exclusive or in OpenQASM 3, which is unlikely in an angle; a power is `**`"
                    )
                if link.text == "/" and isinstance(left, int) and isinstance(right, int) and right and left % right:
                    left = _inexact_quotient(left, right, division, node, scope)
                else:
                    left = self._combined(link.text, left, right)
            except (InputError, ArithmeticError) as error:
                raise link.placing(error) from None
        return left

    def _combined(self, symbol: str, left: Value, right: Value) -> Value:
        """Files repeat `c == 5` many times, so the conditions on a register are shared."""
        if not (isinstance(left, Wires) and isinstance(left.indices, range) and isinstance(right, int)) or left.quantum:
            self.budget.spend_work(sum(len(side[0]) for side in (left, right) if isinstance(side, tuple)))
            return values.binary(symbol, left, right)
        key = symbol, left.indices, right
        if key not in self._comparisons:
            if len(self._comparisons) > MOST_CACHED:
                self._comparisons.clear()
            self.budget.spend_work(len(left.indices))
            self._comparisons[key] = values.binary(symbol, left, right)
        return self._comparisons[key]

    def _selected(self, node: Node, scope: Scope) -> Value:
        base, selection = node.children
        whole = self.value(base, scope)
        if isinstance(whole, int):
            variable = scope.find(base.text) if base.kind == "name" else None
            size = (isinstance(variable, Variable) and variable.size) or _UNSIZED_BITS
            whole = bits_of(self.converted(whole, "bit", size))
        if isinstance(whole, Angle) or (isinstance(whole, Wires) and whole.single):
            raise InputError(f"{quoted(base.text) if base.kind == 'name' else 'this'} is not a register")
        length = len(whole[0])
        positions: Sequence[int]
        if selection.kind == "range":
            positions = self.stepped(selection, scope, length)
        else:
            parts = selection.children if selection.kind == "list" else (selection,)
            positions = [_position(self.integer(part, scope), length, node) for part in parts]
        if not positions:
            raise InputError("the selection is empty")
        self.budget.spend_work(len(positions))
        if isinstance(whole, Bits):
            return Bits(tuple(whole.conditions[k] for k in positions))
        indices = tuple(map(whole.indices.__getitem__, positions))
        return values.distinct(Wires(indices, whole.quantum, selection.kind not in ("range", "list")))


def number_from(text: str) -> int | Angle:
    digits = text.replace("_", "")
    try:
        if digits.isdigit() or digits[1:2] in ("x", "X", "b", "B", "o"):
            return int(digits, 10 if digits.isdigit() else 0)
        return Angle.of(float(digits))
    except ValueError:
        raise InputError(f"{quoted(text)} is malformed or too long for a number") from None


def _value_of(name: str, scope: Scope) -> Value:
    found = scope.find(name)
    if found is None:
        if name.lower() in ("nan", "inf", "infinity"):
            raise InputError(f"{name} is not a finite number")
        raise InputError(f"{quoted(name)} is not declared")
    value = found.value if isinstance(found, Variable) else found
    if value is None:
        raise InputError(f"{quoted(name)} is used before it has a value")
    return value


def _position(index: int, length: int, node: Node) -> int:
    if not -length <= index < length:
        name = quoted(node.children[0].text) if node.kind == "index" and node.children[0].text else "the register"
        shown = index if abs(index) < 10**30 else "this large"
        raise node.error(f"index {shown} is out of range: {name} has size {length}")
    return index % length


def _inexact_quotient(left: int, right: int, division: Division, node: Node, scope: Scope) -> Value:
    if division == "whole":
        return values.truncated_quotient(left, right)
    variables = (scope.find(part.text) for part in node.walk() if part.kind == "name")
    # Qiskit writes and reads a loop's counter as a real parameter.
    if division == "ambiguous" and not any(isinstance(found, Variable) and found.counter for found in variables):
        raise InputError(
            "dividing whole numbers drops the remainder in OpenQASM 3, but tools disagree on this in an angle; "
            "write 1.0/2 for a half, or pass --format qasm3-spec to drop it"
        )
    return Angle.of(left / right)


def _function(name: str, arguments: list[Value]) -> Value:
    function = _FUNCTION_NAMES.get(name, name)
    if function not in FUNCTIONS and function != "sizeof":
        raise InputError(f"{quoted(name)} is not a built-in function, and a subroutine cannot be part of an expression")
    if len(arguments) != (count := 2 if function in ("mod", "pow") else 1):
        raise InputError(f"{name} takes {count} argument(s), not {len(arguments)}")
    if function == "sizeof":
        if not isinstance(arguments[0], tuple):
            raise InputError("sizeof takes a register")
        return len(arguments[0][0])
    if count == 2:
        return values.binary("%" if function == "mod" else "**", *arguments)
    return values.bounded(Angle.call(function, angle_of(number_of(arguments[0]))))


def _turn(value: Value, size: int | None) -> Angle:
    """An `angle` lies in [0, 2π), and one of n bits is a multiple of 2π/2ⁿ."""
    angle = angle_of(value)
    if angle.terms:
        raise InputError("an `angle` cannot be computed from unbound parameters; use `float`")
    angle = angle.wrapped()
    turns = angle.pi / 2 + Fraction(angle.radians / math.tau)
    if size is None or size > _UNSIZED_BITS:
        return angle - Angle.of_pi(2 * math.floor(turns))
    return Angle.of_pi(2 * (round(turns * 2**size) % 2**size), 2**size)
