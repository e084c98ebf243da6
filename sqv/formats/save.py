"""Writing a circuit to a file whose name chooses the format."""

from __future__ import annotations

import gzip
import os
import sys

from sqv.errors import InputError
from sqv.files import write_atomically
from sqv.formats import WRITERS, dumps
from sqv.ir.circuit import Circuit


def format_named_by(path: str) -> str | None:
    """The format that the extension asks for, or None for `.qasm` and for no extension."""
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1][1:]
    if extension not in (*WRITERS, "qasm", ""):
        raise InputError(f"sqv does not write .{extension} files; --to chooses among {', '.join(WRITERS)}", path)
    return extension if extension in WRITERS else None


def save(circuit: Circuit, path: str, format: str | None = None) -> None:
    """`path` may end in .gz, or be "-" for standard output."""
    data = dumps(circuit, format or format_named_by(path) or "qasm3").encode()
    if path == "-":
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_atomically(path, gzip.compress(data, 6, mtime=0) if path.lower().endswith(".gz") else data)
