"""What every gating command does last."""

from __future__ import annotations

from collections.abc import Sequence

from sqv.report.cases import Case
from sqv.report.github import print_annotations


def close_gate(suite: str, cases: Sequence[Case], junit: str | None, allow_unknown: bool, as_json: bool) -> int:
    """Prints the annotations, writes the JUnit file if one is asked for, and gives the exit code."""
    print_annotations(cases, allow_unknown, as_json)
    if junit is not None:
        from sqv.report.junit import write_junit  # the XML library is slow to import

        write_junit(junit, suite, cases, allow_unknown)
    return exit_code(cases, allow_unknown)


def exit_code(cases: Sequence[Case], allow_unknown: bool = False) -> int:
    statuses = {case.status for case in cases}
    if "failed" in statuses:
        return 1
    return 2 if "error" in statuses else 3 if "unknown" in statuses and not allow_unknown else 0
