"""What a converted circuit does, worked out without any of sqv's engines."""

import numpy as np

from sqv.ir.gate import flattened, with_gates
from tests.oracle import unitary


def logical_matrix(circuit, values=None):
    """The matrix on logical qubits, qubit 0 the most significant."""
    width = circuit.width
    operations = with_gates(circuit.operations, lambda gate: gate.with_angles(lambda angle: angle.bind(values)))
    initial, final = circuit.initial_layout or range(width), circuit.final_layout or range(width)
    tensor = unitary(operations, width).reshape([2] * 2 * width)
    return np.transpose(tensor, [*final, *(width + wire for wire in initial)]).reshape(2**width, 2**width)


def classical_run(circuit):
    """The output bits, as a number, of a circuit whose only gates are X with controls."""
    circuit.require_well_typed()
    wires, bits = [0] * circuit.width, 0
    for gate, on, bit, condition in flattened(circuit.operations):
        if condition is not None and not condition.holds(bits):
            continue
        if bit is not None:
            value = wires[on[0]] if gate.kind == "measure" else gate.value.holds(bits)
            bits = bits & ~(1 << bit) | value << bit
        elif gate.kind == "reset":
            wires[on[0]] = 0
        elif gate.kind != "barrier":
            assert gate.name == "x"
            wires[on[-1]] ^= all(wires[wire] == wanted for wire, wanted in zip(on, gate.controls))
    return bits % (1 << circuit.output_bits)
