"""Markdown tables."""

import re
from collections.abc import Iterable, Sequence

from sqv.report.cases import printable


def table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """The first column is a name, and the others are aligned right."""
    cells = [[re.sub(r"([\\|<\[*`])", r"\\\1", printable(str(cell))) for cell in line] for line in (header, *lines)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)
