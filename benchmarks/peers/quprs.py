"""QuPRS, in its default hybrid mode: path-sum reduction, then weighted model counting."""

import math
from time import perf_counter

from QuPRS import check_equivalence

_WORDS = {"equivalent*": "equivalent_up_to_global_phase"}


def answer(request: dict) -> tuple[str, float]:
    start = perf_counter()
    try:
        word = str(check_equivalence(*request["files"], timeout=math.ceil(request["timeout"])).equivalent)
    except Exception as error:
        word = f"error: {error}"
    return _WORDS.get(word, word), perf_counter() - start
