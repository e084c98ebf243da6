"""The tables of the side-by-side benchmark. Measurements are by tool title, sqv first, in one order of pairs."""

import statistics
from collections.abc import Iterator, Mapping, Sequence

from benchmarks.markdown import table
from benchmarks.measurement import Measurement

Measurements = Mapping[str, Sequence[Measurement]]
# Below this a pair is quick enough that a ratio does not matter.
_QUICK_SECONDS = 0.5


def comparison_tables(measured: Measurements, limit: float) -> str:
    (_, ours), *peers = measured.items()
    parts = [_totals(measured), _families(measured)]
    if peers:
        figures = [_head_to_head(ours, theirs) for _, theirs in peers]
        lines = [[name, *(each[name] for each in figures)] for name in figures[0]]
        parts.insert(1, table(["sqv against", *(title for title, _ in peers)], lines))
        parts.append(_listing("Pairs that sqv loses", ["sqv", "Peer", "Its answer"], list(_losses(ours, peers))))
    wrong = [[m.id, title, m.expect, m.verdict] for title, each in measured.items() for m in each if m.is_wrong]
    parts.append(_listing("Verdicts that differ from the label", ["Tool", "Label", "Verdict"], wrong))
    return "\n\n".join([*parts, _provenance(measured, limit)])


def _totals(measured: Measurements) -> str:
    lines = []
    for title, each in measured.items():
        right, wrong = sum(m.is_right for m in each), sum(m.is_wrong for m in each)
        name = f"{title} {', '.join(sorted({m.version for m in each}))}"
        lines.append(
            [name, len(each), right, wrong, len(each) - right - wrong, f"{sum(m.seconds for m in each):.1f} s"]
        )
    return table(["Tool", "Pairs", "Right", "Wrong", "Undecided", "Time on all pairs"], lines)


def _head_to_head(ours: Sequence[Measurement], theirs: Sequence[Measurement]) -> dict[str, object]:
    both = [(our.seconds, their.seconds) for our, their in zip(ours, theirs) if our.is_right and their.is_right]
    our_time, their_time = sum(our for our, _ in both), sum(their for _, their in both)
    mean = statistics.geometric_mean(their / our for our, their in both) if both else None
    slow = [our for our, their in both if our > 2 * their]
    return {
        "Pairs that both get right": len(both),
        "Speed-up on those, geometric mean": f"{mean:.1f}×" if both else "-",
        "Speed-up on those, total time": f"{their_time / our_time:.1f}× ({their_time:.1f} s / {our_time:.1f} s)"
        if both
        else "-",
        "Pairs where sqv is over twice as slow": len(slow),
        f"... and takes {_QUICK_SECONDS} s or more": sum(our >= _QUICK_SECONDS for our in slow),
        "Pairs that only sqv gets right": sum(our.is_right and not their.is_right for our, their in zip(ours, theirs)),
        "Pairs that only the peer gets right": sum(
            their.is_right and not our.is_right for our, their in zip(ours, theirs)
        ),
    }


def _families(measured: Measurements) -> str:
    def cell(each: list[Measurement]) -> str:
        wrong = sum(m.is_wrong for m in each)
        return f"{sum(m.is_right for m in each)}" + f" ({wrong} wrong)" * bool(wrong)

    def family(measurement: Measurement) -> str:
        return measurement.id.partition("/")[0] if "/" in measurement.id else "(no family)"

    lines = []
    for name in sorted({family(m) for each in measured.values() for m in each}):
        members = [[m for m in each if family(m) == name] for each in measured.values()]
        lines.append([name, len(members[0]), *map(cell, members)])
    return table(["Family", "Pairs", *(f"{title} right" for title in measured)], lines)


def _losses(ours: Sequence[Measurement], peers: list[tuple[str, Sequence[Measurement]]]) -> Iterator[list[str]]:
    """Where a peer is right, and sqv is not or is slower."""
    for index, our in enumerate(ours):
        for title, theirs in peers:
            their = theirs[index]
            if their.is_right and (not our.is_right or our.seconds > their.seconds):
                yield [our.id, f"{our.verdict}, {our.seconds:.3f} s", title, f"{their.verdict}, {their.seconds:.3f} s"]


def _listing(title: str, columns: list[str], lines: list[list[str]]) -> str:
    return table([title, *columns], lines) if lines else f"{title}: none."


def _provenance(measured: Measurements, limit: float) -> str:
    runs = {title: sorted({m.run for m in each}) for title, each in measured.items()}
    every_run = {run for each in runs.values() for run in each}
    if len(every_run) == 1:
        when = f"One run, {min(every_run)}"
    else:
        when = "**The rows come from separate runs:** " + "; ".join(f"{t} {', '.join(r)}" for t, r in runs.items())
    machines = "; ".join(sorted({m.hardware for each in measured.values() for m in each}))
    return f"{when}. The limit is {limit:g} s a try. {machines}."
