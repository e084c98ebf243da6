"""Coverage-guided fuzzing of one reader. It needs atheris, and is no part of the suite.

    python -m tests.formats.fuzz qasm3 -max_total_time=300

Whatever is read must be well-typed, and must read again once written. Anything else must be a one-line InputError.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sqv"]):
    from sqv.clock import Deadline, OutOfTime
    from sqv.errors import InputError
    from sqv.formats import dumps, loads, qc, quil, quipper, real, sqire, sqire_writer  # noqa: F401
    from sqv.formats.qasm import reader, writer  # noqa: F401
    from sqv.formats.summary import summarise

from tests.formats.support import SAMPLES


def read_one(format, data):
    try:
        text = data.decode(errors="replace")
        circuit = loads(text, format=format, max_gates=2000, max_qubits=100, deadline=Deadline(5))
    except InputError as error:
        assert "\n" not in str(error)
        return
    except OutOfTime:
        raise AssertionError("a small file took seconds to read") from None
    circuit.require_well_typed()
    assert len(circuit.lines) == len(circuit.operations)
    summarise(circuit)
    for written in "sqire", "qasm3" if circuit.final_layout != () != circuit.initial_layout else "sqire":
        again = loads(dumps(circuit, written))
        assert (again.width, again.registers) == (circuit.width, circuit.registers)


if __name__ == "__main__":
    format = sys.argv[1]
    with tempfile.TemporaryDirectory() as seeds:
        Path(seeds, "sample").write_text(SAMPLES[format])
        atheris.Setup([sys.argv[0], seeds, *sys.argv[2:]], lambda data: read_one(format, data))
        atheris.Fuzz()
