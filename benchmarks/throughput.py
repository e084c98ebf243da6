"""Times whole `sqv batch` processes: many small pairs, and two workers against one."""

import tempfile
from pathlib import Path

import click

from benchmarks import OUT
from benchmarks.machine import SQV, hardware, process_seconds
from benchmarks.markdown import table
from benchmarks.small_pairs import small_pairs
from sqv.files import write_atomically


@click.command(help=__doc__)
@click.option("--pairs", default=2000, show_default=True, help="How many small pairs of 20 gates.")
@click.option("--manifest", "manifests", multiple=True, type=click.Path(exists=True), help="Time this manifest too.")
@click.option("--timeout", default=20.0, show_default=True)
def main(pairs: int, manifests: tuple[str, ...], timeout: float) -> None:
    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        work = {f"{pairs:,} pairs of 20 gates": small_pairs(Path(scratch) / "small", pairs, 20)}
        work["40 pairs of 10,000 gates"] = small_pairs(Path(scratch) / "large", 40, 10_000)
        for name, manifest in (work | {name: Path(name) for name in manifests}).items():
            command = [*SQV, "batch", manifest, "--out", Path(scratch) / "results.jsonl", "--overwrite"]
            command += ["--timeout", str(timeout)]
            one, two = (process_seconds([*command, "--jobs", jobs], exit_codes=(0, 3)) for jobs in "12")
            lines.append([name, f"{one:.1f} s", f"{two:.1f} s", f"{two / one:.2f}"])
    text = f"{table(['Batch', 'One worker', 'Two workers', 'Ratio'], lines)}\n\n{hardware()}.\n"
    write_atomically(OUT / "throughput.md", text)
    click.echo(text)


if __name__ == "__main__":
    main()
