"""The report of `sqv minimize`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import NamedTuple

from sqv.check.result import SCHEMA, Result
from sqv.report.cases import printable
from sqv.report.text import render


class Size(NamedTuple):
    before_gates: int
    after_gates: int
    qubits: int

    def __str__(self) -> str:
        return f"{self.before_gates} and {self.after_gates} gate(s) on {self.qubits} qubit(s)"


@dataclass(frozen=True)
class Minimized:
    """The pair that was given and, if it differs, the pair that was written and its validation."""

    sources: tuple[str, str]
    original_size: Size
    original: Result
    files: tuple[str, str] | None = None
    size: Size | None = None
    result: Result | None = None
    command: str | None = None

    def to_json(self) -> str:
        return json.dumps(
            {
                "schema": SCHEMA,
                "verdict": self.original.verdict,
                "original_size": self.original_size._asdict(),
                "original": self.original.to_dict(),
                "files": self.files,
                "size": None if self.size is None else self.size._asdict(),
                "result": None if self.result is None else self.result.to_dict(),
                "command": self.command,
            }
        )

    def __str__(self) -> str:
        given = render(self.original, *self.sources)
        if self.files is None:
            return f"{given}\nNo difference is shown, so nothing was written."
        written = f"Wrote {' and '.join(self.files)}: {self.size}, down from {self.original_size}."
        return "\n".join([given, printable(written), printable(f"To see the difference: {self.command}")])
