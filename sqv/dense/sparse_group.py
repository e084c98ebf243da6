"""The joint state of some wires, as a dict of its amplitudes that are not 0."""

from __future__ import annotations

import math

from sqv.dense.actions import Amplitudes, Controls
from sqv.ir.table import Matrix

Qubit = tuple[complex, complex]


class SparseGroup:
    __slots__ = ("amplitudes", "wires")

    def __init__(self, wires: set[int], amplitudes: Amplitudes) -> None:
        self.wires, self.amplitudes = wires, amplitudes

    def __len__(self) -> int:
        return len(self.amplitudes)

    def apply(self, controls: Controls, targets: tuple[int, ...], matrix: Matrix, floor: float) -> float:
        """Returns the norm of what was dropped for being below `floor`."""
        mask = wanted = 0
        for wire, value in controls:
            mask |= 1 << wire
            wanted |= value << wire
        old = self.amplitudes
        new: Amplitudes = {}
        if len(targets) == 1:
            bit, ((a, b), (c, d)) = 1 << targets[0], matrix
            if not b and not c:
                for key in old:
                    if key & mask == wanted:
                        old[key] *= d if key & bit else a
                return 0.0
            if not a and not d:
                for key, amplitude in old.items():
                    if key & mask == wanted:
                        new[key ^ bit] = amplitude * (b if key & bit else c)
                    else:
                        new[key] = amplitude
                self.amplitudes = new
                return 0.0
        offsets = [0]
        for wire in reversed(targets):
            offsets += [offset | 1 << wire for offset in offsets]
        columns = dict(zip(offsets, zip(*matrix)))
        for key, amplitude in old.items():
            if key & mask != wanted:
                new[key] = amplitude
                continue
            own = key & offsets[-1]
            for offset, entry in zip(offsets, columns[own]):
                if entry:
                    moved = key ^ own | offset
                    new[moved] = new.get(moved, 0) + entry * amplitude
        self.amplitudes = new
        return math.hypot(*[abs(new.pop(key)) for key in [key for key, z in new.items() if abs(z) < floor]])

    def split_off(self, wire: int, floor: float) -> tuple[Qubit, float] | None:
        """If the wire is within `floor` of being unentangled, removes it and returns its state and that distance."""
        old, bit = self.amplitudes, 1 << wire
        pivot = next(iter(old))
        if abs(old[pivot]) ** 2 * len(old) < 0.1:
            pivot = max(old, key=lambda key: abs(old[key]))
        zero, one = old.get(pivot & ~bit, 0j), old.get(pivot | bit, 0j)
        norm = math.hypot(abs(zero), abs(one))
        zero, one, lost, most = zero / norm, one / norm, 0.0, floor * floor
        along_zero, along_one = zero.conjugate(), one.conjugate()
        rest: Amplitudes = {}
        for key, amplitude in old.items():
            if not key & bit:
                low, high = amplitude, old.get(key | bit, 0j)
            elif (key := key ^ bit) in old:
                continue
            else:
                low, high = 0j, amplitude
            lost += abs(low * one - high * zero) ** 2
            if lost > most:
                return None
            rest[key] = low * along_zero + high * along_one
        self.amplitudes = rest
        self.wires.remove(wire)
        return (zero, one), math.sqrt(lost)
