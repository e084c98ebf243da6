"""The joint state of some wires as an array, for when few of its amplitudes are 0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sqv.clock import Deadline
from sqv.dense.actions import Action, Amplitudes
from sqv.dense.arrays import Array, evolve
from sqv.dense.sparse_group import SparseGroup


class DenseGroup:
    """The first of `wires` is the most significant. Actions wait until `settle`, so that they can be fused."""

    __slots__ = ("_pending", "vector", "wires")

    def __init__(self, factors: Sequence[SparseGroup | DenseGroup]) -> None:
        """The product of settled groups."""
        self.wires: list[int] = []
        self.vector: Array = np.ones(1, dtype=complex)
        self._pending: list[Action] = []
        for factor in sorted(factors, key=lambda factor: len(factor.wires)):
            wires = list(factor.wires)
            self.wires += wires
            vector = factor.vector if isinstance(factor, DenseGroup) else _as_vector(factor.amplitudes, wires)
            self.vector = np.outer(self.vector, vector).reshape(-1)

    def __len__(self) -> int:
        return len(self.vector)

    def add(self, action: Action) -> None:
        place = self.wires.index
        controls = tuple([(place(wire), value) for wire, value in action.controls])
        self._pending.append(Action(controls, tuple(map(place, action.targets)), action.matrix))

    def settle(self, deadline: Deadline) -> float:
        """Applies the waiting actions, and returns a bound on the rounding."""
        pending, self._pending = self._pending, []
        return evolve(pending, self.vector[:, None], deadline) if pending else 0.0

    def share_of(self, pattern: Mapping[int, int]) -> float:
        """The probability that the wires of the group that are in `pattern` read their values."""
        weights = np.abs(self.vector).reshape((2,) * len(self.wires)) ** 2
        matching = weights[tuple(pattern.get(wire, slice(None)) for wire in self.wires)]
        return float(np.ravel(matching).sum() / weights.sum())

    def thinned(self, floor: float, most: int) -> tuple[SparseGroup, float] | None:
        """The amplitudes of at least `floor` and the norm of the others, unless they are more than `most`."""
        large = np.abs(self.vector) >= floor
        if np.count_nonzero(large) > most:
            return None
        indices = np.flatnonzero(large)
        amplitudes = dict(zip(keys_of(indices.tolist(), self.wires), self.vector[indices].tolist()))
        return SparseGroup(set(self.wires), amplitudes), float(np.linalg.norm(self.vector[~large]))


def keys_of(indices: Sequence[int], wires: Sequence[int]) -> list[int]:
    """Array indices over `wires` as keys of amplitudes."""
    keys = [0] * len(indices)
    for shift in range(0, len(wires), 8):
        table = [0]
        for wire in wires[::-1][shift : shift + 8]:
            table += [key | 1 << wire for key in table]
        keys = [key | table[index >> shift & 255] for key, index in zip(keys, indices)]
    return keys


def _as_vector(amplitudes: Amplitudes, wires: Sequence[int]) -> Array:
    indices = np.zeros(len(amplitudes), dtype=np.intp)
    for wire in wires:
        indices = 2 * indices + np.array([key >> wire & 1 for key in amplitudes])
    vector = np.zeros(1 << len(wires), dtype=complex)
    vector[indices] = list(amplitudes.values())
    return vector
