"""Layouts, zero wires, discards and bits mean what docs/equivalence.md says."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector

import sqv
from sqv.ir.circuit import renamed_wires
from sqv.ir.gate import SWAP, H
from tests.generators import mutant, nudged, random_operations, rewritten
from tests.oracle import unitary


def qasm(width, body, head=""):
    return sqv.loads(f'{head}\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{width}];\n{body}')


def placement(layout):
    """The matrix that puts logical qubit k on wire `layout[k]`."""
    width = len(layout)
    matrix = np.zeros((1 << width, 1 << width))
    for bits in itertools.product((0, 1), repeat=width):
        placed = sum(bit << width - 1 - wire for bit, wire in zip(bits, layout))
        matrix[placed, int("".join(map(str, bits)), 2)] = 1
    return matrix


@pytest.mark.parametrize("engine", ["auto", "smt", "dense"])
@pytest.mark.parametrize("seed", range(20))
def test_bounds_and_witness_under_layouts_and_extra_wires(seed, engine, tmp_path):
    rng = random.Random(seed)
    narrow, wide = rng.choice([(2, 2), (3, 3), (2, 4), (3, 4)])
    before = random_operations(rng, narrow, 6, "table")
    after = rewritten(rng, before, wide, flavour="table")
    after = rng.choice([after, mutant(rng, after, wide, "table"), nudged(rng, after, wide)])
    initial = rng.sample(range(wide), wide)
    a, b = rng.sample(range(wide), 2)
    final = [{a: b, b: a}.get(wire, wire) for wire in initial]
    after = [*renamed_wires(after, initial), SWAP(a, b)]

    layouts = {"initial_layout": initial, "final_layout": final}
    sides = sqv.Circuit(narrow, before), sqv.Circuit(wide, after)
    result = sqv.validate(*sides, engine=engine, witness=tmp_path / "w.qasm", hints=False, **layouts)

    left, right = unitary(before, wide), placement(final).T @ unitary(after, wide) @ placement(initial)
    permitted = slice(None, None, 1 << wide - narrow)
    turn = np.angle(np.vdot(right[:, permitted], left[:, permitted]))
    steps = np.concatenate([np.linspace(-np.pi, np.pi, 721), np.linspace(-1e-6, 1e-6, 401)])
    distance = min(np.linalg.norm((left - np.exp(1j * (turn + step)) * right)[:, permitted], 2) for step in steps)
    assert result.distance.lower <= distance + 1e-12
    assert distance <= result.distance.upper * 1.01 + 5e-9
    if result.verdict == "not-equivalent":
        text = (tmp_path / "w.qasm").read_text()
        state = (
            Statevector(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)).reverse_qargs().data
        )
        assert np.linalg.norm(state[permitted]) == pytest.approx(1)
        first, second = left @ state, right @ state
        assert np.linalg.norm(first - np.vdot(second, first) * second) > 2e-8
    else:
        assert result.verdict == "equivalent" or 1e-8 < distance < 1e-6


def test_layout_comments_on_both_sides_and_flags_that_win_over_them():
    before = qasm(3, "h q[1]; cx q[1],q[2];", "// i 1 2 0\n// o 1 2 0")
    after = qasm(3, "h q[2]; cx q[2],q[0]; swap q[0],q[1];", "// i 2 0 1\n// o 2 1 0")
    assert sqv.validate(before, after)
    assert sqv.validate(before, after, final_layout="2,0,1").verdict == "not-equivalent"


def test_extra_wires_must_end_in_zero_unless_discarded():
    before, copies = qasm(1, "z q[0];"), "cx q[0],q[1]; z q[1];"
    assert sqv.validate(before, qasm(2, copies + "cx q[0],q[1];"))
    assert sqv.validate(before, qasm(2, "z q[0]; h q[1];")).verdict == "not-equivalent"
    assert sqv.validate(before, qasm(2, "z q[0]; h q[1];"), discard=[1])
    assert sqv.validate(before, qasm(2, "z q[0]; h q[1];", "// o 0"))
    assert sqv.validate(before, qasm(2, copies), discard=[1]).verdict == "not-equivalent"


def test_a_difference_that_needs_a_zero_wire_set_refutes_nothing():
    before, after = qasm(2, "h q[0]; t q[0];"), qasm(2, "h q[0]; cx q[1],q[0]; t q[0];")
    assert sqv.validate(before, after, zero=[1])
    assert sqv.validate(before, after).verdict == "not-equivalent"


def test_a_wire_that_starts_in_one_is_so_in_the_counterexample_and_the_witness(tmp_path):
    before = replace(qasm(2, "cx q[0],q[1];"), one=frozenset([0]))
    assert sqv.validate(before, qasm(2, "x q[1];"))
    assert sqv.validate(before, qasm(2, ""), witness=tmp_path / "w.qasm").counterexample.input == "10"
    assert Statevector(qasm2.load(tmp_path / "w.qasm")).probabilities_dict() == {"01": 1}


def test_named_wires_match_by_name_only_if_the_names_are_the_same():
    def qc(names, gate):
        return sqv.loads(f".v {names}\nBEGIN\ntof {gate}\nEND\n")

    assert sqv.validate(qc("a b", "a b"), qc("b a", "a b"))
    assert sqv.validate(qc("a b", "a b"), qc("y x", "y x"))
    assert not sqv.validate(qc("a b", "a b"), qc("b a", "b a"))


@pytest.mark.parametrize(
    ("registers", "first", "second", "verdict"),
    [
        ("creg d[1]; creg c[1];", "c[0]", "d[0]", "equivalent"),
        ("creg d[1]; creg c[1];", "d[0]", "c[0]", "not-equivalent"),
        ("creg d[3]; creg c[2];", "c[0]", "d[0]", "equivalent"),
        ("creg m[2];", "m[0]", "m[1]", "equivalent"),
        ("creg c[2];", "c[0]", "c[1]", "equivalent"),
        ("creg m[2];", "m[1]", "m[0]", "not-equivalent"),
    ],
)
def test_bits_match_by_register_name_else_by_position(registers, first, second, verdict):
    before = qasm(2, "creg c[1]; creg d[1]; measure q[0] -> c[0]; measure q[1] -> d[0];")
    after = qasm(2, f"{registers} measure q[0] -> {first}; measure q[1] -> {second};")
    assert sqv.validate(before, after).verdict == verdict


@pytest.mark.parametrize(("uncompute", "verdict"), [(True, "equivalent"), (False, "not-equivalent")])
def test_a_claim_that_an_ancilla_returns_to_zero_is_checked(uncompute, verdict):
    copy = 'QGate["not"](1) with controls=[+0]\n'
    circuit = sqv.loads(f"Inputs: 0:Qbit\nQInit0(1)\n{copy * (1 + uncompute)}QTerm0(1)\nOutputs: 0:Qbit\n")
    result = sqv.validate(circuit, circuit)
    assert result.verdict == verdict
    assert uncompute or (result.counterexample.input == "10" and "claim" in result.reason)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zero": [2]}, "--zero names qubit 2"),
        ({"discard": "a"}, "--discard takes wire numbers"),
        ({"initial_layout": [0, 0]}, "names wire 0 twice"),
        ({"final_layout": [5]}, "names wire 5 but the circuit has 2"),
        ({"tolerance": float("nan")}, "--tolerance must be"),
        ({"timeout": 0}, "--timeout must be"),
        ({"engine": "zx"}, "--engine must be one of"),
        ({"exactphase": True}, "unknown option 'exactphase'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(sqv.InputError, match=message):
        sqv.validate(qasm(2, ""), qasm(2, ""), **options)


@pytest.mark.parametrize(("operation", "rule"), [(H(0, 1), "arity"), (H(2), "out of range"), (SWAP(1, 1), "twice")])
def test_two_ill_typed_programs_never_pass_as_equal(operation, rule):
    with pytest.raises(sqv.InputError, match=rule):
        sqv.validate(sqv.Circuit(2, [operation]), sqv.Circuit(2, [operation]))


def quipper(body):
    return sqv.loads(f"Inputs: 0:Qbit\nQInit0(1)\n{body}\nQTerm0(1)\nOutputs: 0:Qbit\n")


def test_a_claim_about_a_discarded_wire_is_checked_on_both_sides():
    true, false = quipper(""), quipper('QGate["not"](1)')
    assert [sqv.validate(*sides, discard=[1]).verdict for sides in ((true, false), (false, true))] == [
        "not-equivalent"
    ] * 2


def test_a_claim_is_held_to_the_tolerance():
    nearly = quipper('QGate["H"](1)\nQRot["exp(-i%Z)",0.001](1)\nQGate["H"](1)')
    assert [sqv.validate(nearly, nearly, tolerance=t).verdict for t in (1e-2, 1e-4)] == ["equivalent", "not-equivalent"]


def test_no_reading_is_hinted_under_which_a_claim_is_false():
    flipped = 'QGate["not"](1)\n'
    assert sqv.validate(quipper(flipped), quipper(flipped + 'QRot["exp(-i%Z)",0.001](0)')).hints == ()


def test_a_pure_phase_fault_with_exact_phase_gets_an_input_that_shows_it():
    result = sqv.validate(qasm(1, "x q[0]; t q[0]; x q[0];"), qasm(1, ""), exact_phase=True)
    assert (result.verdict, result.counterexample.input) == ("not-equivalent", "0")


def test_wrapping_a_large_angle_is_charged():
    result = sqv.validate(qasm(1, "p(100) q[0];"), qasm(1, "p(-0.5309649148733836) q[0];"))
    assert result and result.distance.upper > 0
