"""GitHub Actions annotations, which show a message beside the faulty line."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqv.report.cases import Case, Mark, printable

_MOST_MARKS_A_CASE = 10  # GitHub shows no more than this for one step of a job


def print_annotations(cases: Iterable[Case], allow_unknown: bool = False, as_json: bool = False) -> None:
    """Does nothing outside GitHub Actions. The runner reads both streams, so JSON keeps standard output to itself."""
    if os.environ.get("GITHUB_ACTIONS") == "true":
        for case in cases:
            for line in _annotations(case, allow_unknown):
                print(line, file=sys.stderr if as_json else sys.stdout, flush=True)


def _annotations(case: Case, allow_unknown: bool) -> Iterator[str]:
    if case.status == "passed":
        return
    level = "warning" if case.status == "unknown" and allow_unknown else "error"
    for line, message in case.marks[:_MOST_MARKS_A_CASE] or [Mark(0, case.message)]:
        place = {} if case.file is None else {"file": _within_workspace(case.file), "line": str(line or "")}
        properties = {**place, "title": f"sqv: {case.name}"}
        listed = ",".join(f"{key}={_property(value)}" for key, value in properties.items() if value)
        yield f"::{level} {listed}::{_data(message)}"


def _within_workspace(file: str) -> str:
    """GitHub finds a file by its path from the root of the repository."""
    path, workspace = Path(file).resolve(), os.environ.get("GITHUB_WORKSPACE")
    if workspace and path.is_relative_to(root := Path(workspace).resolve()):
        return path.relative_to(root).as_posix()
    return file


def _data(text: str) -> str:
    return printable(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")
