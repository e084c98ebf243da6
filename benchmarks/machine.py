"""What a measurement was taken on, and timing whole processes."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import perf_counter

from sqv.batch.local import available_cores

SQV = [sys.executable, "-m", "sqv"]


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {available_cores()} cores, {memory:.0f} GiB, {software}"


def process_seconds(command: Sequence[str | Path], exit_codes: Sequence[int] = (0,)) -> float:
    # An installed package has its bytecode cached, so a clone must be allowed to cache its own.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, env=environment)
    seconds = perf_counter() - start
    if done.returncode not in exit_codes:
        raise subprocess.CalledProcessError(done.returncode, command)
    return seconds
