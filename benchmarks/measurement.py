"""One tool's result on one pair, as it is saved between runs."""

from typing import NamedTuple


class Measurement(NamedTuple):
    """`run` names the run that took it. `fingerprint` covers the files, the options and the limits."""

    id: str
    expect: str
    verdict: str
    word: str
    seconds: float
    version: str
    run: str
    hardware: str
    fingerprint: str | None

    @property
    def is_right(self) -> bool:
        return self.verdict == self.expect != "unknown"

    @property
    def is_wrong(self) -> bool:
        return self.verdict not in (self.expect, "unknown")
