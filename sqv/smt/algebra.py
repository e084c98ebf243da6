"""Cheap ways to show that a form is always 0, which spare most calls to Z3."""

from __future__ import annotations

from sqv.pathsum.forms import Form, Span, TooHard, atoms_of
from sqv.pathsum.graph import Graph
from sqv.pathsum.polynomial import Quadratic


def _without_constants(graph: Graph, node: int) -> tuple[Form, Form, Form]:
    """(a, b, c) with no constants, such that the node is a·b ⊕ c."""
    a, b = graph.operands[node]
    return a & ~1, b & ~1, (b * (a & 1) ^ a * (b & 1)) & ~1


def as_pairs(graph: Graph, node: int, most_pairs: int) -> tuple[set[tuple[int, int]], Form] | None:
    """The node as an XOR of products of two different atoms, and a form."""
    a, b, linear = _without_constants(graph, node)
    if a.bit_count() > b.bit_count():
        a, b = b, a
    if (a ^ b).bit_count() < b.bit_count():
        linear, b = linear ^ a, a ^ b
    if a.bit_count() * b.bit_count() > most_pairs:
        return None
    pairs: set[tuple[int, int]] = set()
    others = atoms_of(b)
    for i in atoms_of(a):
        pairs ^= {(i, j) if i > j else (j, i) for j in others if i != j}
    return pairs, linear ^ a & b


def cancels_as_quadratic(graph: Graph, form: Form, most_nodes: int) -> bool:
    """Multiplies out the newest nodes over the span of their operands: a·b ⊕ c·(a ⊕ b) = (a ⊕ c)·(b ⊕ c) ⊕ c."""
    span, quadratic = Span(), Quadratic()
    for _ in range(most_nodes):
        if not form & graph.nodes:
            break
        node = (form & graph.nodes).bit_length() - 1
        a, b, linear = _without_constants(graph, node)
        form ^= 1 << node ^ linear
        quadratic.add_product(span.coordinates(a), span.coordinates(b))
        if not quadratic.rows:
            form ^= span.form(quadratic.linear)
            span, quadratic = Span(), Quadratic()
    return not form and not quadratic.rows


def model_by_expansion(graph: Graph, form: Form, effort: int) -> int | None:
    """Multiplies out down to the leaves. No monomial left means always 0; the leaves of a shortest one give 1."""
    by_newest_node: dict[int, set[int]] = {0: set()}

    def add(monomial: int) -> None:
        group = by_newest_node.setdefault((monomial & graph.nodes).bit_length(), set())
        if monomial in group:
            group.remove(monomial)
        else:
            group.add(monomial)

    for atom in atoms_of(form):
        add(1 << atom & ~1)
    while top := max(by_newest_node):
        a, b = graph.operands[top - 1]
        group = by_newest_node.pop(top)
        effort -= len(group) * a.bit_count() * b.bit_count()
        if effort < 0:
            raise TooHard("the polynomial is too large")
        if group:
            products = [(1 << i | 1 << j) & ~1 for i in atoms_of(a) for j in atoms_of(b) if i or j]
            for monomial in group:
                rest = monomial ^ 1 << top - 1
                for product in products:
                    add(rest | product)
    return min(by_newest_node[0], key=lambda monomial: (monomial.bit_count(), monomial), default=None)
