"""SWAP a b; U b c; SWAP a b ≡ U a c"""

from sqv.ir.circuit import Circuit
from sqv.ir.gate import SWAP, Operation
from sqv.passes.common import with_operations
from sqv.passes.narrow import narrowed


def map_lnn(circuit: Circuit) -> Circuit:
    """Fits a line: swaps a gate's first wire next to its second, applies it, and swaps back. Wide gates are lowered."""
    swaps = [SWAP(wire, wire + 1) for wire in range(circuit.width - 1)]
    operations: list[Operation] = []
    for operation in circuit.operations:
        if len(operation.wires) < 2 or operation.gate.kind == "barrier":
            operations.append(operation)
            continue
        for part in narrowed(operation, circuit.width) if len(operation.wires) > 2 else [operation]:
            if len(part.wires) < 2:
                operations.append(part)
                continue
            start, goal = part.wires
            stop = goal - 1 if start < goal else goal + 1
            path = swaps[start:stop] if start < goal else swaps[stop:start][::-1]
            operations += [*path, part._replace(wires=(stop, goal)), *reversed(path)]
    return with_operations(circuit, operations)
