"""X q; X q ≡ skip, and X t; CNOT c t ≡ CNOT c t; X t"""

from sqv.ir.circuit import Circuit
from sqv.ir.gate import Operation
from sqv.passes.common import is_table_gate, with_operations


def propagate_nots(circuit: Circuit) -> Circuit:
    """Moves each X right through CNOT targets. If it meets another X both go; otherwise it stays where it was."""
    operations: list[Operation | None] = list(circuit.operations)
    moving: dict[int, int] = {}  # for a wire, the position of the X that has come this far on it
    for position, (gate, wires, _, condition) in enumerate(circuit.operations):
        if condition is None and is_table_gate(gate, "x"):
            if wires[0] in moving:
                operations[moving.pop(wires[0])] = operations[position] = None
            else:
                moving[wires[0]] = position
        else:
            for wire in wires[:1] if condition is None and is_table_gate(gate, "x", 1) else wires:
                moving.pop(wire, None)
    return with_operations(circuit, operations)
