"""The child's end of `sqv.batch.worker`. It needs the standard library alone."""

import ctypes
import gc
import json
import os
import signal
import sys
from importlib import import_module

_PR_SET_PDEATHSIG = 1
_ALARM_MARGIN_SECONDS = 10
_LONGEST_ALARM_SECONDS = 10**8


def serve(module: str) -> None:
    """Answers each line of standard input with `module.answer`, until the input ends.

    A child must not outlive a parent that was killed, even while stuck in C code, where no Python thread or handler
    would run. So the kernel ends it: at once on Linux, and elsewhere by an alarm soon after the request's time limit.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # The work gets other standard streams, so that it can neither take a request nor print something like an answer.
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    answer = import_module(module).answer
    gc.freeze()
    print(json.dumps("ready"), file=answers, flush=True)
    for line in requests:
        request, seconds = json.loads(line)
        signal.alarm(int(min(seconds, _LONGEST_ALARM_SECONDS)) + _ALARM_MARGIN_SECONDS)
        reply = answer(request)
        signal.alarm(0)
        print(json.dumps(reply), file=answers, flush=True)
