"""The source circuits of the generated suite."""

import math
import random

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import quantum_volume
from qiskit.synthesis import adder_ripple_c04, synth_mcx_n_dirty_i15, synth_qft_full

_STANDARD_GATES = "x h z s sdg t tdg rx ry rz u cx cz cp swap ccx"


def in_standard_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit on one register, in gates that every tool reads. Nothing is optimised."""
    flat = QuantumCircuit(circuit.num_qubits).compose(circuit)
    return transpile(flat, basis_gates=_STANDARD_GATES.split(), optimization_level=0, qubits_initially_zero=False)


def qft(width: int, generator: random.Random) -> QuantumCircuit:
    return in_standard_gates(synth_qft_full(width))


def volume(width: int, generator: random.Random) -> QuantumCircuit:
    return in_standard_gates(quantum_volume(width, seed=generator.getrandbits(32)))


def adder(width: int, generator: random.Random) -> QuantumCircuit:
    return in_standard_gates(adder_ripple_c04(width // 2 - 1))


def qaoa(width: int, generator: random.Random, symbolic: bool = False) -> QuantumCircuit:
    """Two rounds of MaxCut on a random graph of mean degree three."""
    edges = [generator.sample(range(width), 2) for _ in range(3 * width // 2)]
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for step in range(2):
        cost, mixer = (Parameter(f"{name}{step}") if symbolic else generator.uniform(0.2, 1.3) for name in "gb")
        for first, second in edges:
            circuit.cx(first, second)
            circuit.rz(cost, second)
            circuit.cx(first, second)
        circuit.rx(mixer, range(width))
    return circuit


def ansatz(width: int, generator: random.Random, symbolic: bool = False) -> QuantumCircuit:
    """Three layers of one-qubit rotations and a CNOT ladder."""
    circuit = QuantumCircuit(width)
    for layer in range(3):
        for qubit in range(width):
            for axis, rotate in ("y", circuit.ry), ("z", circuit.rz):
                rotate(Parameter(f"{axis}{layer}_{qubit}") if symbolic else generator.uniform(0.2, 2.9), qubit)
        circuit.cx(range(width - 1), range(1, width))
    return circuit


def grover(width: int, generator: random.Random) -> QuantumCircuit:
    """Two iterations that search half the wires, with the others as ancillas."""
    controls = (width + 1) // 2
    toffoli = synth_mcx_n_dirty_i15(controls)
    circuit = QuantumCircuit(toffoli.num_qubits)
    search, marked = range(controls + 1), generator.sample(range(controls + 1), controls // 2)
    for flipped in [marked, search] * 2:
        circuit.h(search)
        circuit.x(flipped)
        circuit.h(controls)
        circuit.compose(toffoli, inplace=True)
        circuit.h(controls)
        circuit.x(flipped)
    return in_standard_gates(circuit)


def multiplier(width: int, generator: random.Random) -> QuantumCircuit:
    """The product of two polynomials over GF(2), modulo x^n + 1."""
    degree = width // 3
    circuit = QuantumCircuit(3 * degree)
    for i in range(degree):
        for j in range(degree):
            circuit.ccx(i, degree + j, 2 * degree + (i + j) % degree)
    return circuit


def clifford_t(width: int, generator: random.Random) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    for _ in range(40 * width):
        name = generator.choice(["cx", "cx", "cx", "h", "s", "t", "tdg"])
        getattr(circuit, name)(*generator.sample(range(width), 2 if name == "cx" else 1))
    return circuit


def teleportation(width: int, generator: random.Random) -> QuantumCircuit:
    """Passes wire 0 down a chain, two wires a hop."""
    circuit = QuantumCircuit(width | 1, width & ~1)
    for source in range(0, width - 1, 2):
        helper, target = source + 1, source + 2
        circuit.ry(generator.uniform(0.2, 2.9), source)
        circuit.h(helper)
        circuit.cx(helper, target)
        circuit.cx(source, helper)
        circuit.h(source)
        circuit.measure([source, helper], [source, helper])
        for bit, correct in (helper, circuit.x), (source, circuit.z):
            with circuit.if_test((bit, 1)):
                correct(target)
    return circuit


def phase_estimation(width: int, generator: random.Random) -> QuantumCircuit:
    """Iterative phase estimation of `width` bits, with one probe that is measured and reset."""
    circuit, phase = QuantumCircuit(2, width), generator.uniform(0.2, 2.9)
    for bit in range(width):
        circuit.reset(0)
        circuit.h(0)
        circuit.cp(phase * 2 ** (width - 1 - bit) % math.tau, 0, 1)
        for earlier in range(bit):
            with circuit.if_test((earlier, 1)):
                circuit.p(-math.pi / 2 ** (bit - earlier), 0)
        circuit.h(0)
        circuit.measure(0, bit)
    return circuit


def measured_qaoa(width: int, generator: random.Random) -> QuantumCircuit:
    circuit = QuantumCircuit(width, width).compose(qaoa(width, generator))
    circuit.measure(range(width), range(width))
    return circuit
