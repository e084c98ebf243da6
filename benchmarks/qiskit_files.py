"""Compiling with Qiskit, and writing the result as a file that carries its layouts."""

from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.transpiler import CouplingMap


def qasm_text(circuit: QuantumCircuit) -> str:
    """OpenQASM 2 where that can hold the circuit, with the `// i` and `// o` lines if it was routed."""
    needs_version_3 = circuit.parameters or "if_else" in circuit.count_ops()
    layout = circuit.layout
    if layout is None:
        return (qasm3.dumps(circuit) if needs_version_3 else qasm2.dumps(circuit)) + "\n"
    lines = [
        f"// i {' '.join(map(str, layout.initial_index_layout()))}",
        f"// o {' '.join(map(str, layout.final_index_layout(filter_ancillas=False)))}",
    ]
    # A copy without the layout declares a register; the original would be written on hardware qubits ($0).
    plain = QuantumCircuit(*circuit.qregs, *circuit.cregs).compose(circuit)
    return "\n".join([*lines, qasm_text(plain)])


def routed(
    circuit: QuantumCircuit, coupling: CouplingMap, entangler: str, level: int, seed: int, **options: object
) -> QuantumCircuit:
    return transpile(
        circuit,
        coupling_map=coupling,
        basis_gates=["rz", "sx", "x", entangler],
        optimization_level=level,
        seed_transpiler=seed,
        **options,
    )
