"""Writing a circuit to a file whose name chooses the format."""

from __future__ import annotations

import gzip
import os
import sys

from sqv.errors import InputError
from sqv.files import write_atomically
from sqv.formats import WRITERS, dumps
from sqv.ir.circuit import Circuit


def save(circuit: Circuit, path: str, format: str | None = None) -> None:
    """`path` may end in .gz, or be "-" for standard output."""
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1][1:]
    if format is None and extension not in (*WRITERS, "qasm", ""):
        raise InputError(f"sqv does not write .{extension} files; --to chooses among {', '.join(WRITERS)}", path)
    data = dumps(circuit, format or (extension if extension in WRITERS else "qasm3")).encode()
    if path == "-":
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_atomically(path, gzip.compress(data, 6, mtime=0) if path.lower().endswith(".gz") else data)
