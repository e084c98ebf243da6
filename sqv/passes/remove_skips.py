"""skip; c ≡ c ≡ c; skip"""

from sqv.ir.circuit import Circuit
from sqv.ir.gate import SKIP
from sqv.passes.common import with_operations


def remove_skips(circuit: Circuit) -> Circuit:
    """Drops `skip` and `id`. A program of nothing else becomes one skip."""
    kept = [op for op in circuit.operations if op.gate.kind != "table" or op.gate.name not in ("skip", "id")]
    return with_operations(circuit, [SKIP()] if circuit.operations and not kept else kept)
