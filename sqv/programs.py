"""The four programs of the SQIRE paper, at any size. docs/programs.md proves each of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sqv.errors import InputError
from sqv.ir.circuit import Circuit
from sqv.ir.gate import CX, CZ, MEASURE, RESET, SWAP, H, Operation, X, Z

__all__ = ["deutsch_jozsa", "ghz", "oracle", "oracle_of_table", "superdense", "teleportation", "transfer"]


def superdense(bits: str) -> Circuit:
    """Takes |0…0> to |`bits`>, sending each two bits by gates on the first qubit of a Bell pair."""
    if not bits or len(bits) % 2 or not set(bits) <= {"0", "1"}:
        raise InputError(f"superdense coding sends bits two at a time, such as '10', not {bits!r}")
    operations: list[Operation] = []
    for a in range(0, len(bits), 2):
        encode = [X(a)] * int(bits[a + 1]) + [Z(a)] * int(bits[a])
        operations += [H(a), CX(a, a + 1), *encode, CX(a, a + 1), H(a)]
    return Circuit(len(bits), operations)


def ghz(qubits: int) -> Circuit:
    """Takes |0…0> to (|0…0> + |1…1>)/√2."""
    _require_positive("qubits", qubits)
    return Circuit(qubits, [H(0), *(CX(wire - 1, wire) for wire in range(1, qubits))])


def teleportation(hops: int = 1) -> Circuit:
    """Teleports qubit 0 to qubit 2, then to 4, and so on to 2·`hops`. All the other qubits must start in |0>."""
    _require_positive("hops", hops)
    operations: list[Operation] = []
    for a in range(0, 2 * hops, 2):
        b, c = a + 1, a + 2
        operations += [H(b), CX(b, c), CX(a, b), H(a), MEASURE(a), MEASURE(b), CX(b, c), CZ(a, c), RESET(a), RESET(b)]
    return Circuit(2 * hops + 1, operations)


def transfer(hops: int = 1) -> Circuit:
    """What `teleportation` must do: a swap of the first qubit with the last, where all but the first start in |0>."""
    _require_positive("hops", hops)
    return Circuit(2 * hops + 1, [SWAP(0, 2 * hops)], zero=frozenset(range(1, 2 * hops + 1)))


def oracle(bits: int, terms: Iterable[Iterable[int]]) -> Circuit:
    """|y, x> to |y ⊕ f(x), x>, with y on qubit 0 and x on qubits 1 to `bits`. f is the XOR of the terms, each the AND
    of the qubits that it lists: `[[1], [2, 3]]` is x1 ⊕ x2·x3, `[]` is 0 and `[[]]` is 1."""
    if bits < 0:
        raise InputError(f"the number of bits must be at least 0, not {bits}")
    operations = []
    for term in map(sorted, map(set, terms)):
        if not all(1 <= qubit <= bits for qubit in term):
            raise InputError(f"the term {term} is not made of the qubits 1 to {bits}")
        operations.append(X.controlled([True] * len(term))(*term, 0))
    return Circuit(bits + 1, operations)


def oracle_of_table(values: Sequence[int]) -> Circuit:
    """The oracle of the function with these values at 0…00, 0…01 and so on, qubit 1 being the most significant."""
    bits = len(values).bit_length() - 1
    if bits < 0 or len(values) != 1 << bits or not set(values) <= {0, 1}:
        raise InputError("a truth table is a list of 0s and 1s whose length is a power of two")
    operations = [
        X.controlled([bool(index >> bits - qubit & 1) for qubit in range(1, bits + 1)])(*range(1, bits + 1), 0)
        for index, value in enumerate(values)
        if value
    ]
    return Circuit(bits + 1, operations)


def deutsch_jozsa(oracle: Circuit) -> Circuit:
    """Leaves |1> on qubit 0. The n others read all zero with amplitude 1 − 2·count/2^n, where the oracle's function is
    1 on `count` inputs: so always if it is constant, and never if it is balanced."""
    hadamards = Circuit(oracle.width, [H(wire) for wire in range(oracle.width)])
    return Circuit(oracle.width, [X(0)]).then(hadamards).then(oracle).then(hadamards)


def _require_positive(name: str, count: int) -> None:
    if count < 1:
        raise InputError(f"the number of {name} must be at least 1, not {count}")
