"""sqv's benchmarks. docs/benchmarks.md gives the method and the commands."""

from pathlib import Path

OUT = Path(__file__).parent / "out"
