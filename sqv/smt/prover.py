"""Whether forms are equal on every input: by structure, simulation and algebra where they suffice, else by Z3."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from sqv.clock import Deadline
from sqv.pathsum.forms import Form, TooHard, union
from sqv.pathsum.graph import Graph
from sqv.smt.algebra import cancels_as_quadratic, model_by_expansion
from sqv.smt.queries import forms_differ
from sqv.smt.simulation import Simulation, shrunk
from sqv.smt.solver import UNLIMITED, Solver
from sqv.smt.sweep import Sweeper

_MOST_EXHAUSTIVE_LEAVES = 22
_MOST_EXHAUSTIVE_BITS = 1 << 29
_SAMPLES = 1024
_QUADRATIC_NODES = 400
_EXPANSION_EFFORT = 8000
_MOST_UNSWEPT_NODES = 24


class Prover:
    """Answers questions about the forms over `roots`, and their products. A solver with a folder is asked them all."""

    def __init__(self, graph: Graph, roots: int, solver: Solver, deadline: Deadline) -> None:
        self.graph, self.solver, self.deadline = graph, solver, deadline
        self.takes_shortcuts = solver.folder is None
        self._roots = roots

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.graph, self._roots, self.solver, self.deadline)

    def simulation(self, roots: int) -> tuple[Simulation, bool]:
        """Patterns for the leaves below `roots`, and whether they are all that there are."""
        cone = self.graph.cone(roots)
        leaves = cone & ~self.graph.nodes & ~1
        count = leaves.bit_count()
        if count <= _MOST_EXHAUSTIVE_LEAVES and cone.bit_count() << count <= _MOST_EXHAUSTIVE_BITS:
            return Simulation.exhaustive(self.graph, leaves, self.deadline), True
        return Simulation.sampled(self.graph, leaves, _SAMPLES, self.deadline), False

    def is_small(self, roots: int) -> bool:
        return (self.graph.cone(roots) & self.graph.nodes).bit_count() <= _MOST_UNSWEPT_NODES

    def find_difference(self, pairs: Sequence[tuple[Form, Form]], claim: str) -> int | None:
        """An assignment with few ones under which some pair differs, or None if there is none."""
        differences = [a ^ b for a, b in pairs if a != b]

        def shows(simulation: Simulation) -> int:
            return union(map(simulation.value, differences))

        if self.takes_shortcuts:
            if not differences:
                return None
            simulation, is_complete = self.simulation(union(differences))
            if patterns := shows(simulation):
                return shrunk(self.graph, simulation.assignment(patterns), shows, self.deadline)
            if is_complete:
                return None
            with suppress(TooHard):
                model = self._by_algebra(differences)
                return model and shrunk(self.graph, model, shows, self.deadline)
            pairs = [(a, b) for a, b in pairs if a != b]
        if self.takes_shortcuts or not self.is_small(union(differences)):
            self.sweeper.image(union(a | b for a, b in pairs))
            pairs = [(self.sweeper.image(a), self.sweeper.image(b)) for a, b in pairs]
        if self.takes_shortcuts and not (pairs := [(a, b) for a, b in pairs if a != b]):
            return None
        model = self.solver.find_model(forms_differ(self.graph, "outputs", claim, pairs), UNLIMITED, self.deadline)
        return model and shrunk(self.graph, model, shows, self.deadline)

    def _by_algebra(self, differences: list[Form]) -> int | None:
        for form in differences:
            self.deadline.check()
            if not cancels_as_quadratic(self.graph, form, _QUADRATIC_NODES):
                model = model_by_expansion(self.graph, form, _EXPANSION_EFFORT)
                if model is not None:
                    return model
        return None
