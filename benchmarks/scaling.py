"""Measures sqv's time and memory against gates and against qubits, on pairs routed and resynthesised by Qiskit."""

import sys
from contextlib import closing
from functools import cache
from typing import NamedTuple

import click

from benchmarks import OUT
from benchmarks.large_pairs import large_pair
from benchmarks.machine import hardware
from benchmarks.markdown import table
from benchmarks.plots import plot_scaling
from sqv.batch.job import CHECKER, Job, check
from sqv.batch.worker import Worker
from sqv.files import write_atomically

_QUBITS = 10, 30, 100, 300, 1000
_GATE_DIVISORS = 100, 30, 10, 3, 1
_MEMORY = 8 << 30


class Point(NamedTuple):
    qubits: int
    gates: int
    seconds: float
    mebibytes: float
    verdict: str
    bound: float


@cache
def measure(qubits: int, gates: int, timeout: float, tolerance: float) -> Point:
    """The median of three runs."""
    return sorted(measure_once(qubits, gates, timeout, tolerance) for _ in range(3))[1]


def measure_once(qubits: int, gates: int, timeout: float, tolerance: float) -> Point:
    """In a fresh process, whose memory includes the engines' imports."""
    before, after = large_pair(qubits, gates)
    with closing(Worker(CHECKER)) as worker:
        options = {"timeout": timeout, "tolerance": tolerance}
        result = check(Job({}, str(before), str(after), options, _MEMORY), worker).result
    written = sum(line.startswith(("rz", "sx", "x ", "cz")) for line in after.read_text().splitlines())
    point = Point(
        qubits, written, result["seconds"], worker.peak_bytes / 2**20, result["verdict"], result["distance"]["upper"]
    )
    click.echo(f"{qubits} qubits, {written} gates: {point.verdict} in {point.seconds:.2f} s {result['reason'] or ''}")
    return point


@click.command(help=__doc__)
@click.option("--gates", default=1_000_000, show_default=True, help="The size of the largest pair.")
@click.option("--timeout", default=120.0, show_default=True)
@click.option("--tolerance", default=1e-3, show_default=True, help="Qiskit approximates a few blocks of a large pair.")
def main(gates: int, timeout: float, tolerance: float) -> None:
    by_gates = [measure(_QUBITS[-1], gates // divisor, timeout, tolerance) for divisor in _GATE_DIVISORS]
    by_qubits = [measure(qubits, gates // 10, timeout, tolerance) for qubits in _QUBITS]
    lines = [
        [f"{p.qubits:,}", f"{p.gates:,}", p.verdict, f"{p.bound:.1e}", f"{p.seconds:.2f} s", f"{p.mebibytes:,.0f} MiB"]
        for p in sorted({*by_gates, *by_qubits})
    ]
    steps = "; ".join(
        f"{large.gates / small.gates:.1f} times the gates cost {large.seconds / small.seconds:.1f} times the time"
        f" (from {small.gates:,})"
        for small, large in zip(by_gates[::2], by_gates[2::2])
    )
    header = "Qubits", "Gates in AFTER", "Verdict", "Distance at most", "Time", "Peak memory"
    text = (
        f"{table(header, lines)}\n\nOn {_QUBITS[-1]:,} qubits, {steps}. The tolerance is {tolerance:g}. {hardware()}.\n"
    )
    write_atomically(OUT / "scaling.md", text)
    series = {
        f"gates, on {_QUBITS[-1]:,} qubits": [(p.gates, p.seconds, p.mebibytes) for p in by_gates],
        f"qubits, with about {gates // 10:,} gates": [(p.qubits, p.seconds, p.mebibytes) for p in by_qubits],
    }
    plot_scaling(series, OUT / "scaling")
    click.echo(f"\n{text}\nWrote scaling.md, scaling.svg and scaling.png in {OUT}")
    sys.exit(any(point.verdict != "equivalent" for point in (*by_gates, *by_qubits)))


if __name__ == "__main__":
    main()
