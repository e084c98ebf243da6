"""Reads .qc and .tfc files, which differ only in their separators and their usual gate names."""

from __future__ import annotations

import re
from typing import NamedTuple

from sqv.errors import InputError
from sqv.formats.builder import spliced_gate
from sqv.formats.limits import Budget
from sqv.formats.netlist import LineReader, NamedWires, constant_angle, require_count, with_leading_controls
from sqv.formats.source import Source, WordError, on_line, quoted, whole_number
from sqv.ir.circuit import Circuit
from sqv.ir.gate import SWAP, Gate, Operation, X, table_gate

_GATES = {
    **{name: name for name in ("x", "y", "z", "h", "s", "t", "swap")},
    **{"tof": "x", "not": "x", "cnot": "x", "zd": "z", "p": "s", "v": "sx", "v+": "sxdg", "f": "swap", "i": "id"},
}
_FIXED_ARITY = {"cz": ("z", 2), "ccz": ("z", 3)}
_ROTATIONS = {"rz": "p", "rx": "rx", "ry": "ry"}
_LINE = re.compile(r"\s*([^\s(,]+(?:\s*\((?:.*\))[*']?)?)(.*)")


class _Subcircuit(NamedTuple):
    """Its body stays as lines until it is used; `size` is its number of gates."""

    wires: NamedWires
    lines: list[tuple[int, str, str, list[str]]]
    size: int
    depth: int


def read(source: Source, format: str, budget: Budget) -> Circuit:
    return _Reader(source, budget).circuit()


class _Reader(LineReader):
    def __init__(self, source: Source, budget: Budget) -> None:
        super().__init__(source, budget)
        self._wires: NamedWires | None = None
        self._headers: dict[str, list[str]] = {}
        self._marks: dict[str, frozenset[int]] = {}
        self._subcircuits: dict[str, _Subcircuit] = {}
        self._gates: dict[tuple[str, int], Gate] = {}
        self._begun = False

    def circuit(self) -> Circuit:
        self.run()
        if self._wires is not None or not self._begun:
            lacking = "END; the file may be cut short" if self._begun else "BEGIN"
            raise self.source.error_at(len(self.source.text.rstrip()), f"the circuit has no {lacking}")
        return self.builder.finish(self.source, wire_names=tuple(self._headers[".v"]), **self._marks)

    def statement(self, text: str) -> Operation | None:
        word, operands = self._split(text)
        if self._wires is not None and word.upper() != "END":
            return self._operation(word, operands, self._wires)
        if self._wires is not None:
            self._wires = None
            self.known.clear()
        elif word.upper() == "BEGIN" and operands:
            self._define(text)
        elif self._begun:
            raise InputError(f"{quoted(word)} comes after the END of the circuit")
        elif word.upper() == "BEGIN":
            self._begin()
        elif word.startswith("."):
            self._headers.setdefault(word.lower(), []).extend(operands)
            self._check_header(word.lower(), operands)
        else:
            raise InputError(f"expected a header such as .v, or BEGIN, found {quoted(word)}")
        return None

    def _split(self, text: str) -> tuple[str, list[str]]:
        word = None
        if "(" in text and text.split()[0].lower().partition("(")[0] in _ROTATIONS and (match := _LINE.match(text)):
            word, text = match.groups()
        words = text.replace(",", " ").replace("(", " ").replace(")", " ").split()
        return (word, words) if word else (words[0], words[1:]) if words else (text.strip(), [])

    def _check_header(self, word: str, operands: list[str]) -> None:
        if word == ".v":
            self.builder.new_wires(len(operands))
        if word == ".c" and (odd := [value for value in operands if value not in ("0", "1")]):
            raise WordError(f"a constant is 0 or 1, not {quoted(odd[0])}", odd[0])

    def _begin(self) -> None:
        if ".v" not in self._headers:
            raise InputError("a .v line must list the wires before BEGIN")
        self._wires, self._begun = NamedWires(self._headers[".v"]), True
        try:
            inputs = set(map(self._wires.wire, self._headers.get(".i", self._wires.names)))
        except InputError as error:
            raise InputError(f"in the .i line above, {error.cause}") from None
        others = [wire for wire in range(self.builder.width) if wire not in inputs]
        constants = self._headers.get(".c") or ["0"] * len(others)
        if len(constants) != len(others):
            raise InputError(f".c gives {len(constants)} constant(s) for {len(others)} wire(s) that are not inputs")
        for key, value in ("zero", "0"), ("one", "1"):
            self._marks[key] = frozenset(wire for wire, constant in zip(others, constants) if constant == value)

    def _define(self, heading: str) -> None:
        name, *formal = self._split(heading)[1]
        if name in self._subcircuits or self._begun:
            raise InputError(f"the subcircuit {quoted(name)} must be defined once, before the main circuit")
        wires, size, depth = NamedWires(formal), 0, 1
        lines: list[tuple[int, str, str, list[str]]] = []
        for number, line in self.lines:
            if not (text := line.partition("#")[0]).strip():
                continue
            word, operands = self._split(text)
            if word.upper() == "END":
                if any(used.rstrip("*'") == name for used, _ in self._gates):
                    raise InputError(f"the subcircuit {quoted(name)} is used before it is defined")
                self.budget.require_nesting(depth, "subcircuits")
                self._subcircuits[name] = _Subcircuit(wires, lines, max(size, 1), depth)
                return
            try:
                called, repeats = self._subcircuit(word)
                if called is None:
                    self._operation(word, operands, wires)
            except (InputError, ArithmeticError) as error:
                raise on_line(error, number, line) from None
            lines.append((number, line, word, operands))
            size += called.size * max(repeats, 1) if called else 1
            depth = max(depth, called.depth + 1 if called else 1)
        raise InputError(f"the subcircuit {quoted(name)} has no END")

    def _subcircuit(self, word: str) -> tuple[_Subcircuit | None, int]:
        """The subcircuit that `name`, `name*` or `name^3` calls, if it does, and how many times."""
        name, caret, repeats = word.removesuffix("*").partition("^")
        called = self._subcircuits.get(name)
        return called, whole_number(repeats) if called and caret else 1

    def _operation(self, word: str, operands: list[str], wires: NamedWires) -> Operation:
        if (gate := self._gates.get((word, len(operands)))) is None:
            gate = self._gates[word, len(operands)] = self._gate(word, len(operands))
        return wires.operation(gate, word, operands, suffix="'")

    def _gate(self, word: str, operand_count: int) -> Gate:
        called, repeats = self._subcircuit(word)
        if word[-1] in "*'" and len(word) > 1 and word[-2] not in "*'":
            return self._gate(word[:-1], operand_count).inverse()
        if called is not None:
            return self._composite(word.partition("^")[0], called, repeats)
        name, _, argument = word.lower().partition("(")
        if argument and name.strip() in _ROTATIONS:
            gate = table_gate(_ROTATIONS[name.strip()], constant_angle(argument[:-1], self.budget))
        elif name in _GATES:
            gate = table_gate(_GATES[name])
        elif name in _FIXED_ARITY:
            name, count = _FIXED_ARITY[name]
            return with_leading_controls(table_gate(name), word, count)
        elif name.startswith(("t", "f")) and name[1:].isdigit():
            require_count(word, name[1:], operand_count)
            gate = X if name[0] == "t" else SWAP
        else:
            raise WordError(f"unknown gate {quoted(word)}", word)
        return with_leading_controls(gate, word, operand_count)

    def _composite(self, name: str, called: _Subcircuit, repeats: int) -> Gate:
        self.budget.require_gates(called.size * max(repeats, 1))
        self.budget.spend_work(called.size * max(repeats, 1))
        body = []
        for number, line, word, operands in called.lines:
            try:
                body.append(self._operation(word, operands, called.wires))
            except InputError as error:
                raise on_line(error, number, line) from None
        return spliced_gate(name, len(called.wires.names), body * repeats, self.budget)
