"""Writes the text form of SQIRE. Composite and matrix gates are spelled out."""

from __future__ import annotations

import json

from sqv.formats.marks import WIRE_SETS
from sqv.formats.qasm.expansion import expansion
from sqv.formats.qasm.parser import MODIFIERS
from sqv.formats.spelling import Spelling, control_modifiers
from sqv.formats.sqire import GATE_WORDS, KEYWORDS, MARK_WORDS
from sqv.ir.circuit import Circuit
from sqv.ir.gate import Operation, placed

_WORDS = {gate: word for word, gate in GATE_WORDS.items()}


def write(circuit: Circuit, format: str) -> str:
    spelling = Spelling(circuit, [*KEYWORDS, *GATE_WORDS, *MODIFIERS])

    def real_name(name: str) -> str:
        return " " + json.dumps(spelling.real_names[name]) if name in spelling.real_names else ""

    lines = [f"qubits {circuit.width}"]
    for name, size in spelling.registers:
        lines.append(f"{'scratch' if name == spelling.scratch else 'bits'} {name} {size}{real_name(name)}")
    lines += [f"parameter {name}{real_name(name)}" for name in spelling.parameters.values()]
    for word in MARK_WORDS:
        value = sorted(getattr(circuit, word)) or None if word in WIRE_SETS else getattr(circuit, word)
        if value is not None:
            lines.append(" ".join([word, *map(json.dumps, value)]))
    distinct = dict(zip(map(id, circuit.operations), circuit.operations))
    statements = {key: _statements(operation, spelling) for key, operation in distinct.items()}
    return "".join([*(line + "\n" for line in lines), *map(statements.__getitem__, map(id, circuit.operations))])


def _statements(operation: Operation, spelling: Spelling) -> str:
    gate, wires, bit, condition = operation
    if gate.kind in ("composite", "matrix"):
        parts = placed(gate.body if gate.kind == "composite" else expansion(gate), operation)
        return "".join(_statements(part, spelling) for part in parts)
    if (gate.kind == "barrier" and not wires) or (gate.kind == "store" and bit is None):
        return ""
    words: list[object] = [] if condition is None else [f"if ({spelling.condition(condition)})"]
    if gate.value is not None and bit is not None:
        words += spelling.bit(bit), "=", spelling.condition(gate.value)
    elif gate.kind == "table":
        word = _WORDS.get((gate.name, len(gate.controls))) if all(gate.controls) else None
        word = word or control_modifiers(gate.controls) + _WORDS[gate.name, 0]
        words += word + (f"({', '.join(map(spelling.angle, gate.angles))})" if gate.angles else ""), *wires
    else:
        words += "meas" if gate.kind == "measure" else gate.kind, *wires
        words += () if bit is None else ("->", spelling.bit(bit))
    return " ".join(map(str, words)) + ";\n"
