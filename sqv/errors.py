"""The two ways in which a run ends without a verdict."""


class InputError(ValueError):
    """Bad usage or bad input (exit 2). Reads as `file:line:column: cause`, with the parts that are known."""

    def __init__(
        self, cause: str, source: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause, source, line, column)
        self.cause, self.source, self.line, self.column = cause, source, line, column

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.source, self.line, self.column) if part)
        return f"{place}: {self.cause}" if place else self.cause


class InternalError(RuntimeError):
    """A fault in sqv, such as two engines that disagree (exit 4)."""
