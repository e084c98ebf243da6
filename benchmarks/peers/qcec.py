"""MQT QCEC, with its default checkers and threads."""

import pickle
from pathlib import Path
from time import perf_counter

import qiskit  # noqa: F401 (QCEC would import it on the clock)
from mqt.core import load
from mqt.core.ir import Permutation, QuantumComputation
from mqt.core.plugins import qiskit as qiskit_plugin  # noqa: F401
from mqt.qcec import verify


def answer(request: dict) -> tuple[str, float]:
    # QCEC takes unbound parameters only from Qiskit objects, which are made off the clock.
    paths = [Path(side["file"]) for side in request["sides"]]
    sources = [pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else path for path in paths]
    start = perf_counter()
    try:
        circuits = [_read(source, side) for source, side in zip(sources, request["sides"])]
        word = verify(*circuits, **request["configuration"]).equivalence.name
    except Exception as error:
        word = f"error: {error}"
    return word, perf_counter() - start


def _read(source: object, side: dict) -> QuantumComputation:
    circuit = load(source)
    for name, wires in side["layouts"].items():
        setattr(circuit, name, Permutation({wire: qubit for qubit, wire in enumerate(wires)}))
    for qubit in side["ancillas"]:
        circuit.set_circuit_qubit_ancillary(qubit)
    for qubit in side["garbage"]:
        circuit.set_circuit_qubit_garbage(qubit)
    return circuit
