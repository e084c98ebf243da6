"""Small things that the commands of this package share."""

from __future__ import annotations

import os

from sqv.check.options import Options
from sqv.formats import load
from sqv.ir.circuit import Circuit


def load_with(path: str | os.PathLike[str], options: Options) -> Circuit:
    """Reads a file under the format and the limits in `options`."""
    return load(
        path,
        format=options.format,
        max_bytes=options.max_bytes,
        max_qubits=options.max_qubits,
        max_gates=options.max_gates,
        max_nesting=options.max_nesting,
    )


def gate_count(circuit: Circuit) -> int:
    """Barriers and global phases are no gates."""
    return sum(
        gate.kind != "barrier" and (gate.width > 0 or gate.name == "skip") for gate, _, _, _ in circuit.operations
    )


def listed_names(text: str) -> list[str]:
    return text.replace(",", " ").split()
