"""One side from a compiler, and the other from a file or another compiler."""

import cirq
import pytket
from pytket.circuit import reg_gt
from pytket.qasm import circuit_to_qasm_str
from qiskit import qasm3
from qiskit.circuit.library import efficient_su2

import sqv

LINE = cirq.LineQubit.range(6)


def two_wires(gates):
    return sqv.loads(f"qreg q[2]; {gates};")


def test_a_line_qubit_keeps_its_number_beside_a_wider_circuit():
    flip = cirq.Circuit(cirq.X(LINE[1]))
    for gates, verdict in ("x q[1]", "equivalent"), ("x q[0]", "not-equivalent"):
        assert sqv.validate(two_wires(gates), flip).verdict == verdict
        assert sqv.validate(flip, two_wires(gates)).verdict == verdict


def test_a_cirq_circuit_matches_its_own_export_which_closes_gaps():
    circuit = cirq.Circuit(cirq.H(LINE[1]), cirq.CNOT(LINE[1], LINE[5]))
    assert sqv.validate(circuit, sqv.loads(circuit.to_qasm()))
    assert sqv.validate(sqv.loads(circuit.to_qasm()), circuit)


def test_a_qubit_that_a_cirq_output_lost_is_no_ancilla():
    for qubit in LINE[0], cirq.NamedQubit("a"):
        output = cirq.Circuit(cirq.H(qubit))
        assert sqv.validate(two_wires("h q[0]; cz q[0], q[1]"), output).verdict == "not-equivalent"
        assert sqv.validate(two_wires("h q[0]"), output)


def test_a_qiskit_circuit_matches_its_own_export_which_respells_parameters():
    circuit = efficient_su2(2, reps=1)
    text = qasm3.dumps(circuit)
    assert sqv.validate(circuit, sqv.loads(text)) and sqv.validate(sqv.loads(text), circuit)
    assert sqv.validate(circuit, sqv.loads(text.replace("(_θ_0_)", "(_θ_1_)"))).verdict == "not-equivalent"


def test_pytket_s_temporary_bits_are_no_outputs_in_its_files_either():
    circuit = pytket.Circuit(3)
    bits = circuit.add_c_register("r", 2)
    circuit.H(0).H(1).Measure(circuit.qubits[0], bits[0]).Measure(circuit.qubits[1], bits[1])
    circuit.X(2, condition=reg_gt(bits, 1)).Z(2, condition=bits[0] ^ bits[1])
    text = circuit_to_qasm_str(circuit, header="hqslib1")
    assert sqv.validate(circuit, sqv.loads(text))
    assert sqv.validate(circuit, sqv.loads(text.replace("^", "&"))).verdict == "not-equivalent"
