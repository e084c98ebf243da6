"""Sweeping: rebuilding forms from the inputs up, so that equal functions become equal forms.

One query about two whole adders is too hard for Z3; a query about each carry, given the carries below it, is easy.
"""

from __future__ import annotations

from contextlib import suppress

from sqv.clock import Deadline
from sqv.pathsum.forms import Form, TooHard, atoms_of
from sqv.pathsum.graph import Graph
from sqv.smt.algebra import cancels_as_quadratic, model_by_expansion
from sqv.smt.queries import forms_differ
from sqv.smt.simulation import Simulation
from sqv.smt.solver import LEMMA_EFFORT, Solver

_QUADRATIC_NODES = 12
_EXPANSION_EFFORT = 1500
_WINDOW_DEPTH = 2
_MOST_ATOMS = 20_000


class Sweeper:
    """When a node's simulated value is the XOR of those of kept atoms, and that is proved, the XOR replaces it.

    Each row is a simulated value with the form that has it. Rows are keyed by their highest pattern, counted from the
    top, since a counterexample joins at the bottom.
    """

    def __init__(self, graph: Graph, roots: int, solver: Solver, deadline: Deadline) -> None:
        self._graph, self._solver, self._deadline = graph, solver, deadline
        cone = graph.cone(roots)
        if cone.bit_count() > _MOST_ATOMS:
            raise TooHard(f"the wires depend on more than {_MOST_ATOMS} products")
        leaves = cone & ~graph.nodes & ~1
        self._simulation = Simulation.sampled(graph, leaves, cone.bit_count() * 5 // 4 + 512, deadline)
        self._rows: dict[int, tuple[int, Form]] = {}
        self._images: dict[int, Form] = {}
        self._replaced, self._unswept = 0, -1
        for leaf in atoms_of(leaves):
            self._dependence(1 << leaf)

    def image(self, form: Form) -> Form:
        """An equal form over kept atoms. The leaves below `form` must be among those below the roots."""
        graph = self._graph
        for node in reversed(atoms_of(graph.cone(form, self._unswept) & graph.nodes & self._unswept)):
            if not self._unswept >> node & 1:
                continue
            rebuilt = graph.product(*map(self._swept, graph.operands[node]))
            if fresh := rebuilt & graph.nodes & self._unswept:
                self._settle(fresh)
            if rebuilt != 1 << node:
                self._replace(1 << node, self._swept(rebuilt))
        return self._swept(form)

    def _swept(self, form: Form) -> Form:
        for node in atoms_of(form & self._replaced):
            form ^= 1 << node ^ self._images[node]
        return form

    def _replace(self, node: Form, image: Form) -> None:
        self._images[node.bit_length() - 1] = image
        self._replaced |= node
        self._unswept &= ~node

    def _settle(self, node: Form) -> None:
        self._unswept &= ~node
        with suppress(TooHard):
            while zero := self._dependence(node):
                model = self._find_model(node, zero ^ node)
                if model is None:
                    self._replace(node, zero ^ node)
                    return
                ones = self._simulation.prepend(model)
                self._rows = {
                    key: (value << 1 | (form & ones).bit_count() & 1, form) for key, (value, form) in self._rows.items()
                }

    def _dependence(self, form: Form) -> Form:
        """The form's XOR with kept atoms that is 0 on every pattern; or, if there is none, 0 after keeping it."""
        value, count, rows = self._simulation.value(form), self._simulation.count, self._rows
        while value:
            row = rows.get(count - value.bit_length())
            if row is None:
                rows[count - value.bit_length()] = value, form
                return 0
            value ^= row[0]
            form ^= row[1]
        return form

    def _find_model(self, node: Form, guess: Form) -> int | None:
        graph, solver = self._graph, self._solver
        if solver.folder is None:
            if cancels_as_quadratic(graph, node ^ guess, _QUADRATIC_NODES):
                return None
            with suppress(TooHard):
                return model_by_expansion(graph, node ^ guess, _EXPANSION_EFFORT)
        claim, pairs = "A product equals an XOR of earlier atoms, which takes its place.", [(node, guess)]
        window = node | guess
        for _ in range(_WINDOW_DEPTH - 1):
            window = graph.cone(window, window)
        if graph.cone(window).bit_count() > 3 * window.bit_count():
            with suppress(TooHard):
                nearby = forms_differ(graph, "lemma", claim, pairs, window)
                if solver.find_model(nearby, LEMMA_EFFORT, self._deadline, only_if_proved=True) is None:
                    return None
        return solver.find_model(forms_differ(graph, "lemma", claim, pairs), LEMMA_EFFORT, self._deadline)
