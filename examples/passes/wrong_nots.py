"""A Qiskit pass with a planted bug, for `sqv fuzz` to find: it lets X commute through a CNOT's control."""


def cancel_nots(circuit):
    kept, moving = [], {}
    for instruction in circuit.data:
        if instruction.name == "x" and instruction.qubits[0] in moving:
            kept[moving.pop(instruction.qubits[0])] = None
            continue
        if instruction.name == "x":
            moving[instruction.qubits[0]] = len(kept)
        elif instruction.name != "cx":  # the bug: only the target of a cx lets X through
            for qubit in instruction.qubits:
                moving.pop(qubit, None)
        kept.append(instruction)
    result = circuit.copy_empty_like()
    for instruction in kept:
        if instruction is not None:
            result.append(instruction)
    return result
