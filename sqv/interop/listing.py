"""The loop over a compiler's instructions, which numbers them and names the one that cannot be read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sqv.errors import InputError
from sqv.interop.gates import require_operation_count
from sqv.ir.angle import AngleError
from sqv.ir.gate import Operation


def numbered_operations(
    instructions: Iterable[Any], read: Callable[[Any], Sequence[Operation]], library: str
) -> tuple[list[Operation], list[int]]:
    """The operations of all instructions, and for each the number of its instruction, from 1."""
    operations: list[Operation] = []
    lines: list[int] = []
    for number, instruction in enumerate(instructions, 1):
        try:
            parts = read(instruction)
        except (InputError, AngleError, RecursionError) as error:
            cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
            raise InputError(f"instruction {number} of the {library} circuit: {cause}") from None
        operations += parts
        if len(parts) == 1:
            lines.append(number)
        else:
            lines += [number] * len(parts)
            require_operation_count(len(lines))
    return operations, lines
