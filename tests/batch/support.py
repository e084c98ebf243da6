"""Sample circuits, manifests and rows, and running `sqv batch`."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from click.testing import CliRunner

from sqv.check.result import Distance, Result
from sqv.cli import main
from sqv.report.rows import compose_row

HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
CIRCUITS = {
    "cz.qasm": HEADER + "cz q[0],q[2];\n",
    "same.qasm": HEADER + "h q[2];\ncx q[0],q[2];\nh q[2];\n",
    "other.qasm": HEADER + "cz q[0],q[2];\nx q[1];\n",
    "broken.qasm": HEADER + "cx q[0],q[7];\n",
}


def pair(name, after="same.qasm", **keys):
    return {"id": name, "before": "cz.qasm", "after": after, **keys}


def write_lines(path, *objects):
    Path(path).write_text("".join(json.dumps(each) + "\n" for each in objects))
    return Path(path)


def lines_of(path="out.jsonl"):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def by_id(path="out.jsonl"):
    return {row["id"]: row for row in lines_of(path)}


def row(name, verdict="equivalent", seconds=0.01, keys=None, **fields):
    result = Result(verdict, Distance(0.0, 0.0) if verdict == "equivalent" else Distance(1.0, 2.0), seconds, **fields)
    return compose_row(pair(name, **keys or {}), result.to_dict(), {"version": "1.0"})


def sqv(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def batch(*flags):
    return sqv("batch", "pairs.jsonl", "--out", "out.jsonl", *flags, *([] if "--scheduler" in flags else ["-j", 1]))


@contextmanager
def running(*arguments, **options):
    """`python -m …` in the background. It and its children are ended on the way out."""
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for child in children(process) if process.poll() is None else ():
                    child.kill()
            process.kill()


def children(process):
    return psutil.Process(process.pid).children(recursive=True)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition):
    give_up = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)
    return value


def count_lines(path="out.jsonl"):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0
