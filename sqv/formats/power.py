"""Powers of gates. A fractional power takes the principal branch: every eigenvalue's phase lies in (−π, π]."""

from __future__ import annotations

import math
from fractions import Fraction

from sqv.clock import importing
from sqv.errors import InputError
from sqv.formats.limits import Budget
from sqv.ir.angle import PI, Angle
from sqv.ir.gate import Gate, H, Operation, Z, composite_gate, inverse_operations, placed, step_operation, table_gate
from sqv.ir.table import GATES
from sqv.ir.unitary import MOST_MATRIX_WIRES, matrix_gate

_PHASES = "p", "u1", "gphase"
_ROTATIONS = "rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx"
# Each of these is a phase gate in another basis.
_TURNED_PHASES = "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg", "swap"
_INVOLUTIONS = "x", "y", "z", "h", "swap", "ecr"
_BRANCH_CUT_MARGIN = 1e-12


def has_closed_power(gate: Gate) -> bool:
    """Whether a whole power of the gate takes no more room than the gate."""
    if gate.kind == "composite":
        return len(gate.body) < 2 and all(has_closed_power(part.gate) for part in gate.body)
    return gate.kind == "table" and gate.name in (*_PHASES, *_ROTATIONS, *_TURNED_PHASES, *_INVOLUTIONS, "id")


def power(gate: Gate, exponent: int | Angle, budget: Budget) -> Gate:
    if isinstance(exponent, Angle) and not (exponent.pi or exponent.terms) and exponent.radians.is_integer():
        exponent = int(exponent.radians)
    if exponent in (1, -1):
        return gate if exponent == 1 else gate.inverse()
    name, whole = gate.name + "_pow", isinstance(exponent, int)
    if not exponent or (gate.name == "id" if gate.kind == "table" else not (gate.body or gate.rows)):
        return composite_gate(name, gate.width, ())
    if gate.controls:
        target = Gate(gate.kind, gate.name, gate.width - len(gate.controls), gate.angles, (), gate.rows)
        target.error = gate.error
        return power(target, exponent, budget).controlled(gate.controls)
    if len(gate.body) == 1:
        return composite_gate(name, gate.width, [power(gate.body[0].gate, exponent, budget)(*gate.body[0].wires)])
    if not whole and gate.is_symbolic:
        raise InputError(f"a fractional power of {gate.label} depends on the values of its unbound parameters")
    if gate.kind == "table":
        if isinstance(exponent, int) and gate.name in _INVOLUTIONS:
            return power(gate, exponent % 2, budget)
        if gate.name in _PHASES or gate.name in _ROTATIONS:
            return _scaled(gate, exponent)
        if gate.name in _TURNED_PHASES:
            return _turned_phase_power(gate, exponent, budget)
    if isinstance(exponent, Angle):
        return _matrix_power(gate, exponent, budget)
    base = gate if exponent > 0 else gate.inverse()
    body = base.body or (Operation(base, tuple(range(gate.width))),)
    budget.require_gates(len(body) * abs(exponent))
    budget.spend_work(len(body) * abs(exponent))
    return Gate("composite", name, gate.width, body=body * abs(exponent), error=gate.error * abs(exponent))


def _scaled(gate: Gate, exponent: int | Angle) -> Gate:
    angle = gate.angles[0]
    if isinstance(exponent, int):
        return table_gate(gate.name, angle * Fraction(exponent))
    if gate.name in _PHASES:
        return table_gate(gate.name, _principal(angle) * exponent)
    half = _principal(angle.halved())
    if abs(float(half)) > math.pi - _BRANCH_CUT_MARGIN:  # the gate is −I, and both eigenvalues have the phase +π
        rest = table_gate(gate.name, (half - PI) * 2 * exponent)(*range(gate.width))
        return composite_gate(gate.name + "_pow", gate.width, [rest, table_gate("gphase", PI * exponent)()])
    return table_gate(gate.name, half * 2 * exponent)


def _principal(angle: Angle) -> Angle:
    """The same phase in (−π, π]; a float that was written for −π counts as −π, and so becomes π."""
    angle = angle.wrapped()
    turns = math.ceil((float(angle) - math.pi - _BRANCH_CUT_MARGIN) / math.tau)
    return angle - Angle.of_pi(2 * turns) if turns else angle


def _turned_phase_power(gate: Gate, exponent: int | Angle, budget: Budget) -> Gate:
    spec = GATES[gate.name]
    basis = list(map(step_operation, spec.basis)) if spec.core else [H(0)]
    core = step_operation(spec.core()[0]) if spec.core else Z(0)
    raised = power(core.gate, exponent, budget)
    if not basis:
        return raised
    return composite_gate(gate.name + "_pow", gate.width, [*basis, raised(*core.wires), *inverse_operations(basis)])


def _matrix_power(gate: Gate, exponent: Angle, budget: Budget) -> Gate:
    if exponent.terms:
        raise InputError(f"{gate.label} cannot be raised to a power that has unbound parameters")
    if gate.width > MOST_MATRIX_WIRES:
        raise InputError(f"a fractional power is taken on at most {MOST_MATRIX_WIRES} wires, not {gate.width}")
    with importing():
        import numpy as np

    size = 1 << gate.width
    matrix = np.eye(size, dtype=complex).reshape((2,) * gate.width + (size,))
    whole = Operation(gate, tuple(range(gate.width)))
    for part, wires, _, _ in placed(gate.body, whole) if gate.body else [whole]:
        budget.spend_work(size)
        rows = np.array(part.target_matrix())
        block = np.moveaxis(matrix, wires, range(len(wires)))[tuple(map(int, part.controls))]
        block[...] = (rows @ block.reshape(len(rows), -1)).reshape(block.shape)
    matrix = matrix.reshape(size, size)
    # The Cayley transform is Hermitian, so its eigenvectors are orthonormal even where eigenvalues repeat.
    # The spectrum is turned first, to put the transform's pole in the widest gap.
    phases = np.sort(np.angle(np.linalg.eigvals(matrix)))
    gaps = np.diff(phases, append=phases[0] + math.tau)
    turned = matrix * np.exp(-1j * (phases + gaps / 2)[gaps.argmax()])
    _, vectors = np.linalg.eigh(1j * np.linalg.solve(np.eye(size) - turned, np.eye(size) + turned))
    phases = np.angle(np.diag(vectors.conj().T @ matrix @ vectors))
    phases[phases < _BRANCH_CUT_MARGIN - math.pi] += math.tau
    raised = vectors * np.exp(1j * phases * float(exponent)) @ vectors.conj().T
    if not gate.width:
        return table_gate("gphase", float(np.angle(raised[0, 0])))
    result = matrix_gate(raised.tolist(), gate.name + "_pow")
    result.error += (gate.error + 1e-15 * (len(gate.body) + size)) * (1 + abs(float(exponent)))
    return result
