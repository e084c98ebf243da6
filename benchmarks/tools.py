"""Running one pair through one tool, in a warm process under a hard limit."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.peer_inputs import Question, for_qcec, for_unitary_checker
from sqv.batch.job import CHECKER, Job, check
from sqv.batch.worker import Worker, WorkerStopped
from sqv.check.options import DEFAULT_TOLERANCE
from sqv.errors import InputError

# For a request's way to the worker and back. An answer that took longer than the limit is not counted.
_TRANSIT_SECONDS = 0.3


class Tool(NamedTuple):
    title: str
    distribution: str
    module: str
    prepare: Callable[[Job, Path], Question] | None = None


TOOLS = {
    "sqv": Tool("sqv", "sqv-validator", CHECKER),
    "qcec": Tool("MQT QCEC", "mqt.qcec", "benchmarks.peers.qcec", for_qcec),
    "pyzx": Tool("PyZX", "pyzx", "benchmarks.peers.pyzx", for_unitary_checker),
    "quprs": Tool("QuPRS", "QuPRS", "benchmarks.peers.quprs", for_unitary_checker),
}


class Answer(NamedTuple):
    """`word` is the tool's own, and `seconds` the time of the last try."""

    verdict: str
    word: str
    seconds: float


def installed_version(tool: Tool, python: str = sys.executable) -> str | None:
    script = "import importlib.metadata, sys; print(importlib.metadata.version(sys.argv[1]))"
    with suppress(OSError):
        return subprocess.run([python, "-c", script, tool.distribution], capture_output=True, text=True).stdout.strip()
    return None


def run(tool: Tool, worker: Worker, job: Job) -> Answer:
    limit = job.options.get("timeout", 60.0)
    if tool.prepare is None:
        result = check(job, worker).result
        verdict = result["verdict"].replace("error", "unknown")
        answer = Answer(verdict, result["decided_by"] or result["reason"] or verdict, result["seconds"])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                answer = _ask_peer(worker, tool.prepare(job, Path(scratch)), job, limit)
            except InputError as error:
                answer = Answer("unknown", f"not converted: {error}", 0.0)
    return answer if answer.seconds <= limit else Answer("unknown", "timeout", limit)


def _ask_peer(worker: Worker, question: Question, job: Job, limit: float) -> Answer:
    answer = Answer("unknown", "unsupported", 0.0)
    for request in question.requests:
        try:
            word, seconds = worker.ask(request, limit + _TRANSIT_SECONDS, job.memory)
        except WorkerStopped as stopped:
            word, seconds = stopped.reason if stopped.cause == "crash" else stopped.cause, stopped.seconds
        answer = Answer(verdict_of(word, job, question.is_stricter), word[:200], seconds)
        if seconds <= limit and word.startswith(("equivalent", "not_equivalent")):
            break
    return answer


def verdict_of(word: str, job: Job, is_stricter: bool) -> str:
    """What a peer's word says of the pair's own question. "Probably" says nothing."""
    if word == "equivalent":
        return "equivalent"
    if word == "equivalent_up_to_global_phase":
        return "unknown" if job.options.get("exact_phase") else "equivalent"
    # No peer takes a bound on the operator norm, so a difference that the pair's tolerance allows is not its error.
    is_stricter |= job.options.get("tolerance", 0) > DEFAULT_TOLERANCE and job.keys.get("expect") != "not-equivalent"
    return "not-equivalent" if word == "not_equivalent" and not is_stricter else "unknown"
