"""Reads RevLib's .real files."""

from __future__ import annotations

import re

from sqv.errors import InputError
from sqv.formats.limits import Budget
from sqv.formats.netlist import LineReader, NamedWires, constant_angle, peres_gate, require_count, with_leading_controls
from sqv.formats.source import Source, WordError, quoted, whole_number
from sqv.ir.angle import PI
from sqv.ir.circuit import Circuit
from sqv.ir.gate import Gate, Operation, table_gate

_GATES = {
    **{name: name for name in ("x", "y", "z", "h", "s")},
    **{"t": "x", "n": "x", "c": "x", "f": "swap", "v": "sx", "v+": "sxdg", "vi": "sxdg", "s+": "sdg", "si": "sdg"},
    "i": "id",
}
_ROTATIONS = {"q": "p", "rx": "rx", "ry": "ry"}
_WORD = re.compile(r"([a-z]+\+?)([0-9]*)(?::(.+))?")
_ONLY_LABELS = ".version", ".inputs", ".outputs", ".inputbus", ".outputbus", ".mode", ".model"
_MARKS = {".constants": {"0": "zero", "1": "one"}, ".garbage": {"1": "discard"}}


def read(source: Source, format: str, budget: Budget) -> Circuit:
    return _Reader(source, budget).circuit()


class _Reader(LineReader):
    def __init__(self, source: Source, budget: Budget) -> None:
        super().__init__(source, budget)
        self._wires = NamedWires(())
        self._headers: dict[str, list[str]] = {}
        self._marks: dict[str, frozenset[int]] = {}
        self._gates: dict[tuple[str, int], Gate] = {}
        self._place = "header"

    def circuit(self) -> Circuit:
        self.run()
        if self._place != "after":
            lacking = ".end; the file may be cut short" if self._place == "body" else ".begin"
            raise self.source.error_at(len(self.source.text.rstrip()), f"the circuit has no {lacking}")
        return self.builder.finish(self.source, wire_names=self._wires.names, **self._marks)

    def statement(self, text: str) -> Operation | None:
        word, *operands = text.split()
        if self._place == "body" and word[0] != ".":
            if (gate := self._gates.get((word, len(operands)))) is None:
                gate = self._gates[word, len(operands)] = self._gate(word, len(operands))
            return self._wires.operation(gate, word, operands, prefix="-")
        if self._place == "header":
            self._header(word.lower(), operands)
        elif self._place == "body" and word.lower() == ".end":
            self._place = "after"
            self.known.clear()
        else:
            raise InputError(f"{quoted(word)} comes after {'.begin' if self._place == 'body' else '.end'}")
        return None

    def _header(self, word: str, operands: list[str]) -> None:
        if word == ".define":  # how a library gate could be built, which does not change what it does
            if not any(line.strip().lower().startswith(".enddefine") for _, line in self.lines):
                raise InputError("this .define has no .enddefine")
        elif word == ".begin":
            self._begin()
        elif word in (".numvars", ".variables", *_MARKS):
            if self._headers.setdefault(word, operands) is not operands:
                raise InputError(f"{word} is given twice")
            if word == ".variables":
                self.builder.new_wires(len(operands))
                self._wires = NamedWires(operands)
        elif word not in _ONLY_LABELS:
            raise InputError(f"expected a header such as .variables, or .begin, found {quoted(word)}")

    def _begin(self) -> None:
        width, self._place = self.builder.width, "body"
        if ".variables" not in self._headers:
            raise InputError("a .variables line must list the wires before .begin")
        if (stated := whole_number("".join(self._headers.get(".numvars", str(width))))) != width:
            raise InputError(f".numvars says {stated}, but .variables lists {width} wire(s)")
        for word, meanings in _MARKS.items():
            signs = "".join(self._headers.get(word, "-" * width))
            if len(signs) != width or set(signs) - {"-", *meanings}:
                raise InputError(f"{word} needs one of {', '.join(meanings)} or - for each of the {width} wire(s)")
            for sign, key in meanings.items():
                self._marks[key] = frozenset(wire for wire in range(width) if signs[wire] == sign)

    def _gate(self, word: str, operand_count: int) -> Gate:
        match = _WORD.fullmatch(word.lower())
        name, digits, divisor = match.groups() if match else ("", "", None)
        require_count(word, digits, operand_count)
        if name in ("p", "p+", "pi") and divisor is None:
            return peres_gate(operand_count) if name == "p" else peres_gate(operand_count).inverse()
        if name in _ROTATIONS and divisor is not None:
            gate = table_gate(_ROTATIONS[name], PI / constant_angle(divisor, self.budget))
        elif name in _GATES and divisor is None:
            gate = table_gate(_GATES[name])
        else:
            raise WordError(f"unknown gate {quoted(word)}", word)
        return with_leading_controls(gate, word, operand_count)
