import itertools
import random

import numpy as np
import pytest
from scipy.stats import unitary_group

from sqv.errors import InputError
from sqv.ir.angle import Angle
from sqv.ir.gate import CX, MEASURE, H, composite_gate, table_gate
from sqv.ir.lower import elementary
from sqv.ir.table import GATES
from sqv.ir.unitary import matrix_gate
from tests.oracle import gate_matrix, unitary

CONTROLS = [(), (True,), (False,), (True, False), (False, True)]


def matrix_of(gate):
    return unitary([gate(*range(gate.width))], gate.width)


def assert_consistent(gate, tolerance=1e-12):
    parts = elementary(gate)
    assert all(p.gate.name in ("x", "p") or p.gate.label in ("h", "swap", "gphase") for p in parts)
    assert np.linalg.norm(unitary(parts, gate.width) - matrix_of(gate), 2) <= tolerance
    assert np.allclose(matrix_of(gate.inverse()), matrix_of(gate).conj().T, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", GATES)
def test_matrix_inverse_and_decomposition_agree_with_qiskit(name):
    rng = random.Random(name)
    for controls in CONTROLS:
        choices = [rng.uniform(-20, 20), Angle.of_pi(rng.randrange(-16, 17), 4), Angle.of_pi(2)]
        angles = [rng.choice(choices) for _ in range(GATES[name].parameter_count)]
        assert np.allclose(table_gate(name, *angles).target_matrix(), gate_matrix(table_gate(name, *angles)))
        assert_consistent(table_gate(name, *angles, controls=controls))


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_matrix_gate_is_lowered_within_its_error(width):
    size = 1 << width
    rng = np.random.default_rng(width)
    matrices = [unitary_group.rvs(size, random_state=seed) for seed in range(3)]
    matrices += [np.eye(size)[rng.permutation(size)] * np.exp(1j * rng.normal(size=size)) for _ in range(3)]
    for matrix, controls in itertools.product([*matrices, np.eye(size)], CONTROLS[:3:2]):
        gate = matrix_gate(matrix).controlled(controls)
        assert_consistent(gate, gate.error)


@pytest.mark.parametrize("matrix", [[[1, 1], [0, 1]], np.eye(3), [[np.nan, 0], [0, 1]], [[1]]])
def test_a_matrix_that_is_no_gate_is_refused(matrix):
    with pytest.raises(InputError, match="the matrix of unitary"):
        matrix_gate(matrix)


def test_the_global_phase_of_a_composite_is_relative_under_a_control():
    bell = composite_gate("bell", 2, [H(0), CX(0, 1), table_gate("gphase", 0.3)()])
    expected = np.eye(8, dtype=complex)
    expected[:4, :4] = matrix_of(bell)
    assert np.allclose(matrix_of(bell.controlled([False])), expected)
    assert_consistent(bell.controlled([False]))


def test_a_composite_cannot_measure():
    with pytest.raises(InputError, match="measures"):
        composite_gate("bad", 1, [MEASURE(0)])
