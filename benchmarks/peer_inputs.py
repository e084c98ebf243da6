"""Puts a pair in the form that a peer can take. None of this is timed."""

import gzip
import pickle
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mqt.core import load as load_with_mqt
from qiskit import qasm2, transpile

from sqv.batch.job import Job
from sqv.check.options import Options
from sqv.check.problem import build_problem
from sqv.formats import dumps, load
from sqv.interop import export
from sqv.ir.circuit import Circuit

_COMMON_GATES = ["h", "x", "z", "s", "sdg", "t", "tdg", "rx", "rz", "cx", "cz", "ccx"]


class Question(NamedTuple):
    """The requests to try in turn. `is_stricter` if the peer is asked for more than the pair claims."""

    requests: list[dict[str, Any]]
    is_stricter: bool = False


def for_qcec(job: Job, scratch: Path) -> Question:
    """With the layouts, ancillas and garbage, and a second try without the ZX checker, which gives up early."""
    options = Options.of(**job.options)
    circuits = load(job.before), load(job.after)
    pair = build_problem(*circuits, options).pair
    zero = {*options.zero, *circuits[0].zero, *circuits[1].zero}
    discard = {*options.discard, *circuits[0].discard, *circuits[1].discard}
    sides = []
    for name, path, circuit in zip(("before", "after"), (job.before, job.after), circuits):
        layouts = {"initial_layout": circuit.initial_layout, "output_permutation": circuit.final_layout}
        if pair.parameters:
            file = scratch / f"{name}.pickle"
            plain = replace(circuit, initial_layout=None, final_layout=None)
            file.write_bytes(pickle.dumps(export(plain, "qiskit")))
        else:
            file, layouts = _file_for_qcec(Path(path), _in_order_of(circuits[0], circuit), scratch / f"{name}.qasm"), {}
        sides.append(
            {
                "file": str(file),
                "layouts": {key: wires for key, wires in layouts.items() if wires is not None},
                "ancillas": sorted(qubit for qubit in zero if qubit < circuit.width),
                "garbage": sorted(qubit for qubit in discard if qubit < circuit.width),
            }
        )
    configuration = {"transform_dynamic_circuit": pair.is_dynamic, "check_partial_equivalence": pair.is_channel}
    tries = configuration, configuration | {"run_zx_checker": False}
    return Question([{"sides": sides, "configuration": each} for each in tries])


def for_unitary_checker(job: Job, scratch: Path) -> Question:
    """Two OpenQASM 2 files on the same wires in common gates, with the layouts turned into swaps."""
    options = Options.of(**job.options)
    pair = build_problem(load(job.before), load(job.after), options).pair
    if pair.is_dynamic or pair.parameters:
        return Question([])
    files = [str(scratch / name) for name in ("before.qasm", "after.qasm")]
    for file, operations in zip(files, (pair.before, pair.after)):
        circuit = export(Circuit(pair.width, operations), "qiskit")
        lowered = transpile(circuit, basis_gates=_COMMON_GATES, optimization_level=0, qubits_initially_zero=False)
        qasm2.dump(lowered, file)
    return Question([{"files": files, "timeout": options.timeout}], is_stricter=bool(pair.zero) or pair.is_channel)


def _in_order_of(before: Circuit, circuit: Circuit) -> Circuit:
    """QCEC matches wires by position, so wires that match by name are put in one order."""
    names, wanted = circuit.wire_names, before.wire_names
    if not names or not wanted or sorted(names) != sorted(wanted):
        return circuit
    return Circuit(circuit.width, circuit.operations).mapped(map(wanted.index, names))


def _file_for_qcec(path: Path, circuit: Circuit, copy: Path) -> Path:
    """The file as it is, unzipped, if QCEC can read it; else the circuit as OpenQASM 3."""
    if path.suffix == ".gz":
        copy.write_bytes(gzip.decompress(path.read_bytes()))
        path = copy
    if "OPENQASM" in circuit.text:
        try:
            load_with_mqt(path)
        except (RuntimeError, ValueError):
            pass
        else:
            return path
    nothing: frozenset[int] = frozenset()
    copy.write_text(dumps(replace(circuit, zero=nothing, claimed_zero=nothing, discard=nothing), "qasm3"))
    return copy
