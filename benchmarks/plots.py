"""The benchmarks' plots, each saved as SVG and PNG."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from benchmarks.measurement import Measurement

_COLOURS = "#1f6fd0", "#e08a1e", "#1aa382", "#cc66aa"
_SECONDS = FuncFormatter(lambda seconds, _: f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1000:g} ms")
_COUNT = FuncFormatter(lambda count, _: f"{count:,.0f}")


def plot_comparison(measured: Mapping[str, Sequence[Measurement]], limit: float, stem: Path) -> None:
    """Pairs decided against time, and beside it each pair's time in sqv against that in the first peer."""
    titles, total = list(measured), len(measured["sqv"])
    figure = Figure(figsize=(10.5 if len(titles) > 1 else 6, 4.3), layout="constrained")
    curves, *others = figure.subplots(1, min(2, len(titles)), squeeze=False)[0]
    shortest = min((m.seconds for each in measured.values() for m in each if m.is_right), default=limit / 100) / 1.5
    for (title, each), colour in zip(measured.items(), _COLOURS):
        times = sorted(m.seconds for m in each if m.is_right)
        counts = [*range(len(times) + 1), len(times)]
        curves.step([shortest, *times, limit], counts, where="post", color=colour, lw=2, label=f"{title}: {len(times)}")
    curves.axhline(total, color="grey", ls="--", lw=1)
    curves.set(xscale="log", xlim=(shortest, limit), ylim=(0, total * 1.04))
    curves.yaxis.set_major_locator(MaxNLocator(integer=True))
    curves.legend(loc="lower right")
    _style(curves, f"Pairs decided correctly, of {total}", "time for one pair", "pairs", _SECONDS, _COUNT)
    for axes in others:
        _scatter(axes, measured["sqv"], measured[titles[1]], titles[1], shortest, limit)
    _save(figure, stem)


def _scatter(
    axes: Axes, ours: Sequence[Measurement], theirs: Sequence[Measurement], peer: str, shortest: float, limit: float
) -> None:
    beyond, edge = limit * 2, limit * 3
    for expect, marker, colour in ("equivalent", "o", _COLOURS[0]), ("not-equivalent", "^", "#c4262e"):
        points = [
            [m.seconds if m.is_right else beyond for m in both]
            for both in zip(theirs, ours)
            if both[0].expect == expect
        ]
        if points:
            axes.scatter(*zip(*points), s=22, marker=marker, color=colour, alpha=0.65, lw=0, label=expect, zorder=3)
    for factor, words in (1, "same time"), (10, "10× faster"), (100, "100× faster"):
        if shortest * factor * 4 < limit:
            axes.plot(
                [shortest * factor, limit],
                [shortest, limit / factor],
                color="grey",
                lw=0.8,
                ls="-" if factor == 1 else ":",
            )
            axes.annotate(
                words,
                (limit / 1.1, limit / factor / 1.1),
                ha="right",
                va="bottom",
                fontsize=8,
                color="grey",
                rotation=45,
                transform_rotates_text=False,
                rotation_mode="anchor",
            )
    axes.axvspan(limit, edge, color="#eef0f3", lw=0)
    axes.axhspan(limit, edge, color="#eef0f3", lw=0)
    axes.text(shortest * 1.2, limit * 1.7, "undecided or wrong", fontsize=8, color="grey", va="center")
    axes.set(xscale="log", yscale="log", xlim=(shortest, edge), ylim=(shortest, edge), aspect="equal")
    axes.legend(loc="upper left", bbox_to_anchor=(0, 0.9), fontsize=9)
    _style(axes, "Each pair", peer, "sqv", _SECONDS, _SECONDS)


def plot_scaling(series: Mapping[str, Sequence[tuple[int, float, float]]], stem: Path) -> None:
    """Each series is (size, seconds, MiB), under the name of its axis."""
    figure = Figure(figsize=(10.5, 6), layout="constrained")
    for (name, points), (time, memory) in zip(series.items(), figure.subplots(2, 2, sharex="col", sharey="row").T):
        sizes, seconds, mebibytes = zip(*points)
        time.loglog(sizes, seconds, "o-", color=_COLOURS[0], lw=2)
        time.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        memory.semilogx(sizes, mebibytes, "o-", color=_COLOURS[1], lw=2)
        _style(time, f"Time against {name}", "", "time", _COUNT, _SECONDS)
        _style(memory, f"Memory against {name}", name.split(",")[0], "peak resident MiB", _COUNT, _COUNT)
    memory.set_ylim(bottom=0)
    _save(figure, stem)


def _style(axes: Axes, title: str, across: str, up: str, x_format: FuncFormatter, y_format: FuncFormatter) -> None:
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set(xlabel=across, ylabel=up)
    for axis, formatter in (axes.xaxis, x_format), (axes.yaxis, y_format):
        axis.set_major_formatter(formatter)
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color="#dde1e6", lw=0.7)
    axes.spines[["top", "right"]].set_visible(False)


def _save(figure: Figure, stem: Path) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context({"svg.hashsalt": "sqv"}):
        figure.savefig(f"{stem}.svg", metadata={"Date": None}, bbox_inches="tight")
    figure.savefig(f"{stem}.png", dpi=130, bbox_inches="tight")
