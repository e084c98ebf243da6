"""The order in which the rules are tried."""

from __future__ import annotations

from sqv.pathsum.angles import EIGHTH, NOT_CLIFFORD
from sqv.pathsum.forms import atoms_of, reduced_echelon
from sqv.pathsum.rules import remove_variable, shift
from sqv.pathsum.sum import PathSum


def remove_pending(path_sum: PathSum) -> None:
    """Tries each variable whose surroundings have changed since it was last tried."""
    variables = path_sum.variables
    while path_sum.pending:
        waiting = [y for y in atoms_of(path_sum.pending) if y in variables]
        path_sum.pending = 0
        for y in sorted(waiting, key=variables.__getitem__):
            if y in variables:
                path_sum.deadline.check()
                path_sum.pending &= ~(1 << y)
                remove_variable(path_sum, y)


def simplify(path_sum: PathSum) -> None:
    """Applies the rules until none applies, in any basis of the path variables that is cheap to find."""
    remove_pending(path_sum)
    while path_sum.variables and not path_sum.vanishes:
        if not (_realign(path_sum, False) or (not path_sum.clifford_only and _realign(path_sum, True))):
            return


def _realign(path_sum: PathSum, through_eighths: bool) -> bool:
    """Turns each direction that changes no wire, node or non-Clifford term into a variable, and tries to remove it.

    Along v, terms π/4·g change by a multiple of π, plus a constant, exactly when Σ (g·v)·g = 0. That is linear in v
    too, so `through_eighths` admits those directions as well.
    """
    graph, variables, count = path_sum.graph, path_sum.variable_mask, len(path_sum.variables)
    fixed = [path_sum.wires[wire] for wire in path_sum.maybe_varying_wires]
    if graph.varying & graph.nodes:
        for node in atoms_of(graph.cone(path_sum.live_atoms(), graph.varying) & graph.varying & graph.nodes):
            fixed += graph.operands[node]
    moments: dict[int, int] = {}
    for form, angle in path_sum.terms.items():
        if through_eighths and angle & NOT_CLIFFORD == EIGHTH:
            path_sum.deadline.check()
            for atom in atoms_of(form):
                moments[atom] = moments.get(atom, 0) ^ form
        else:
            fixed.append(form)
    if through_eighths and not moments:
        return False
    rows = reduced_echelon({form & variables for form in (*fixed, *moments.values())}, variables, path_sum.deadline)
    if len(rows) == count:
        return False
    shift(path_sum, {pivot: row ^ 1 << pivot for pivot, row in rows.items()})
    path_sum.pending = variables
    remove_pending(path_sum)
    return len(path_sum.variables) < count
