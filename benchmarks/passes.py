"""Times sqv's own passes, and their validation, on a seeded random circuit.

python benchmarks/passes.py [--qubits 100] [--gates 2000] [--seed 0]
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import sqv
from sqv.formats import dumps
from sqv.ir.gate import CX, TDG, H, S, T, X, table_gate
from sqv.passes import PASSES


def random_circuit(qubits: int, gates: int, seed: int) -> sqv.Circuit:
    """Half the gates are CNOTs between any two wires."""
    rng, operations = random.Random(seed), []
    for _ in range(gates):
        gate = CX if rng.random() < 0.5 else rng.choice([H, X, S, T, TDG, table_gate("rz", rng.uniform(-3, 3))])
        operations.append(gate(*rng.sample(range(qubits), gate.width)))
    return sqv.Circuit(qubits, operations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in ("--qubits", 100), ("--gates", 2000), ("--seed", 0):
        parser.add_argument(name, type=int, default=default)
    arguments = parser.parse_args()
    circuit = random_circuit(arguments.qubits, arguments.gates, arguments.seed)
    print(f"{'pass':16} {'operations':>10} {'pass s':>7} {'check s':>8}  verdict (CPU seconds; reading included)")
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before.qasm"), Path(folder, "after.qasm")
        before.write_text(dumps(circuit))
        for name, (run, _) in PASSES.items():
            start = time.process_time()
            output = run(circuit)
            pass_seconds = time.process_time() - start
            after.write_text(dumps(output))
            start = time.process_time()
            result = sqv.validate(before, after, exact_phase=True, coupling="lnn" if name == "map-lnn" else None)
            check_seconds = time.process_time() - start
            verdict = result.verdict + (", off the line" if result.violations else "")
            print(f"{name:16} {len(output.operations):10} {pass_seconds:7.2f} {check_seconds:8.2f}  {verdict}")


if __name__ == "__main__":
    main()
