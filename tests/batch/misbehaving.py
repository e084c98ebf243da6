"""A worker's module that does what it is told."""

import os
import re
import time
from pathlib import Path

kept = []


def answer(request):
    action, argument = request
    print("noise on standard output", flush=True)
    if action == "spin":  # in C code, holding the interpreter's lock
        Path(argument).write_text(str(os.getpid()))
        re.match("(a*)*b", "a" * 100)
    elif action == "keep":
        kept.append(b"x" * (argument << 20))
        time.sleep(0.1)
    elif action == "die":
        os.kill(os.getpid(), argument)
    return {"pid": os.getpid(), "threads": os.environ["OPENBLAS_NUM_THREADS"], "echo": argument}


if __name__ == "__main__":
    from sqv.batch.worker import Worker

    Worker("tests.batch.misbehaving").ask(["spin", "pid"], 3600, 1 << 30)
