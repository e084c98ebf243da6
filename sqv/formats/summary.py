"""The figures that `sqv info` prints."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from sqv.formats.marks import LAYOUTS, WIRE_SETS
from sqv.ir.circuit import Circuit
from sqv.ir.gate import Gate, distinct_gates
from sqv.ir.lower import elementary

_T_GATES_IN_A_TOFFOLI = 7
_ANGLE_MARGIN = 1e-9


def summarise(circuit: Circuit) -> dict[str, Any]:
    """docs/formats.md defines each key."""
    uses = Counter(id(operation[0]) for operation in circuit.operations)
    gates = [(gate, uses[id(gate)]) for gate in distinct_gates(circuit.operations)]
    counts: Counter[str] = Counter()
    for gate, count in gates:
        counts[gate.label] += count
    costs = [(_cost(gate), count) for gate, count in gates if gate.is_unitary]
    return {
        "schema": 1,
        "qubits": circuit.width,
        "used_qubits": len({wire for op in circuit.operations if op[0].kind != "barrier" for wire in op[1]}),
        "bits": circuit.output_bits,
        "gates": sum(count for gate, count in gates if gate.is_unitary and gate.kind != "barrier"),
        "multi_qubit_gates": sum(count for gate, count in gates if gate.width > 1 and gate.kind != "barrier"),
        "counts": dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))),
        "depth": _depth(circuit),
        "t_count": sum(t_gates * count for (t_gates, _), count in costs),
        "other_non_clifford": sum(others * count for (_, others), count in costs),
        "unitary": circuit.is_unitary,
        "parameters": sorted(circuit.parameters()),
        **{key: None if getattr(circuit, key) is None else list(getattr(circuit, key)) for key in LAYOUTS.values()},
        **{key: sorted(getattr(circuit, key)) for key in WIRE_SETS},
    }


def render(summary: dict[str, Any]) -> str:
    idle, others = summary["qubits"] - summary["used_qubits"], summary["other_non_clifford"]
    rows = {
        "qubits": f"{summary['qubits']}" + (f" ({idle} idle)" if idle else ""),
        "bits": summary["bits"] or "",
        "gates": f"{summary['gates']} ({summary['multi_qubit_gates']} on several qubits)",
        "counts": ", ".join(f"{name} {count}" for name, count in summary["counts"].items()),
        "depth": str(summary["depth"]),
        "T-count": f"{summary['t_count']}" + (f" (and {others} other non-Clifford)" if others else ""),
        "parameters": ", ".join(summary["parameters"]),
        **{key.replace("_", " "): " ".join(map(str, summary[key] or ())) for key in (*LAYOUTS.values(), *WIRE_SETS)},
    }
    text = "\n".join(f"{name:<16}{value}" for name, value in rows.items() if value)
    return "".join(letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text)


def _depth(circuit: Circuit) -> int:
    """The longest chain of operations that share a wire or a bit. A barrier lines its wires up, but adds nothing."""
    levels = [0] * (circuit.width + circuit.output_bits + circuit.scratch_bits)
    for gate, wires, bit, condition in circuit.operations:
        if bit is not None or condition is not None:
            bits = {b for part in (condition, gate.value) if part is not None for b in part.bits()}
            wires = (*wires, *(circuit.width + b for b in (*bits, bit) if b is not None))
        level = max([levels[wire] for wire in wires], default=0) + (gate.kind != "barrier")
        for wire in wires:
            levels[wire] = level
    return max(levels, default=0)


def _cost(gate: Gate) -> tuple[int, int]:
    """The T gates, and the other gates that are not Clifford, in the gate's plain decomposition."""
    if gate.kind == "matrix":
        return 0, 1
    if gate.kind == "composite":
        uses = Counter(id(operation[0]) for operation in gate.body)
        costs = [(_cost(part), uses[id(part)]) for part in distinct_gates(gate.body)]
    else:
        costs = [(_elementary_cost(operation.gate), 1) for operation in elementary(gate)]
    return sum(cost[0] * count for cost, count in costs), sum(cost[1] * count for cost, count in costs)


def _elementary_cost(gate: Gate) -> tuple[int, int]:
    if gate.name not in ("x", "p"):
        return 0, 0
    if gate.is_symbolic:
        return 0, 1
    # X is the phase π in another basis. Each control halves the angles in a phase gate's decomposition.
    eighths = (float(gate.angles[0]) / (math.pi / 4) if gate.angles else 4.0) / 2 ** min(len(gate.controls), 3)
    if abs(eighths - round(eighths)) > _ANGLE_MARGIN or len(gate.controls) > 2:
        return 0, 1
    return round(eighths) % 2 * (1, 3, _T_GATES_IN_A_TOFFOLI)[len(gate.controls)], 0
