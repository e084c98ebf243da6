"""The memory limit: its size as people write it, and what a process holds."""

import mmap
import re
import subprocess
import sys

from sqv.errors import InputError


def parse_memory(text: str) -> int:
    """Bytes. The units are powers of 1,024 however they are spelled, and a bare number counts MiB."""
    match = re.fullmatch(r"\s*(\d{1,15}(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?)?\s*", text.lower())
    size = int(float(match[1]) * 1024 ** ("kmgt".index(match[2] or "m") + 1)) if match else 0
    if size < 1:
        raise InputError(f"--memory takes a size such as 500M or 2G, not {text!r}")
    return size


def resident_bytes(pid: int) -> int:
    """0 for a process that has ended. Address space is no measure: BLAS and Z3 reserve what they never use."""
    if sys.platform != "linux":
        return 1024 * int(subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True).stdout.strip() or 0)
    try:
        with open(f"/proc/{pid}/statm", "rb", buffering=0) as file:
            return int(file.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
