"""Evaluating forms on many inputs at once. Bit k of a value belongs to pattern k.

An assignment is the mask of the leaves (the atoms that are not nodes) that it sets.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable, Sequence

from sqv.clock import Deadline
from sqv.pathsum.forms import Form, atoms_of
from sqv.pathsum.graph import Graph

_BIASED_PATTERNS = 64
_LONG_FORM = 8


class Simulation:
    """`values` starts with those of the leaves; a leaf that is left out is 0 throughout."""

    def __init__(self, graph: Graph, values: dict[int, int], count: int, deadline: Deadline) -> None:
        self.graph, self.count, self.deadline = graph, count, deadline
        self._leaves = list(values)
        self._values = {0: (1 << count) - 1, **values}
        self._unknown = -1
        self._recent: deque[tuple[Form, int]] = deque(maxlen=6)

    @staticmethod
    def exhaustive(graph: Graph, leaves: int, deadline: Deadline) -> Simulation:
        values: dict[int, int] = {}
        count = 1
        for leaf in reversed(atoms_of(leaves)):
            values = {atom: value << count | value for atom, value in values.items()}
            values[leaf] = (1 << count) - 1 << count
            count *= 2
        return Simulation(graph, values, count, deadline)

    @staticmethod
    def sampled(graph: Graph, leaves: int, uniform: int, deadline: Deadline, known: Sequence[int] = ()) -> Simulation:
        """Uniform patterns, and ever sparser and denser ones, without which a wide product would always be 0."""
        draw = random.Random(0).getrandbits
        values, given = {}, Simulation.of(graph, [assignment & leaves for assignment in known], deadline)
        for leaf in atoms_of(leaves):
            value, sparse = draw(uniform), draw(_BIASED_PATTERNS)
            for _ in range(6):
                sparse &= draw(_BIASED_PATTERNS)
                value = (value << _BIASED_PATTERNS | ~sparse % (1 << _BIASED_PATTERNS)) << _BIASED_PATTERNS | sparse
            values[leaf] = value << len(known) | given._values.get(leaf, 0)
        return Simulation(graph, values, uniform + 12 * _BIASED_PATTERNS + len(known), deadline)

    @staticmethod
    def of(graph: Graph, assignments: Sequence[int], deadline: Deadline) -> Simulation:
        values: dict[int, int] = {}
        previous, everywhere = 0, (1 << len(assignments)) - 1
        for pattern, assignment in enumerate(assignments):
            for leaf in atoms_of(assignment ^ previous):
                values[leaf] = values.get(leaf, 0) ^ everywhere >> pattern << pattern
            previous = assignment
        return Simulation(graph, values, len(assignments), deadline)

    @property
    def everywhere(self) -> int:
        return self._values[0]

    def value(self, form: Form) -> int:
        graph = self.graph
        self.deadline.check()
        if form & graph.nodes & self._unknown:
            nodes = graph.cone(form, self._unknown) & graph.nodes & self._unknown
            for node in reversed(atoms_of(nodes)):
                self.deadline.check()
                a, b = graph.operands[node]
                product = self._known_value(a) & self._known_value(b)
                self._values[node] = product ^ self.everywhere if a & b & 1 else product
            self._unknown ^= nodes
        return self._known_value(form)

    def assignment(self, patterns: int) -> int:
        """The first of the patterns."""
        first = patterns & -patterns
        return sum(1 << leaf for leaf in self._leaves if self._values[leaf] & first)

    def prepend(self, assignment: int) -> int:
        """Makes the assignment pattern 0, and returns the mask of the atoms evaluated so far that are 1 in it."""
        ones = assignment | 1
        for node in reversed(atoms_of(~self._unknown)):
            a, b = self.graph.operands[node]
            ones |= (((a & ones).bit_count() & (b & ones).bit_count() ^ a & b) & 1) << node
        self._values = {atom: value << 1 | ones >> atom & 1 for atom, value in self._values.items()}
        self._recent.clear()
        self.count += 1
        return ones

    def _known_value(self, form: Form) -> int:
        """A long form, such as a carry, is mostly the same as a recent one."""
        rest, total, is_long = form, 0, form.bit_count() > _LONG_FORM
        if is_long:
            for other, value in self._recent:
                if (form ^ other).bit_count() < rest.bit_count():
                    rest, total = form ^ other, value
        for atom in atoms_of(rest):
            total ^= self._values.get(atom, 0)
        if is_long:
            self._recent.append((form, total))
        return total


def shrunk(graph: Graph, assignment: int, still_shows: Callable[[Simulation], int], deadline: Deadline) -> int:
    """Clears leaves until none can be cleared. `still_shows` gives the patterns that would do as well."""
    while assignment:
        leaves = atoms_of(assignment)
        alone = still_shows(Simulation.of(graph, [assignment ^ 1 << leaf for leaf in leaves], deadline))
        if not alone:
            break
        prefixes = []
        for index in atoms_of(alone)[::-1]:
            assignment ^= 1 << leaves[index]
            prefixes.append(assignment)
        assignment = prefixes[still_shows(Simulation.of(graph, prefixes, deadline)).bit_length() - 1]
    return assignment
