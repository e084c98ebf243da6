import itertools

import numpy as np
import pytest
import sympy
from pytket import circuit as tk
from pytket import passes
from pytket.architecture import Architecture
from pytket.pauli import Pauli
from pytket.predicates import CompilationUnit
from qiskit.quantum_info import random_unitary

from sqv import InputError
from sqv.interop import convert, convert_pair
from sqv.interop.pytket_gates import GATE_NAMES
from sqv.ir.angle import Angle
from tests.interop.meaning import classical_run, logical_matrix

I, X, Y, Z = Pauli.I, Pauli.X, Pauli.Y, Pauli.Z  # noqa: E741


def gate_circuit(name, angles):
    """The gate on as many qubits, up to three, and with as many of the angles as it takes."""
    for width, count in itertools.product((3, 2, 1, 0), range(4)):
        try:
            return tk.Circuit(3).add_gate(getattr(tk.OpType, name), angles[:count], [2, 0, 1][:width])
        except (RuntimeError, IndexError):
            continue
    raise AssertionError(name)


@pytest.mark.parametrize("name", sorted(GATE_NAMES))
def test_gates_numeric_and_symbolic(name):
    for angles in [0.3, -1.7, 2.9], [7.25, 3.0, -2.5], [1, 1, 1]:
        circuit = gate_circuit(name, angles).add_phase(0.1)
        np.testing.assert_allclose(logical_matrix(convert(circuit)), circuit.get_unitary(), atol=1e-9)
    a = sympy.Symbol("a")
    circuit = gate_circuit(name, [a / 3, 0.5 - a**2, sympy.sin(a) / sympy.pi])
    converted = convert(circuit)
    circuit.symbol_substitution({a: 0.8})
    np.testing.assert_allclose(logical_matrix(converted, {"a": 0.8}), circuit.get_unitary(), atol=1e-9)


def with_implicit_swaps():
    circuit = tk.Circuit(3).Rx(0.3, 0).SWAP(0, 1).Ry(0.2, 1).SWAP(1, 2).CX(0, 2).add_phase(0.3)
    circuit.replace_SWAPs()
    assert circuit.has_implicit_wireswaps
    return circuit


def rotation(angle):
    return tk.Op.create(tk.OpType.Ry, angle)


@pytest.mark.parametrize(
    "box",
    [
        tk.CircBox(tk.Circuit(2).CX(1, 0).Rx(0.3, 0).add_phase(0.2)),
        tk.QControlBox(tk.CircBox(tk.Circuit(2).CX(1, 0).Rz(0.3, 0).add_phase(0.2)), 2, [False, True]),
        tk.Unitary1qBox(random_unitary(2, seed=1).data),
        tk.Unitary2qBox(random_unitary(4, seed=1).data),
        tk.Unitary3qBox(random_unitary(8, seed=1).data),
        tk.ExpBox(np.diag([1.0, 2, 3, 5]), 0.3),
        tk.PauliExpBox([X, I, Y, Z], 0.3),
        tk.PauliExpBox([I, I], 0.3),
        tk.PauliExpPairBox([X, Y], 0.3, [Z, Y], 0.7),
        tk.PauliExpCommutingSetBox([([X, Y], 0.3), ([Y, X], 0.7)]),
        tk.MultiplexorBox([([False, True], rotation(0.3)), ([True, True], tk.Op.create(tk.OpType.H))]),
        tk.MultiplexedRotationBox([0.1, 0.2, 0.3, 0.4], tk.OpType.Rz),
        tk.MultiplexedU2Box([([False], rotation(0.3)), ([True], rotation(0.9))]),
        tk.DiagonalBox(np.exp(1j * np.arange(4))),
        tk.ToffoliBox([([False, True], [True, True]), ([True, True], [False, True])], tk.ToffoliBoxSynthStrat.Matching),
        tk.ConjugationBox(rotation(0.3), tk.Op.create(tk.OpType.T)),
        tk.CustomGate(tk.CustomGateDef.define("g", tk.Circuit(1).Rx(sympy.Symbol("a"), 0), [sympy.Symbol("a")]), [0.4]),
    ],
    ids=lambda box: box.type.name,
)
def test_boxes(box):
    circuit = tk.Circuit(4).add_gate(box, [2, 0, 3, 1][: box.n_qubits])
    np.testing.assert_allclose(logical_matrix(convert(circuit)), circuit.get_unitary(), atol=1e-9)


def test_half_turns_are_exact_and_implicit_swaps_are_a_layout():
    assert convert(tk.Circuit(1).Rz(0.375, 0)).operations[0].gate.angles == (Angle.of_pi(3, 8),)
    circuit = with_implicit_swaps()
    np.testing.assert_allclose(logical_matrix(convert(circuit)), circuit.get_unitary(), atol=1e-9)
    boxed = tk.Circuit(3).add_gate(tk.CircBox(circuit), [0, 1, 2])
    np.testing.assert_allclose(logical_matrix(convert(boxed)), circuit.get_unitary(), atol=1e-9)


def test_a_compilation_unit_s_maps_undo_routing():
    circuit = tk.Circuit(4).SWAP(0, 2).SWAP(2, 3)
    for first, second in itertools.permutations(range(4), 2):
        circuit.Rx(0.1 + first, second).CX(first, second)
    unit = CompilationUnit(circuit)
    ring = Architecture([(k, (k + 1) % 5) for k in range(5)])
    for step in passes.FullPeepholeOptimise(), passes.DefaultMappingPass(ring), passes.FullPeepholeOptimise():
        step.apply(unit)
        before, after = convert_pair(circuit, unit)
        expected = np.kron(logical_matrix(before), np.eye(2 ** (after.width - 4)))
        np.testing.assert_allclose(logical_matrix(after), expected, atol=1e-8)


def test_a_qubit_that_after_lacks_is_not_taken_for_an_ancilla():
    smaller = tk.Circuit(3).X(2)
    smaller.remove_blank_wires()
    before, after = convert_pair(tk.Circuit(3).X(2), smaller)
    np.testing.assert_allclose(logical_matrix(after), logical_matrix(before))


@pytest.mark.parametrize(("left", "right"), [(0, 0), (1, 2), (3, 1), (2, 2), (3, 3)])
def test_classical_operations_and_conditions(left, right):
    circuit = tk.Circuit(3)
    a, b, c, d = (circuit.add_c_register(name, size) for name, size in zip("abcd", (2, 2, 2, 6)))
    circuit.add_c_setreg(left, a).add_c_setreg(right, b)
    circuit.add_clexpr_from_logicexp((a + b) ^ 1, c.to_list())
    circuit.X(0, condition=tk.reg_lt(a, 2)).X(1, condition=a[0] ^ b[1])
    circuit.X(2, condition_bits=[a[0], b[0]], condition_value=1)
    for wire in range(3):
        circuit.Measure(tk.Qubit(wire), d[wire])
    circuit.add_c_and(a[0], b[1], d[3]).add_c_copybits([a[1]], [d[4]]).add_c_not(d[5], d[5])
    circuit.add_c_xor_to_registers(a, b, b)
    flags = [left < 2, (left ^ right >> 1) & 1, left & 1 and not right & 1, left & right >> 1 & 1, left >> 1, 1]
    expected = left | (left ^ right) << 2 | ((left + right) % 4 ^ 1) << 4 | sum(f << 6 + k for k, f in enumerate(flags))
    converted = convert(circuit)
    assert converted.registers == (("a", 2), ("b", 2), ("c", 2), ("d", 6))
    assert classical_run(converted) == expected


def test_a_conditional_box_may_overwrite_its_condition():
    body = tk.CircBox(tk.Circuit(2, 1).X(0).Measure(0, 0).X(1))
    circuit = tk.Circuit(2, 2)
    circuit.add_gate(body, [*circuit.qubits, tk.Bit(0)], condition_bits=[tk.Bit(0)], condition_value=0)
    assert classical_run(convert(circuit.Measure(1, 1))) == 0b11


def test_created_and_discarded_qubits_are_marked():
    circuit = with_implicit_swaps()
    circuit.qubit_create(tk.Qubit(1))
    circuit.qubit_discard(tk.Qubit(0))
    converted = convert(circuit)
    assert (converted.zero, converted.discard) == ({1}, {converted.final_layout[0]})


def test_what_is_not_understood_is_refused():
    bounds = tk.ResourceBounds(0, 1)
    circuit = tk.Circuit(1).H(0).add_dummybox(tk.DummyBox(1, 0, tk.ResourceData({}, bounds, {}, bounds)), [0], [])
    with pytest.raises(InputError, match="instruction 2 of the pytket circuit: DummyBox"):
        convert(circuit)
