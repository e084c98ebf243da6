"""Wide gates as gates on one and two wires, exactly and with no ancilla, after Barenco et al. (1995)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sqv.ir.angle import PI, Angle
from sqv.ir.gate import CX, TDG, H, Operation, T, X, flattened, table_gate
from sqv.ir.lower import lowered


def narrowed(operation: Operation, width: int) -> Iterator[Operation]:
    """A unitary operation of a circuit of `width` wires, whose other wires may be borrowed and given back."""
    for part in flattened([operation]):
        for piece in [part] if len(part.wires) <= 2 else lowered([part]):
            if len(piece.wires) <= 2:
                yield piece
            else:
                yield from (step._replace(condition=piece.condition) for step in _controlled(piece, width))


def _controlled(operation: Operation, width: int) -> Iterator[Operation]:
    """An `x` or a `p` with two or more controls."""
    gate, wires = operation.gate, operation.wires
    flips = [X(wire) for wire, on in zip(wires, gate.controls) if not on]
    yield from flips
    if gate.name == "p":
        yield from _phase(gate.angles[0], wires)
    elif len(wires) == 3:
        yield from _toffoli(*wires)
    elif spare := _nearest_other_wires(wires, width):
        yield from _not(wires[:-1], wires[-1], spare)
    else:
        yield from (H(wires[-1]), *_phase(PI, wires), H(wires[-1]))
    yield from flips


def _nearest_other_wires(wires: Sequence[int], width: int) -> list[int]:
    target, reach = wires[-1], 2 * len(wires)
    nearby = set(range(max(0, target - reach), min(width, target + reach + 1))).difference(wires)
    return sorted(nearby, key=lambda wire: (abs(wire - target), wire))


def _phase(angle: Angle, wires: Sequence[int]) -> Iterator[Operation]:
    """θ·t·c·r = θ/2·t·(c − (c ⊕ r) + r), where r is the AND of the other controls. Each round sheds the control c."""
    *controls, target = wires
    spare = [target]
    while len(controls) > 1:
        angle, control = angle.halved(), controls.pop()
        flip = list(_not(controls, control, spare))
        for signed in angle, -angle:
            yield table_gate("p", signed, controls=(True,))(control, target)
            yield from flip
        spare.insert(0, control)
    yield table_gate("p", angle, controls=(True,))(controls[0], target)


def _not(controls: Sequence[int], target: int, spare: Sequence[int]) -> Iterator[Operation]:
    """With too few spare wires for a ladder, t ⊕= a·b is twice (s ⊕= a; t ⊕= s·b), and each half borrows the other."""
    if len(spare) >= len(controls) - 2:
        yield from _ladder(controls, target, spare)
        return
    middle = (len(controls) + 1) // 2
    first, second = controls[:middle], controls[middle:]
    yield from 2 * [*_ladder(first, spare[0], [*second, target]), *_ladder([*second, spare[0]], target, first)]


def _ladder(controls: Sequence[int], target: int, spare: Sequence[int]) -> Iterator[Operation]:
    """X under n controls from 4(n − 2) Toffolis, borrowing n − 2 wires in any state."""
    if len(controls) <= 2:
        yield from _toffoli(*controls, target) if len(controls) == 2 else [CX(controls[0], target)]
        return
    rails = [controls[0], *spare[: len(controls) - 2], target]
    *rungs, top = zip(controls[1:], rails, rails[1:])
    for rung in 2 * [top, *rungs[:0:-1], *rungs]:
        yield from _toffoli(*rung)


def _toffoli(*wires: int) -> list[Operation]:
    a, b, c = wires
    on_target = [H(c), CX(b, c), TDG(c), CX(a, c), T(c), CX(b, c), TDG(c), CX(a, c), T(b), T(c), H(c)]
    return [*on_target, CX(a, b), T(a), TDG(b), CX(a, b)]
