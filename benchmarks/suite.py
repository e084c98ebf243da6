"""Generates the seeded suite with the real compilers: `python -m benchmarks.suite [--seed N]`.

A compiler's output is labelled equivalent on trust. A planted fault is a proved difference: it changes one gate of a
unitary circuit on which every input is permitted, so the distance is that between the old gate and the new.
"""

import json
import math
import random
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import pyzx
from pytket.circuit import OpType
from pytket.passes import AutoRebase, DecomposeBoxes, FullPeepholeOptimise
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.transpiler import CouplingMap

from benchmarks import OUT
from benchmarks import algorithms as source
from benchmarks.qiskit_files import qasm_text, routed
from sqv.files import write_atomically
from sqv.formats import dumps, loads
from sqv.passes import PASSES

Algorithm = Callable[[int, random.Random], QuantumCircuit]
# Levels 2 and 3 replace a two-qubit block by a simpler one within a fidelity of 1e-9, which moves small angles.
_APPROXIMATED = {"tolerance": 1e-2}


class Case(NamedTuple):
    id: str
    before: str
    after: str
    keys: dict[str, Any]


def suite_manifest(seed: int = 1) -> Path:
    """The manifest of the suite, made on first use."""
    manifest = OUT / f"suite-{seed}" / "manifest.jsonl"
    if manifest.exists():
        return manifest
    generator = random.Random(seed)
    families = _qiskit, _pytket, _pyzx, _own_passes, _constructions, _parametric, _dynamic
    cases = [case for family in families for case in family(generator)]
    cases += _faults(cases, generator)
    lines = []
    for case in cases:
        files = {side: f"{case.id}.{side}.qasm" for side in ("before", "after")}
        write_atomically(manifest.parent / files["before"], case.before)
        write_atomically(manifest.parent / files["after"], case.after)
        lines.append(json.dumps({"id": case.id, **files, "expect": "equivalent", **case.keys}) + "\n")
    write_atomically(manifest, "".join(lines))
    return manifest


def _sources(generator: random.Random, *sizes: tuple[Algorithm, int]) -> Iterator[tuple[str, QuantumCircuit]]:
    for algorithm, width in sizes:
        yield f"{algorithm.__name__}_{width}", algorithm(width, generator)


def _on_grid(circuit: QuantumCircuit, entangler: str, level: int, generator: random.Random) -> str:
    rows = math.isqrt(circuit.num_qubits)
    grid = CouplingMap.from_grid(rows, math.ceil(circuit.num_qubits / rows))
    return qasm_text(routed(circuit, grid, entangler, level, generator.getrandbits(32), qubits_initially_zero=False))


def _qiskit(generator: random.Random) -> Iterator[Case]:
    for level, entangler in enumerate(["cx", "cx", "cz", "ecr"]):
        sizes = (source.qft, 12), (source.qaoa, 20), (source.adder, 30), (source.ansatz, 64), (source.volume, 9)
        for name, circuit in _sources(generator, *sizes):
            keys = _APPROXIMATED if level >= 2 and name.startswith("qft") else {}
            yield Case(
                f"qiskit-o{level}/{name}", qasm_text(circuit), _on_grid(circuit, entangler, level, generator), keys
            )


def _pytket(generator: random.Random) -> Iterator[Case]:
    sizes = (source.qft, 16), (source.qaoa, 24), (source.adder, 32), (source.grover, 9), (source.multiplier, 15)
    for name, circuit in _sources(generator, *sizes):
        compiled = circuit_from_qasm_str(qasm_text(circuit))
        DecomposeBoxes().apply(compiled)
        FullPeepholeOptimise(allow_swaps=False).apply(compiled)
        AutoRebase({OpType.CX, OpType.U3}).apply(compiled)
        yield Case(f"pytket/{name}", qasm_text(circuit), circuit_to_qasm_str(compiled), {})


def _pyzx(generator: random.Random) -> Iterator[Case]:
    sizes = (
        (source.adder, 16),
        (source.multiplier, 12),
        (source.multiplier, 21),
        (source.clifford_t, 12),
        (source.clifford_t, 24),
    )
    for name, circuit in _sources(generator, *sizes):
        graph = pyzx.Circuit.from_qasm(qasm_text(circuit)).to_basic_gates().to_graph()
        pyzx.full_reduce(graph)
        yield Case(f"pyzx/{name}", qasm_text(circuit), pyzx.extract_circuit(graph).to_basic_gates().to_qasm(), {})


def _own_passes(generator: random.Random) -> Iterator[Case]:
    optimisers = "propagate-nots", "cancel-gates", "merge-rotations", "cancel-gates"
    for passes, sizes in (
        (optimisers, [(source.clifford_t, 32), (source.grover, 13), (source.qaoa, 40)]),
        (("map-lnn",), [(source.qft, 16), (source.adder, 24), (source.clifford_t, 20)]),
    ):
        for name, circuit in _sources(generator, *sizes):
            compiled = loads(qasm_text(circuit))
            for step in passes:
                compiled = PASSES[step].run(compiled)
            yield Case(f"sqv-passes/{passes[-1]}-{name}", qasm_text(circuit), dumps(compiled, "qasm3"), {})


def _constructions(generator: random.Random) -> Iterator[Case]:
    for bits, other in (4, synthesis.adder_qft_d00), (16, synthesis.adder_ripple_v95), (64, synthesis.adder_ripple_v95):
        # The wires are a, b, the carry, then helpers that start and end in |0>; BEFORE has one helper.
        adders = synthesis.adder_ripple_c04(bits, "half"), other(bits, "half")
        before, after = (qasm_text(source.in_standard_gates(adder)) for adder in adders)
        yield Case(f"constructions/{other.__name__}_{bits}", before, after, {"zero": [2 * bits + 1]})
    for controls, build in (
        (8, synthesis.synth_mcx_n_dirty_i15),
        (12, synthesis.synth_mcx_1_clean_kg24),
        (24, synthesis.synth_mcx_n_clean_m15),
    ):
        wires = ", ".join(f"q[{wire}]" for wire in range(controls + 1))
        gate = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{controls + 1}] q;\nctrl({controls}) @ x {wires};\n'
        name = build.__name__.removeprefix("synth_")
        yield Case(f"constructions/{name}_{controls}", gate, qasm_text(source.in_standard_gates(build(controls))), {})


def _parametric(generator: random.Random) -> Iterator[Case]:
    for algorithm, width in (source.qaoa, 12), (source.ansatz, 16):
        circuit = algorithm(width, generator, symbolic=True)
        yield Case(
            f"parametric/{algorithm.__name__}_{width}", qasm_text(circuit), _on_grid(circuit, "cx", 1, generator), {}
        )


def _dynamic(generator: random.Random) -> Iterator[Case]:
    sizes = (
        (source.teleportation, 5),
        (source.teleportation, 21),
        (source.phase_estimation, 6),
        (source.measured_qaoa, 16),
    )
    for name, circuit in _sources(generator, *sizes):
        basis = ["rz", "sx", "x", "cz"]
        compiled = transpile(
            circuit, basis_gates=basis, optimization_level=1, seed_transpiler=generator.getrandbits(32)
        )
        yield Case(f"dynamic/{name}", qasm_text(circuit), qasm_text(compiled), {})


def _faults(cases: list[Case], generator: random.Random) -> list[Case]:
    """Drops a two-qubit gate, turns a CNOT round, or adds 0.01 to an angle."""
    edits = {
        "drop": (r"(cx|cz|ecr) .*", ""),
        "flip": (r"cx (q\[\d+\]), ?(q\[\d+\]);", r"cx \2,\1;"),
        "nudge": (r"rz\((.*)\)(.*)", r"rz(\1+0.01)\2"),
    }
    compiled = [case for case in cases if re.match("qiskit|pytket|pyzx", case.id) and not case.keys]
    unused = [case for case in compiled if _width(case.before) == _width(case.after)]
    generator.shuffle(unused)
    faults = []
    for kind in list(edits) * 4:
        pattern, replacement = edits[kind]
        case = next(case for case in unused if re.search(f"^{pattern}$", case.after, re.MULTILINE))
        unused.remove(case)
        lines = case.after.split("\n")
        index = generator.choice([k for k, line in enumerate(lines) if re.fullmatch(pattern, line)])
        lines[index] = re.sub(pattern, replacement, lines[index])
        keys = {"expect": "not-equivalent", "fault": kind, "fault_line": index + 1}
        faults.append(Case(f"faults/{case.id.replace('/', '-')}-{kind}", case.before, "\n".join(lines), keys))
    return faults


def _width(text: str) -> int:
    return sum(map(int, re.findall(r"^qreg \w+\[(\d+)\]", text, re.MULTILINE)))


@click.command(help="Generate the benchmark suite, and print where its manifest is.")
@click.option("--seed", default=1, show_default=True)
def main(seed: int) -> None:
    click.echo(suite_manifest(seed))


if __name__ == "__main__":
    main()
