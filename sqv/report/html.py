"""A batch's results as one self-contained page. It reads well without its script, which only sorts and filters."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from html import escape
from importlib.resources import files
from itertools import pairwise

from sqv.check.result import Counterexample, Excerpt
from sqv.report.cases import printable, printable_lines, violation_lines
from sqv.report.plot import decided_plot
from sqv.report.rows import Row
from sqv.report.summary import STATUSES, Run, by_family, changes, count_changes, tally

_WORST_FIRST = "failed", "error", "unknown", "passed"
_MOST_LISTED = 40
_MOST_OPEN = 5


def page(runs: Sequence[Run]) -> str:
    """Describes the last run, and compares each run with the one before."""
    style, script = (files("sqv.report").joinpath(f"page.{kind}").read_text("utf-8") for kind in ("css", "js"))
    name, rows = runs[-1].name, sorted(runs[-1].rows, key=lambda row: (_WORST_FIRST.index(row.status), row.id))
    total = tally("all", rows)
    versions = sorted({str(row.batch["version"]) for row in rows if "version" in row.batch})
    counts = "".join(
        f'<li class="{status if count else "none"}"><b>{count}</b>{status}</li>'
        for status, count in zip(STATUSES, total[2:6])
    )
    comparisons = "".join(_comparison(*pair) for pair in reversed(list(pairwise(runs))))
    # The policy lets the page run its own style and script and nothing else, and fetch nothing.
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src {_hash_source(style)}; script-src {_hash_source(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>sqv: {_text(name)}</title><style>{style}</style></head><body>
<header><div><h1>{total.passed} of {total.pairs} pairs have their expected verdict</h1>
<p>{_text(name)} · {total.seconds:,.2f} s of checking · sqv {_text(", ".join(versions))}</p></div>
<ul id="counts">{counts}</ul></header>
<div class="columns"><section><h2>By family</h2>{_families(rows)}</section>
<section><h2>Pairs decided against time</h2>{decided_plot(runs)}</section></div>
{comparisons}
<section><h2>Pairs</h2>{_filters(rows)}{_pairs(rows)}</section>
<script>{script}</script></body></html>
"""


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _hash_source(content: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(content.encode()).digest()).decode()}'"


def _table(attributes: str, header: Iterable[str], body: Iterable[str]) -> str:
    head = "".join(header)
    return f'<div class="scroll"><table {attributes}><thead><tr>{head}</tr></thead>{"".join(body)}</table></div>'


def _families(rows: Sequence[Row]) -> str:
    lines = []
    for family in by_family(rows):
        counts = "".join(f'<td class="{kind if n else "none"}">{n}</td>' for kind, n in zip(STATUSES, family[2:6]))
        lines.append(
            f"<tr><td>{_text(family.name)}</td><td>{family.pairs}</td>{counts}<td>{family.seconds:,.2f}</td></tr>"
        )
    return _table('id="families"', (f"<th>{name}</th>" for name in ("family", "pairs", *STATUSES, "seconds")), lines)


def _comparison(earlier: Run, later: Run) -> str:
    found = changes(earlier.rows, later.rows)
    colours = {"new failure": "failed", "slower": "unknown", "fixed": "passed", "faster": "passed"}
    lines = (
        f'<tr><td><span class="badge {colours.get(kind, "none")}">{kind}</span></td>'
        f"<td>{_text(name)}</td><td>{was}</td><td>{now}</td></tr>"
        for kind, name, was, now in found
    )
    header = (f"<th>{_text(name)}</th>" for name in ("change", "pair", earlier.name, later.name))
    table = _table('class="changes"', header, lines) if found else ""
    return f"<section><h2>Changes since {_text(earlier.name)}: {count_changes(found)}</h2>{table}</section>"


def _filters(rows: Sequence[Row]) -> str:
    def menu(name: str, values: Iterable[str]) -> str:
        choices = "".join(f'<option value="{_text(value)}">{_text(value)}</option>' for value in values)
        return f'<select id="{name}" aria-label="{name}"><option value="">any {name}</option>{choices}</select>'

    return (
        '<div id="filters" hidden><input id="search" type="search" placeholder="Filter by id, file or reason"'
        f' aria-label="Filter">{menu("status", STATUSES)}{menu("verdict", sorted({row.verdict for row in rows}))}'
        f'{menu("family", sorted({row.family for row in rows}))}<output id="shown"></output></div>'
    )


def _pairs(rows: Sequence[Row]) -> str:
    names = "pair", "status", "verdict", "expected", "decided by", "distance", "seconds"
    header = (f'<th><button type="button">{name}</button></th>' for name in names)
    return _table('id="pairs"', header, (_pair(row, index < _MOST_OPEN) for index, row in enumerate(rows)))


def _pair(row: Row, near_the_top: bool) -> str:
    """A tbody, so that the details move with their row."""
    result = row.result
    bound = result.distance.lower if row.verdict == "not-equivalent" else result.distance.upper
    sign, rounding = ("≥", ROUND_FLOOR) if row.verdict == "not-equivalent" else ("≤", ROUND_CEILING)
    distance = f"{sign} {float(Context(3, rounding).create_decimal(f'{bound:.9g}')):g}" if bound else "0"
    words = " ".join(str(part or "") for part in (row.id, row.data.get("before"), row.data.get("after"), row.message))
    is_open = near_the_top and row.status != "passed"
    return (
        f'<tbody data-status="{row.status}" data-verdict="{row.verdict}" data-family="{_text(row.family)}"'
        f' data-words="{_text(words)}" class="{"open" * is_open}"><tr>'
        f'<td><button type="button" aria-expanded="{json.dumps(is_open)}">{_text(row.id)}</button></td>'
        f'<td data-order="{_WORST_FIRST.index(row.status)}"><span class="badge {row.status}">{row.status}</span></td>'
        f"<td>{row.verdict}</td><td>{_text(row.expected)}</td><td>{_text(result.decided_by or '')}</td>"
        f'<td data-order="{bound}">{distance * (row.verdict != "error")}</td>'
        f'<td data-order="{row.seconds}">{row.seconds:.3f}</td></tr>'
        f'<tr class="details"><td colspan="7">{_details(row)}</td></tr></tbody>\n'
    )


def _details(row: Row) -> str:
    result, example = row.result, row.result.counterexample or Counterexample()
    before, after = (str(row.data.get(side, side)) for side in ("before", "after"))
    facts = {
        "files": f"{before} → {after}",
        "reason": result.reason,
        "input": example.input_state or (example.input and f"|{example.input}>"),
        "parameters": ", ".join(f"{name} = {value}" for name, value in example.parameters.items()),
        "outcome": example.outcome,
        "before gives": _with_probability(example.before_result, example.before_probability),
        "after gives": _with_probability(example.after_result, example.after_probability),
        "constraints": _at_most(violation_lines(result.violations, after), "\n"),
        "left over": result.residue,
        "try": "\n".join(result.hints),
        "stages": ", ".join(f"{stage.name} {stage.seconds:.3f} s" for stage in result.stages),
        "repeat": row.batch.get("command"),
    }
    listed = "".join(f"<dt>{name}</dt><dd>{escape(printable_lines(str(v)))}</dd>" for name, v in facts.items() if v)
    if not (example.before_lines or example.after_lines):
        return f"<dl>{listed}</dl>"
    sides = _gates(before, example.before_lines, example.before_excerpts)
    sides += _gates(after, example.after_lines, example.after_excerpts)
    return f'<dl>{listed}</dl><h3>Gates that did not cancel</h3><div class="gates">{sides}</div>'


def _with_probability(state: str | None, probability: float | None) -> str | None:
    return state if probability is None else f"{state or 'this outcome'} with probability {probability:.6g}"


def _gates(file: str, lines: Sequence[int], excerpts: Sequence[Excerpt]) -> str:
    shown = "".join(f"<span>{line}</span>{_text(text)}\n" for line, text in excerpts)
    quoted = {line for line, _ in excerpts}
    others = _at_most([str(line) for line in lines if line not in quoted], ", ")
    rest = f"{'also ' * bool(shown)}lines {others}" if others else "" if shown else "none"
    return f"<figure><figcaption>{_text(file)}</figcaption><pre>{shown}<em>{rest}</em></pre></figure>"


def _at_most(items: Sequence[str], separator: str) -> str:
    more = [f"and {len(items) - _MOST_LISTED} more"] if len(items) > _MOST_LISTED else []
    return separator.join([*items[:_MOST_LISTED], *more])
