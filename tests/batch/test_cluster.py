"""A real scheduler and two workers on loopback. The workers run in a folder that holds none of the circuits."""

import gzip
import json
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import dask
import pytest
from distributed import Client

from sqv import __version__
from sqv.batch.inputs import inputs_of
from sqv.batch.job import Job
from sqv.batch.shipping import check_shipped, pack
from sqv.errors import InputError
from tests.batch.support import (
    CIRCUITS,
    HEADER,
    batch,
    by_id,
    children,
    has_ended,
    lines_of,
    pair,
    running,
    wait_for,
    write_lines,
)

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    note = elsewhere / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(running("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", note, **quiet))
        address = json.loads(wait_for(lambda: note.exists() and note.read_text()))["address"]
        flags = *LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory", elsewhere
        workers = [stack.enter_context(running("dask", "worker", address, *flags, **quiet)) for _ in range(2)]
        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_gives_the_local_results_survives_a_lost_worker_and_holds_the_limits(folder, cluster):
    address, workers = cluster
    Path("lib").mkdir()
    Path("lib/top.qasm").write_text(HEADER + 'include "mine.inc";\nmine q[0],q[2];\n')
    Path("lib/mine.inc").write_text("gate mine a,b { cz a,b; }\n")
    Path("zipped.qasm.gz").write_bytes(gzip.compress(CIRCUITS["same.qasm"].encode()))
    Path("map.json").write_text("[[0, 1]]")
    afters = "lib/top.qasm", "lib/../other.qasm", str(folder / "zipped.qasm.gz"), "broken.qasm", "missing.qasm"
    write_lines(
        "pairs.jsonl", *(pair(name, name) for name in afters), pair("map", coupling="map.json"), *map(pair, range(30))
    )
    flags = "batch", "pairs.jsonl", "--scheduler", address, "--out", "cluster.jsonl"
    with running("sqv", *flags, stdout=subprocess.DEVNULL) as process:
        (child,) = wait_for(lambda: children(workers[0]))  # it holds a pair now
        workers[0].kill()
        assert process.wait() == 1
    wait_for(lambda: has_ended(child))

    assert batch().exit_code == 1
    assert len(lines_of("cluster.jsonl")) == 36
    timeless = {"seconds": None, "stages": None}
    local, remote = (
        {name: row | timeless for name, row in by_id(path).items()} for path in ("out.jsonl", "cluster.jsonl")
    )
    assert remote == local
    assert remote["lib/top.qasm"]["verdict"] == "equivalent"

    write_lines("pairs.jsonl", pair("a"))
    assert batch("--scheduler", address, "--memory", "5M").exit_code == 3
    assert by_id()["a"]["batch"]["cause"] == "memory"


@pytest.mark.parametrize("scheme", ["tcp", "tls", "nope"])
def test_a_scheduler_that_cannot_be_reached_is_bad_input(folder, scheme):
    write_lines("pairs.jsonl", pair("a"))
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "100ms"}):
        unused.bind(("127.0.0.1", 0))
        done = batch("--scheduler", f"{scheme}://127.0.0.1:{unused.getsockname()[1]}")
    assert (done.exit_code, "cannot reach a Dask scheduler" in done.output) == (2, True)


def test_a_worker_with_another_version_is_refused(folder):
    job = Job({}, "cz.qasm", "same.qasm")
    with pytest.raises(InputError, match="install the same"):
        check_shipped(job, pack(job, [job.before, job.after]), "0.0")


def test_a_worker_does_not_take_its_own_file_for_an_absolute_include(folder):
    Path("mine.inc").touch()
    Path("top.qasm").write_text(HEADER + f'include "{folder}/mine.inc";\n')
    job = Job({}, "cz.qasm", "top.qasm")
    outcome = check_shipped(job, pack(job, inputs_of(job).files), __version__)
    assert (outcome.cause, "absolute path" in outcome.result["reason"]) == ("input", True)
