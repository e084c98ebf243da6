"""Deadlines, and a stopwatch that leaves out the time spent importing."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

_import_seconds = 0.0


class OutOfTime(Exception):
    """A deadline has passed."""


class Deadline:
    """A moment by which work must stop. Long loops call `check` at least ten times a second."""

    __slots__ = ("_end",)

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = perf_counter() + seconds

    def remaining(self) -> float:
        return max(0.0, self._end - perf_counter())

    def check(self) -> None:
        if perf_counter() >= self._end:
            raise OutOfTime

    def within(self, seconds: float) -> Deadline:
        """The earlier of this deadline and `seconds` from now."""
        return Deadline(min(seconds, self.remaining()))


NEVER = Deadline()


def working_seconds() -> float:
    """A monotonic clock that stands still inside `importing`."""
    return perf_counter() - _import_seconds


@contextmanager
def importing() -> Iterator[None]:
    """Wraps a late import (NumPy, Z3, an engine), which reported times do not cover."""
    global _import_seconds
    start, earlier = perf_counter(), _import_seconds
    try:
        yield
    finally:
        _import_seconds = earlier + perf_counter() - start


@contextmanager
def collector_paused() -> Iterator[None]:
    """Building millions of acyclic tuples makes the cycle collector rescan them all, for nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
