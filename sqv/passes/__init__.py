"""sqv's own compiler passes. Each keeps the global phase, and shares no code with the checker that validates it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sqv.ir.circuit import Circuit
from sqv.passes.cancel_gates import cancel_gates
from sqv.passes.map_lnn import map_lnn
from sqv.passes.merge_rotations import merge_rotations
from sqv.passes.propagate_nots import propagate_nots
from sqv.passes.remove_skips import remove_skips

__all__ = ["PASSES", "cancel_gates", "map_lnn", "merge_rotations", "propagate_nots", "remove_skips"]


class Pass(NamedTuple):
    """`promises` are what the result must satisfy besides equivalence; `sqv optimize` checks them on each run."""

    run: Callable[[Circuit], Circuit]
    promises: tuple[str, ...]


PASSES = {
    "remove-skips": Pass(remove_skips, ("skip-free", "not longer")),
    "propagate-nots": Pass(propagate_nots, ("not longer",)),
    "cancel-gates": Pass(cancel_gates, ("not longer",)),
    "merge-rotations": Pass(merge_rotations, ("not longer",)),
    "map-lnn": Pass(map_lnn, ("respects the line",)),
}
