"""Turning a state into a witness, and choosing the points at which parameters are tried."""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from sqv.dense.actions import Amplitudes, Controls
from sqv.ir.angle import AngleError
from sqv.ir.bits import set_bits
from sqv.ir.gate import H, Operation, X, flattened, table_gate
from sqv.ir.pair import Finding, Pair, Witness

# Later ranges serve functions that are defined only for some values, such as arcsin and log.
_PARAMETER_RANGES = ((-3.0, 3.0), (0.0, 1.0), (-7.0, 7.0), (1.0, 9.0), (0.0, 0.01), (-1.0, 0.0))
_BOUND_TERM_ROUNDING = 1e-12


def witness_of(state: Amplitudes) -> Witness:
    """The witness that prepares `state`, up to its norm and a phase."""
    if len(state) == 1:
        return Witness.of_basis_state(next(iter(state)))
    return Witness(list(_preparation(list(state.items()), (), 0)))


def _preparation(terms: list[tuple[int, complex]], controls: Controls, done: int) -> Iterator[Operation]:
    """Under `controls`, turns the wires outside `done` from 0 into `terms`, with the first amplitude made real."""
    wires, values = [wire for wire, _ in controls], [bool(value) for _, value in controls]
    always, ever = -1, 0
    for key, _ in terms:
        always, ever = always & key, ever | key
    flip = X.controlled(values)
    yield from (flip(*wires, wire) for wire in set_bits(always & ~done))
    if always == ever:
        return
    wire = set_bits(ever & ~always)[0]
    zeros, ones = ([term for term in terms if term[0] >> wire & 1 == value] for value in (0, 1))
    low, high = (math.hypot(*(abs(amplitude) for _, amplitude in half)) for half in (zeros, ones))
    turn = cmath.phase(ones[0][1] / zeros[0][1])
    gate = H if low == high and not turn else table_gate("u", 2 * math.atan2(high, low), turn, 0.0)
    yield gate.controlled(values)(*wires, wire)
    if terms[0] is ones[0] and turn and controls:
        yield table_gate("gphase", -turn, controls=values)(*wires)
    for value, half in enumerate((zeros, ones)):
        yield from _preparation(half, (*controls, (wire, value)), done | always | 1 << wire)


def sampled_points(pair: Pair, count: int) -> Iterator[tuple[dict[str, float], Pair]]:
    """Up to `count` seeded points at which every angle is defined, each with the pair at that point."""

    def defined_points() -> Iterator[tuple[dict[str, float], Pair]]:
        rng = random.Random(0)
        for low, high in _PARAMETER_RANGES * 3:
            point = {name: rng.uniform(low, high) for name in pair.parameters}
            try:
                yield point, pair.bind(point)
            except AngleError:
                continue

    return islice(defined_points(), count)


def binding_error(pair: Pair) -> float:
    """How far rounding the angles at a point can move the distance."""
    if not pair.parameters:
        return 0.0
    operations = flattened(chain(pair.before, pair.after))
    return _BOUND_TERM_ROUNDING * sum(len(angle.terms) for op in operations for angle in op.gate.angles)


def refutation_at(pair: Pair, point: dict[str, float], finding: Finding) -> Finding:
    """What a finding at one point says about all values."""
    witness = finding.witness and replace(finding.witness, parameters=point)
    return Finding(max(0.0, finding.lower - binding_error(pair)), pair.largest_distance, witness)
