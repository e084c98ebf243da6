"""Cancels the gates that both sides begin with or end with, letter for letter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from sqv.clock import Deadline
from sqv.ir.gate import Operation, touched_wires
from sqv.reduce.miter import Miter


def trim(miter: Miter, deadline: Deadline) -> Miter:
    pair = miter.pair
    sides = pair.before, pair.after
    left: list[Sequence[int]] = [range(len(side)) for side in sides]
    prefix, left = _common_start(sides, left, deadline)
    suffix, left = _common_start(sides, [indices[::-1] for indices in left], deadline)
    if not (prefix or suffix):
        return miter
    before, after = ([side[k] for k in reversed(indices)] for side, indices in zip(sides, left))
    before_lines, after_lines = ([lines[k] for k in reversed(indices)] for lines, indices in zip(miter.lines, left))
    ending = touched_wires(suffix)
    trimmed = replace(
        pair,
        before=before,
        after=after,
        zero=pair.zero - touched_wires(prefix),
        discard=pair.discard - ending,
        classical=pair.classical - ending,
    )
    return miter.reduced(trimmed, (before_lines, after_lines), peeled=lambda: prefix)


def _common_start(
    sides: Sequence[Sequence[Operation]], orders: list[Sequence[int]], deadline: Deadline
) -> tuple[list[Operation], list[Sequence[int]]]:
    """Takes each unitary operation that is first on all its wires on both sides. Returns these, and what is left."""
    waiting: dict[int, list[int]] = defaultdict(list)
    for count, index in enumerate(reversed(orders[1])):
        if not count & 0xFFFF:
            deadline.check()
        for wire in sides[1][index].wires:
            waiting[wire].append(index)
    common, kept, taken, blocked = [], [], set(), set[int]()
    for count, index in enumerate(orders[0]):
        if not count & 0xFFF:
            deadline.check()
        operation = sides[0][index]
        wires = operation.wires
        if wires and blocked.isdisjoint(wires) and operation.is_unitary and waiting[wires[0]]:
            twin = waiting[wires[0]][-1]
            if sides[1][twin] == operation and all(waiting[wire][-1] == twin for wire in wires):
                for wire in wires:
                    waiting[wire].pop()
                common.append(operation)
                taken.add(twin)
                continue
        blocked.update(wires)
        kept.append(index)
    return common, [kept, [index for index in orders[1] if index not in taken]]
