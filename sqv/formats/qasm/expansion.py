"""One step of lowering, for the gates that a version of OpenQASM has no word for. Exact, global phase included."""

from __future__ import annotations

from collections.abc import Sequence

from sqv.ir.angle import PI, Angle
from sqv.ir.gate import CCX, CX, Gate, H, Operation, X, inverse_operations, placed, step_operation, table_gate
from sqv.ir.table import GATES
from sqv.ir.unitary import decompose_matrix


def expansion(gate: Gate) -> list[Operation]:
    """A table or matrix gate in terms of simpler ones on its own wires."""
    wires, count = tuple(range(gate.width)), len(gate.controls)
    if not all(gate.controls):
        flips = [X(wire) for wire, on in enumerate(gate.controls) if not on]
        closed = Gate(gate.kind, gate.name, gate.width, gate.angles, (True,) * count, gate.rows)
        return [*flips, closed(*wires), *flips]
    if gate.kind == "matrix":
        basis, core = [], list(decompose_matrix(gate.rows))
    elif gate.name == "gphase":
        return [table_gate("p", *gate.angles, controls=gate.controls[1:])(*wires)]
    elif gate.name == "x":
        return [H(count), table_gate("p", PI, controls=gate.controls)(*wires), H(count)]
    elif gate.name == "p":
        return _controlled_phase(gate.angles[0], wires[:-1], count)
    else:
        spec = GATES[gate.name]
        assert spec.core is not None
        basis, core = list(map(step_operation, spec.basis)), list(map(step_operation, spec.core(*gate.angles)))
    on_targets = Operation(gate, wires[count:])
    basis = placed(basis, on_targets)
    core = [part.gate.controlled(gate.controls)(*wires[:count], *part.wires) for part in placed(core, on_targets)]
    return [*basis, *core, *inverse_operations(basis)]


def _controlled_phase(angle: Angle, controls: Sequence[int], target: int) -> list[Operation]:
    """θ·a·c·t = θ/2·c·t − θ/2·(a ⊕ c)·t + θ/2·a·t, for the last control c and the product a of the others."""
    operations = []
    while len(controls) > 1:
        angle, last, controls = angle.halved(), controls[-1], controls[:-1]
        flip = _toffolis(controls, last, target)
        operations += [_cp(angle)(last, target), *flip, _cp(-angle)(last, target), *flip]
    return [*operations, _cp(angle)(controls[0], target)]


def _cp(angle: Angle) -> Gate:
    return table_gate("p", angle, controls=(True,))


def _toffolis(controls: Sequence[int], target: int, borrowed: int) -> list[Operation]:
    """X under many controls, in two halves that each borrow the other's wires. A borrowed wire may hold anything."""
    if len(controls) < 3:
        return _ladder(controls, target, ())
    half = (len(controls) + 1) // 2
    first, second = controls[:half], controls[half:]
    return [*_ladder(first, borrowed, [*second, target]), *_ladder([*second, borrowed], target, first)] * 2


def _ladder(controls: Sequence[int], target: int, borrowed: Sequence[int]) -> list[Operation]:
    """X under k controls, borrowing k − 2 wires."""
    if len(controls) < 3:
        return [(CX if len(controls) == 1 else CCX)(*controls, target)]
    rungs = [CCX(controls[k + 2], borrowed[k], borrowed[k + 1]) for k in range(len(controls) - 3)]
    top, bottom = CCX(controls[-1], borrowed[len(rungs)], target), CCX(controls[0], controls[1], borrowed[0])
    return [top, *reversed(rungs), bottom, *rungs] * 2
