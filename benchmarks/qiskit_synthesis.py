"""Validates Qiskit's synthesis functions against their definitions, on up to 64 qubits.

Run `python benchmarks/qiskit_synthesis.py [--only REGEX] [--timeout SECONDS]`. Each function gets one line, with
the sizes that were proved, refuted and left unknown. Sizes go up until one is unknown.
"""

import argparse
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from time import process_time

from qiskit import QuantumCircuit, synthesis
from qiskit.circuit.library import XGate

import sqv

MOST_QUBITS = 64
SIZES = 2, 3, 4, 5, 6, 8, 12, 16, 19, 20, 21, 24, 31, 32, 48, 61, 62, 63, 64
# The definition, the synthesised circuit, and the wires that must start in |0>.
Case = tuple[QuantumCircuit, QuantumCircuit, range]


def controlled_x(name: str, controls: int) -> Case:
    built = getattr(synthesis, name)(controls)
    definition = QuantumCircuit(built.num_qubits)
    definition.mcx(list(range(controls)), controls)
    return definition, built, range(controls + 1, built.num_qubits if "clean" in name else 0)


def controlled_phase(name: str, controls: int) -> Case:
    definition = QuantumCircuit(controls + 1)
    definition.mcp(0.3, list(range(controls)), controls)
    return definition, getattr(synthesis, name)(controls, 0.3), range(0)


def many_targets(name: str, controls: int) -> Case:
    state, function = 0x5555555555555555 % 2**controls, getattr(synthesis, name)
    built = function(XGate(), controls, 2, state) if "vchain" in name else function(controls, 2, state)
    definition = QuantumCircuit(built.num_qubits)
    for target in controls, controls + 1:
        definition.mcx(list(range(controls)), target, ctrl_state=state)
    return definition, built, range(controls + 2, built.num_qubits)


def adder(name: str, kind: str, size: int) -> Case:
    """b += a the schoolbook way, with the carries on wires of their own."""
    function = getattr(synthesis, name)
    built = function(size) if name in ("adder_ripple_r25", "adder_modular_v17") else function(size, kind)
    first, width = int(kind == "full"), built.num_qubits
    a, b = range(first, first + size), range(first + size, first + 2 * size)
    carries = [0 if kind == "full" else width, *range(width + 1, width + size), b.stop]
    definition = QuantumCircuit(width + size)

    def flip_carry(k: int) -> None:
        for pair in (a[k], b[k]), (a[k], carries[k]), (b[k], carries[k]):
            definition.ccx(*pair, carries[k + 1])

    for k in range(size - (kind == "fixed")):
        flip_carry(k)
    for k in reversed(range(size)):
        if k < size - 1:
            flip_carry(k)
        definition.cx([a[k], carries[k]], b[k])
    return definition, built, range(b.stop, width)


def comparator(name: str, at_least: bool, size: int) -> Case:
    """x < value when, for some set bit of the value, x has it clear and agrees above it."""
    value = 0xB6DB6DB6DB6DB6D9 % 2**size
    built = getattr(synthesis, name)(size, value, at_least)
    definition = QuantumCircuit(built.num_qubits)
    for bit in range(size):
        if value >> bit & 1:
            definition.mcx(list(range(bit, size)), size, ctrl_state=value >> bit ^ 1)
    if at_least:
        definition.x(size)
    return definition, built, range(size, built.num_qubits)


def fourier(name: str, size: int) -> Case:
    definition = QuantumCircuit(size)
    for target in reversed(range(size)):
        definition.h(target)
        for control in range(target):
            definition.cp(math.pi / 2 ** (target - control), control, target)
    for wire in range(size // 2):
        definition.swap(wire, size - 1 - wire)
    return definition, getattr(synthesis, name)(size), range(0)


def families() -> Iterator[tuple[str, Callable[[int], Case]]]:
    for name in dir(synthesis):
        for prefix, make in (
            ("synth_mcx_", controlled_x),
            ("synth_mcp_", controlled_phase),
            ("synth_mcmt_", many_targets),
            ("synth_qft_", fourier),
        ):
            if name.startswith(prefix):
                yield name, partial(make, name)
        if name.startswith("synth_integer_comparator_"):
            yield from ((f"{name} geq={geq}", partial(comparator, name, geq)) for geq in (True, False))
    for name, kinds in {
        "adder_ripple_c04": ("full", "half", "fixed"),
        "adder_ripple_v95": ("full", "half", "fixed"),
        "adder_ripple_r25": ("half",),
        "adder_modular_v17": ("fixed",),
        "adder_qft_d00": ("half", "fixed"),
    }.items():
        yield from ((f"{name} {kind}", partial(adder, name, kind)) for kind in kinds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX")
    parser.add_argument("--timeout", type=float, default=5.0, metavar="SECONDS")
    arguments = parser.parse_args()
    for name, make in families():
        if not re.search(arguments.only, name):
            continue
        sizes, start = defaultdict(list), process_time()
        # These two circuits grow exponentially.
        for size in (size for size in SIZES if size <= 12 or not re.search("gray_code|greedy", name)):
            definition, built, zero = make(size)
            if built.num_qubits > MOST_QUBITS or "unknown" in sizes:
                break
            sizes[sqv.validate(definition, built, zero=zero, timeout=arguments.timeout).verdict].append(size)
        found = "; ".join(f"{verdict} at {','.join(map(str, listed))}" for verdict, listed in sizes.items())
        print(f"{name}: {found} ({process_time() - start:.1f} CPU s)", flush=True)


if __name__ == "__main__":
    main()
