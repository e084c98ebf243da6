"""SQIRE's three semantics of a well-typed program without parameters. Each checks its size before it allocates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sqv.clock import NEVER
from sqv.dense.actions import TooLarge, actions_of
from sqv.dense.arrays import Array, adjoint, evolve
from sqv.dense.branches import Branches, steps_of, with_bit
from sqv.dense.parts import MOST_MATRIX_ENTRIES
from sqv.ir.bits import mask_of, set_bits
from sqv.ir.gate import Operation


def require_entries(what: str, width: int, axes: int) -> None:
    """Refuses an array with `axes` axes of 2^`width` entries that would not fit."""
    most = (MOST_MATRIX_ENTRIES.bit_length() - 1) // axes
    if width > most:
        raise TooLarge(f"{what} on {width} qubits has 2^{width * axes} entries; the limit is {most} qubits")


def basis_vector(state: int, width: int) -> Array:
    """Bit k of `state` is the value of wire k."""
    vector = np.zeros(1 << width, dtype=complex)
    vector[mask_of(width - 1 - wire for wire in set_bits(state))] = 1
    return vector


def matrix_of(operations: Sequence[Operation], width: int) -> Array:
    require_entries("a matrix", width, 2)
    matrix = np.eye(1 << width, dtype=complex)
    evolve(actions_of(operations, NEVER), matrix, NEVER)
    return matrix


def branches_of(operations: Sequence[Operation], state: Array) -> list[tuple[int, Array]]:
    """The bits and the unnormalised state after each possible run of outcomes, those with an earlier 0 first."""
    branches = Branches(state[:, None], NEVER, MOST_MATRIX_ENTRIES)
    branches.run(operations)
    return list(zip(branches.bits, np.ascontiguousarray(branches.states[:, :, 0].T)))


def density_of(operations: Sequence[Operation], start: Array) -> Array:
    """Keeps one matrix for each value of the bits that are still to be read."""
    matrices = {0: start.copy()}
    for step, live in steps_of(operations, 0):
        gate, _, bit, condition = step[0]
        if bit is not None and live >> bit & 1 and 2 * len(matrices) * start.size > MOST_MATRIX_ENTRIES:
            raise TooLarge(f"the density matrices for {2 * len(matrices)} values of the bits would not fit")
        following: dict[int, Array] = {}
        for bits, matrix in matrices.items():
            if condition is not None and not condition.holds(bits):
                results = [(bits, matrix)]
            elif gate.value is not None:
                results = [(with_bit(bits, bit, gate.value.holds(bits)), matrix)]
            elif gate.is_unitary:
                results = [(bits, _conjugated(step, matrix))]
            else:
                results = [(with_bit(bits, bit, value), _projected(step[0], value, matrix)) for value in (0, 1)]
            for key, result in results:
                if result.any():
                    following[key & live] = following.get(key & live, 0) + result
        matrices = following
    return sum(matrices.values(), np.zeros_like(start))


def _conjugated(operations: Sequence[Operation], matrix: Array) -> Array:
    """U·ρ·U† = (U·(U·ρ)†)†."""
    actions = actions_of(operations, NEVER)
    for _ in range(2):
        evolve(actions, matrix, NEVER)
        matrix = np.ascontiguousarray(adjoint(matrix))
    return matrix


def _projected(operation: Operation, value: int, matrix: Array) -> Array:
    """|v><v|·ρ·|v><v| for a measurement, and |0><v|·ρ·|v><0| for a reset."""
    shape = (1 << operation.wires[0], 2, len(matrix) >> operation.wires[0] + 1) * 2
    left = 0 if operation.gate.kind == "reset" else value
    result = np.zeros(shape, dtype=complex)
    result[:, left, :, :, left, :] = matrix.reshape(shape)[:, value, :, :, value, :]
    return result.reshape(matrix.shape)
