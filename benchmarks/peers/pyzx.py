"""PyZX's `verify_equality`, which can prove but not refute."""

from time import perf_counter

from pyzx import Circuit


def answer(request: dict) -> tuple[str, float]:
    start = perf_counter()
    try:
        before, after = map(Circuit.from_qasm_file, request["files"])
        word = "equivalent_up_to_global_phase" if before.verify_equality(after) else "no_information"
    except Exception as error:
        word = f"error: {error}"
    return word, perf_counter() - start
