"""What it costs to validate every pass of Qiskit's preset managers, routing to a heavy-hex device.

Run `python benchmarks/watching.py`. It exits 1 if a step is not proved or watching takes over ten seconds.
"""

import argparse
import random
import sys
from time import process_time

from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

import sqv

MOST_SECONDS = 10.0
# Levels 2 and 3 drop small rotations on purpose.
TOLERANCES = 1e-7, 1e-7, 1e-2, 1e-2


def circuits(seed: int) -> dict[str, QuantumCircuit]:
    rng, ansatz = random.Random(seed), efficient_su2(64, entanglement="circular")
    return {
        "qft-16": synth_qft_full(16),
        "adder-32": adder_ripple_c04(15, kind="full"),
        "ansatz-64": ansatz.assign_parameters([rng.uniform(-3, 3) for _ in ansatz.parameters]),
        "ansatz-64-unbound": ansatz,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="run the circuits whose name contains this")
    arguments = parser.parse_args()
    device, failures = CouplingMap.from_heavy_hex(7), 0
    print("| circuit | level | gates out | steps | unproved | bound | compile (CPU s) | watching (CPU s) |")
    print("|---|---|---|---|---|---|---|---|")
    for name, circuit in circuits(arguments.seed).items():
        for level, tolerance in enumerate(TOLERANCES if arguments.only in name else ()):
            manager = generate_preset_pass_manager(
                level, coupling_map=device, basis_gates=["rz", "sx", "x", "cz"], seed_transpiler=arguments.seed
            )
            start = process_time()
            size = manager.run(circuit).size()
            plain = process_time() - start
            watch = sqv.QiskitWatcher(circuit, tolerance=tolerance)
            manager.run(circuit, callback=watch)
            report = watch.report()
            extra = process_time() - start - 2 * plain
            unproved = ", ".join(step.name for step in report.steps if not step) or "none"
            cells = name, level, size, len(report.steps), unproved, f"{report.total_bound:.1e}", f"{plain:.2f}"
            print("|", " | ".join(map(str, cells)), f"| {extra:.2f} |", flush=True)
            failures += not report.ok or extra > MOST_SECONDS
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
