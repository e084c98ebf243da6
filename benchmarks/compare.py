"""Runs sqv and its peers in turn on each pair of a manifest, and writes the tables and the plot."""

import json
import re
import statistics
import sys
import tempfile
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path

import click

from benchmarks import OUT
from benchmarks.comparison_tables import comparison_tables
from benchmarks.machine import SQV, hardware, process_seconds
from benchmarks.markdown import table
from benchmarks.measurement import Measurement
from benchmarks.plots import plot_comparison
from benchmarks.small_pairs import small_pairs
from benchmarks.tools import TOOLS, installed_version, run
from sqv.batch.inputs import inputs_of
from sqv.batch.job import Job
from sqv.batch.manifest import read_manifest
from sqv.batch.worker import Worker
from sqv.errors import InputError
from sqv.files import write_atomically
from sqv.report.cases import printable
from sqv.report.rows import without_torn_line

_MEMORY = 8 << 30
_START_UP_REPEATS = 11


@click.command(help=__doc__)
@click.option("--manifest", type=click.Path(path_type=Path), help="The pairs.  [default: the generated suite]")
@click.option("--seed", default=1, show_default=True, help="The seed of the generated suite.")
@click.option("--only", default="", metavar="REGEX", help="Only the pairs whose id matches.")
@click.option("--timeout", default=10.0, show_default=True, help="The hard limit of one try, in seconds.")
@click.option("--peer", "peers", multiple=True, type=click.Choice(["pyzx", "quprs"]), help="Add a peer to QCEC.")
@click.option("--keep", multiple=True, type=click.Choice(list(TOOLS)), help="Reuse this tool's saved rows.")
@click.option("--quprs-python", default=sys.executable, metavar="PATH", help="The interpreter that has QuPRS.")
@click.option("--out", type=click.Path(path_type=Path), help="[default: benchmarks/out/compare-<manifest's folder>]")
def main(
    manifest: Path | None,
    seed: int,
    only: str,
    timeout: float,
    peers: tuple[str, ...],
    keep: tuple[str, ...],
    quprs_python: str,
    out: Path | None,
) -> None:
    if manifest is None:
        from benchmarks.suite import suite_manifest  # imports every compiler

        manifest = suite_manifest(seed)
    out = out or OUT / f"compare-{manifest.resolve().parent.name}"
    try:
        jobs = [job for job in read_manifest(manifest, {"timeout": timeout}, _MEMORY) if re.search(only, job.id)]
    except (InputError, re.error) as error:
        raise click.UsageError(str(error)) from None
    if not jobs:
        raise click.UsageError(f"no id matches {only!r}")
    pythons = {name: quprs_python if name == "quprs" else sys.executable for name in ("sqv", "qcec", *peers)}
    measured = _measure(jobs, pythons, keep, out)
    text = f"{comparison_tables(measured, timeout)}\n\n{_start_up()}\n"
    write_atomically(out / "comparison.md", text)
    plot_comparison(measured, timeout, out / "comparison")
    click.echo(f"\n{text}\nWrote comparison.md, comparison.svg and comparison.png in {out}")
    sys.exit(any(measurement.is_wrong for measurement in measured["sqv"]))


def _measure(
    jobs: list[Job], pythons: dict[str, str], keep: tuple[str, ...], out: Path
) -> dict[str, list[Measurement]]:
    """Each tool's rows are appended to its own file as they come, so an interrupted run can go on with --keep."""
    versions = {name: installed_version(TOOLS[name], python) for name, python in pythons.items()}
    if missing := [name for name, version in versions.items() if not version]:
        raise click.UsageError(f"{TOOLS[missing[0]].distribution} is not installed for {pythons[missing[0]]}")
    started, machine = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC"), hardware()
    saved = {name: _saved(out / f"{name}.jsonl") for name in pythons}
    measured: dict[str, list[Measurement]] = {TOOLS[name].title: [] for name in pythons}
    with ExitStack() as stack:
        workers = {name: stack.enter_context(closing(Worker(TOOLS[name].module, pythons[name]))) for name in pythons}
        for number, job in enumerate(jobs, 1):
            fingerprint, expect = inputs_of(job).fingerprint, job.keys.get("expect") or "equivalent"
            line = f"[{number}/{len(jobs)}] {job.id:44}"
            for name, worker in workers.items():
                row = saved[name].get((job.id, fingerprint)) if name in keep else None
                if row is None:
                    answer = run(TOOLS[name], worker, job)
                    row = Measurement(job.id, expect, *answer, str(versions[name]), started, machine, fingerprint)
                    with (out / f"{name}.jsonl").open("a") as file:
                        print(json.dumps(row._asdict()), file=file)
                row = row._replace(expect=expect)
                measured[TOOLS[name].title].append(row)
                outcome = "right" if row.is_right else "WRONG" if row.is_wrong else row.word[:40]
                line += f"  {name} {row.seconds:7.3f} s {outcome:5}"
            click.echo(printable(line))
    return measured


def _saved(path: Path) -> dict[tuple[str, str | None], Measurement]:
    whole_lines = without_torn_line(path.read_bytes()) if path.exists() else b""
    write_atomically(path, whole_lines)
    rows = (Measurement(**json.loads(line)) for line in whole_lines.splitlines())
    return {(row.id, row.fingerprint): row for row in rows}


def _start_up() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder = small_pairs(Path(scratch), 1, 10).parent
        commands = {
            "sqv validate, on a pair of ten gates": [
                *SQV,
                "validate",
                folder / "0.before.qasm",
                folder / "0.after.qasm",
            ],
            'python -c "import mqt.qcec"': [sys.executable, "-c", "import mqt.qcec"],
        }
        rounds = [[process_seconds(command) for command in commands.values()] for _ in range(_START_UP_REPEATS)]
    lines = [[name, f"{statistics.median(times):.3f} s"] for name, times in zip(commands, zip(*rounds))]
    return table(["Whole process", f"Median of {_START_UP_REPEATS}"], lines)


if __name__ == "__main__":
    main()
