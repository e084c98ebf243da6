"""What the passes know about gates, and how they hand back a circuit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sqv.ir.circuit import Circuit
from sqv.ir.gate import Gate, Operation

_AXES = {
    **dict.fromkeys(("z", "s", "sdg", "t", "tdg", "p", "u1", "rz"), "z"),
    **dict.fromkeys(("x", "sx", "sxdg", "rx"), "x"),
    **dict.fromkeys(("y", "ry"), "y"),
    **{"rxx": "xx", "ryy": "yy", "rzz": "zz", "rzx": "zx"},
}
NO_AXIS = "-"


def axes(gate: Gate) -> str:
    """For each wire, the Pauli on it that commutes with the gate, or `NO_AXIS`.

    Two gates commute if they have the same axis on every wire that they share.
    """
    targets = _AXES.get(gate.name, "") if gate.kind == "table" else ""
    return ("z" * len(gate.controls) + targets).ljust(gate.width, NO_AXIS)


def is_table_gate(gate: Gate, name: str, control_count: int = 0) -> bool:
    return gate.name == name and gate.kind == "table" and len(gate.controls) == control_count


def with_operations(circuit: Circuit, operations: Iterable[Operation | None]) -> Circuit:
    """The circuit with new operations (None is a deleted one), which no longer stand for its source text."""
    kept = [operation for operation in operations if operation is not None]
    return replace(circuit, operations=kept, lines=(), source=None, text="")
