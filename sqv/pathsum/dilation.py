"""A program that measures, resets and branches, as a unitary circuit on more wires.

Each measurement copies its wire to a new one, which holds that step of the history. A reset swaps with a new wire,
and a condition becomes controls on the history. So m measurements cost m wires, and never 2^m cases.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from sqv.clock import Deadline
from sqv.ir.condition import FALSE, TRUE, Condition, all_of, bit_is_set, negation
from sqv.ir.gate import CX, SWAP, Gate, Operation, X
from sqv.ir.lower import lowered
from sqv.pathsum.encode import wrapped_angles


class Dilation(NamedTuple):
    """The program's own wires come first, then one for each output bit; all wires after its own start in |0>.

    At the end the wires of `environment` are traced out and those of `classical` measured. The others are kept.
    """

    width: int
    operations: Sequence[Operation]
    environment: list[int]
    classical: list[int]


def dilate(
    width: int,
    operations: Iterable[Operation],
    deadline: Deadline,
    output_bits: int = 0,
    discard: Iterable[int] = (),
    classical: Iterable[int] = (),
) -> Dilation:
    builder = _Builder(width + output_bits)
    for operation in operations:
        deadline.check()
        builder.add(operation)
    outputs = {wire: width + bit for bit, wire in builder.wire_of_bit.items() if bit < output_bits}
    builder.operations += [SWAP(*wires) for wires in outputs.items()]
    discarded = set(discard)
    environment = [*sorted(discarded), *range(width + output_bits, builder.width)]
    measured = [*sorted(set(classical) - discarded), *range(width, width + output_bits)]
    return Dilation(builder.width, builder.operations, environment, measured)


class _Builder:
    def __init__(self, width: int) -> None:
        self.width = width
        self.operations: list[Operation] = []
        self.wire_of_bit: dict[int, int] = {}
        self._controlled: dict[tuple[int, tuple[bool, ...]], tuple[Gate, Gate]] = {}

    def add(self, operation: Operation) -> None:
        gate, wires, bit, condition = operation
        if gate.kind == "barrier":
            return
        guard = TRUE if condition is None else self._on_wires(condition)
        if gate.is_unitary:
            self._guarded(gate, wires, guard)
        elif gate.kind == "reset":
            self._guarded(SWAP, (wires[0], self._new_wire()), guard)
        else:
            record = self._new_wire()
            if gate.value is None:
                self._guarded(CX, (wires[0], record), guard)
            else:
                self._guarded(X, (record,), all_of([guard, self._on_wires(gate.value)]))
            if bit is not None:
                if bit in self.wire_of_bit:
                    self._guarded(X, (record,), all_of([negation(guard), bit_is_set(self.wire_of_bit[bit])]))
                self.wire_of_bit[bit] = record

    def _new_wire(self) -> int:
        self.width += 1
        return self.width - 1

    def _on_wires(self, condition: Condition) -> Condition:
        return condition.substitute(lambda bit: bit_is_set(self.wire_of_bit[bit]) if bit in self.wire_of_bit else FALSE)

    def _guarded(self, gate: Gate, wires: tuple[int, ...], guard: Condition) -> None:
        if guard == TRUE:
            self.operations.append(Operation(gate, wires))
            return
        controls: dict[int, bool] = {}
        for part in guard.operands if guard.operator == "and" else (guard,):
            wire, value = self._literal(part)
            if controls.setdefault(wire, value) != value:
                return
        key = id(gate), tuple(controls.values())
        if key not in self._controlled:
            self._controlled[key] = gate.controlled(key[1]), gate
        self.operations.append(Operation(self._controlled[key][0], (*controls, *wires)))

    def _literal(self, condition: Condition) -> tuple[int, bool]:
        """A wire, and the value it has when the condition holds. A function of the history tells nothing new."""
        if condition.operator == "bit":
            return condition.bit, True
        if condition.operator == "not":
            wire, value = self._literal(condition.operands[0])
            return wire, not value
        wire = self._new_wire()
        if condition.operator == "xor":
            for operand in condition.operands:
                self._guarded(X, (wire,), operand)
        elif condition.operator == "or":
            self._guarded(X, (wire,), all_of([negation(operand) for operand in condition.operands]))
        else:
            self._guarded(X, (wire,), condition)
        return wire, condition.operator != "or"


class _Future(IntEnum):
    """How much of a wire's present state can still be seen."""

    NOTHING = 0
    VALUE = 1
    STATE = 2


def without_unobservable(
    width: int, operations: Sequence[Operation], discard: Iterable[int], classical: Iterable[int], deadline: Deadline
) -> list[Operation]:
    """The same channel, less the gates that act only on what is thrown away or rephase only what is measured."""
    future = [_Future.STATE] * width
    for wires, seen in (classical, _Future.VALUE), (discard, _Future.NOTHING):
        for wire in wires:
            future[wire] = seen
    kept = []
    for whole in reversed(operations):
        deadline.check()
        parts = [operation for operation in reversed(list(lowered([whole]))) if _is_observable(operation, future)]
        if parts and wrapped_angles(whole.gate):
            # Its parts are rounded, so the gate stays whole, for the encoder to charge.
            parts = [whole]
            for wire in whole.wires:
                future[wire] = _Future.STATE
        kept += parts
    return kept[::-1]


def _is_observable(operation: Operation, future: list[_Future]) -> bool:
    """Also moves `future` back over the operation."""
    gate, wires, _, condition = operation
    most = max((future[wire] for wire in wires), default=_Future.NOTHING)
    if gate.kind == "store":
        return True
    if gate.kind == "measure":
        future[wires[0]] = _Future.VALUE if condition is None else max(most, _Future.VALUE)
        return True
    if most == _Future.NOTHING:
        return False
    if gate.kind == "reset":
        if condition is None:
            future[wires[0]] = _Future.NOTHING
    elif gate.name == "swap":
        a, b = wires
        future[a], future[b] = (future[b], future[a]) if condition is None else (most, most)
    elif gate.name == "h":
        future[wires[0]] = _Future.STATE
    elif most == _Future.VALUE and (gate.name == "p" or future[wires[-1]] == _Future.NOTHING):
        return False
    else:
        # Measuring a wire commutes with using it as a control, and with permuting wires that are all measured.
        for wire in wires:
            future[wire] = max(future[wire], _Future.VALUE)
        if gate.name == "x":
            future[wires[-1]] = most
    return True
