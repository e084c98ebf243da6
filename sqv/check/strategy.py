"""Orders the stages and shares out the time. The order changes only how soon an answer comes, never which."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

from sqv.check.ledger import Ledger
from sqv.check.options import Options
from sqv.clock import NEVER, Deadline, OutOfTime, importing
from sqv.ir.pair import Finding, Pair
from sqv.reduce.defer import absorb_final_measurements, defer
from sqv.reduce.miter import Miter
from sqv.reduce.trim import trim

Step = tuple[str, Callable[[], int | None]]

# Gates of circuits that are compiled by exact rules; any others point to numeric resynthesis.
_EXACT_GATES = frozenset(["x", "y", "z", "h", "s", "sdg", "t", "tdg", "p", "u1", "rz", "swap", "id", "gphase"])
_SMALL = 200
# The seconds given to a first try, and the part of them that a dense evaluation may be expected to take.
_GLANCE, _DENSE_GLANCE = 0.5, 0.05
_LOOSEST_ALLOWANCE = 0.5


class Strategy:
    """`glance` tries what is quick, and `persist` what is left. Both stop at a verdict, and may raise `OutOfTime`."""

    def __init__(self, miter: Miter, options: Options, deadline: Deadline) -> None:
        self.options, self.tolerance, self.deadline = options, options.tolerance, deadline
        self.ledger = Ledger(miter, options.tolerance, deadline)
        self._residues: list[Miter] = []
        self._sweeps: Iterator[Miter | None] | None = None
        self._finished: set[tuple[str, int]] = set()

    def glance(self) -> None:
        self._follow(self._first_steps())

    def persist(self) -> None:
        self._follow(self._later_steps())

    def _follow(self, steps: Iterator[Step]) -> None:
        while not self.ledger.is_decided and (step := next(steps, None)):
            self.deadline.check()
            self.ledger.stage(*step)

    @cached_property
    def _root(self) -> Miter:
        return absorb_final_measurements(self.ledger.root)

    @cached_property
    def _unitary(self) -> Miter:
        return defer(self._root, self.deadline)

    @cached_property
    def _wholes(self) -> list[Miter]:
        """What the engines get apart from residues: the trimmed pair, and the whole if trimming relaxed it."""
        trimmed = trim(self._root, self.deadline)
        self.ledger.note_residue(trimmed)
        return [trimmed] if trimmed.is_faithful else [trimmed, self._root]

    def _first_steps(self) -> Iterator[Step]:
        root, engine = self.ledger.root, self.options.engine
        if engine != "auto":
            yield engine, partial(self._smt if engine == "smt" else self._dense, root, math.inf)
            return
        if self.options.emit_smt is not None:  # the reducers would leave Z3 nothing to be asked
            yield "smt", partial(self._smt, root, self.deadline.remaining() / 2)
        pair = self._root.pair
        if len(pair.before) == len(pair.after) and list(pair.before) == list(pair.after):
            yield "trim", self._trim_all
        is_exact = all(gate.name in _EXACT_GATES and gate.kind == "table" for gate in pair.gates if gate.is_unitary)
        glance = _GLANCE + 2e-5 * pair.size
        if _is_arithmetic(pair):
            yield from self._on_wholes(glance)
        if is_exact or pair.size <= _SMALL or pair.parameters:
            yield from self._reduce("rotations", self._rotations, glance)
            if is_exact and not _has_generic_angles(pair):
                yield from self._on_wholes(glance)
            yield from self._reduce("window", self._window, glance)
        else:
            yield from self._reduce("window", self._window, glance)
            yield from self._reduce("window", self._window, glance)
            yield from self._reduce("rotations", self._rotations, glance)
        yield from self._on_wholes(glance)

    def _later_steps(self) -> Iterator[Step]:
        if self.options.engine != "auto":
            return
        while ("window", 0) not in self._finished:
            yield from self._reduce("window", self._window, _GLANCE)
        if not self._root.pair.parameters and self.tolerance < _LOOSEST_ALLOWANCE / 100:
            yield "loose window", self._loose_window
        miters = sorted([*self._residues[-3:], *self._wholes], key=lambda miter: miter.pair.size)
        for share in 1 / 16, 1 / 3, 1:
            for name, engine in ("simulation", self._search), ("dense", self._dense), ("smt", self._smt):
                for miter in miters:
                    if (name, id(miter)) not in self._finished:
                        yield name, partial(engine, miter, self.deadline.remaining() * share)

    def _reduce(self, name: str, reducer: Callable[[], int | None], seconds: float) -> Iterator[Step]:
        """A reducer, then a first try at its residue."""
        if (name, 0) in self._finished:
            return
        count = len(self._residues)
        yield name, reducer
        for miter in self._residues[count:]:
            if self._dense_seconds(miter) < (_DENSE_GLANCE if name == "rotations" else seconds):
                yield "dense", partial(self._dense, miter, math.inf)
            if (name == "rotations" and ("dense", id(miter)) not in self._finished) or miter.pair.parameters:
                if miter.is_faithful or not _is_arithmetic(self._root.pair):
                    yield "smt", partial(self._smt, miter, seconds)

    def _on_wholes(self, seconds: float) -> Iterator[Step]:
        for miter in self._wholes:
            if ("glance", id(miter)) in self._finished or self.ledger.is_decided:
                continue
            self._finished.add(("glance", id(miter)))
            yield "smt", partial(self._smt, miter, seconds)
            if self._dense_seconds(miter) < seconds:
                yield "dense", partial(self._dense, miter, math.inf)
            if miter.is_faithful:
                yield "simulation", partial(self._search, miter, seconds)

    def _trim_all(self) -> int:
        self.ledger.note_residue(self._root.reduced(Pair(self._root.pair.width, (), ()), ((), ())))
        return 0

    def _rotations(self) -> int:
        with importing():
            from sqv.reduce.rotations import RotationReducer

        self._finished.add(("rotations", 0))
        deadline = self.deadline.within(self.deadline.remaining() / 2)
        reducer = RotationReducer(self._unitary, self.tolerance - self._unitary.charged, deadline)
        self._keep(reducer.residue())
        return reducer.rotations_left

    def _window(self) -> int | None:
        """Each call sweeps on with more effort than the last."""
        pair = self._unitary.pair
        self._finished.add(("window", 0))
        if pair.exact_phase and pair.parameters:
            return None
        if self._sweeps is None:
            self._sweeps = self._window_residues(self.tolerance - self._unitary.charged, self.deadline.remaining() / 2)
        for residue in self._sweeps:
            self._finished.remove(("window", 0))
            self._keep(residue)
            return residue.pair.size if residue else None
        return None

    def _loose_window(self) -> None:
        """Compilers approximate on purpose. This finds the tolerance that would pass."""
        for residue in self._window_residues(_LOOSEST_ALLOWANCE, self.deadline.remaining() / 8):
            if residue:
                self.ledger.note_residue(residue)
                if residue.pair.size and self._dense_seconds(residue) < _GLANCE:
                    self._dense(residue, math.inf)
            return

    def _window_residues(self, allowance: float, seconds: float) -> Iterator[Miter | None]:
        with importing():
            from sqv.reduce.window import WindowReducer

        return WindowReducer(self._unitary, allowance, self.deadline.within(seconds)).residues()

    def _keep(self, residue: Miter | None) -> None:
        if residue:
            self.ledger.note_residue(residue)
            if residue.pair.size and not residue.finding:
                self._residues.append(residue)

    def _smt(self, miter: Miter, seconds: float) -> None:
        with importing():
            from sqv import smt

        emit = None if self.options.emit_smt is None else Path(self.options.emit_smt)
        self._ask("smt", partial(smt.decide, emit_smt=emit), miter, seconds)

    def _dense(self, miter: Miter, seconds: float) -> None:
        with importing():
            from sqv import dense

        if seconds == math.inf or self._dense_seconds(miter) < 2 * seconds:
            self._ask("dense", dense.decide, miter, seconds)

    def _search(self, miter: Miter, seconds: float) -> None:
        with importing():
            from sqv import dense

        self._ask("simulation", dense.search, miter, seconds)

    def _dense_seconds(self, miter: Miter) -> float:
        with importing():
            from sqv import dense

        return dense.estimated_seconds(miter.pair)

    def _ask(self, name: str, engine: Engine, miter: Miter, seconds: float) -> None:
        """An engine that stops before its time is up has done all that it can."""
        deadline = self.deadline.within(seconds)
        allowance = max(0.0, self.tolerance - miter.charged)
        finding = engine(miter.pair, allowance, deadline)
        if allowance < finding.lower <= self.tolerance + miter.charged < finding.upper:
            self.ledger.record(miter, finding)
            finding = engine(miter.pair, self.tolerance + miter.charged, deadline)
        if deadline.remaining():
            self._finished.add((name, id(miter)))
        self.ledger.record(miter, finding)


Engine = Callable[[Pair, float, Deadline], Finding]


def smallest_residue(pair: Pair, tolerance: float, deadline: Deadline) -> Pair:
    """The smallest pair with the same distance that cancelling leaves."""
    root = Miter(pair, (range(len(pair.before)), range(len(pair.after))))
    strategy = Strategy(root, Options(tolerance=tolerance), deadline)
    with suppress(OutOfTime):
        strategy.glance()
        strategy.persist()
    candidates = [miter for miter in (strategy.ledger.culprit, trim(root, NEVER)) if miter and miter.is_faithful]
    return min([pair, *(miter.pair for miter in candidates)], key=lambda candidate: candidate.size)


def _is_arithmetic(pair: Pair) -> bool:
    """Whether one side is a reversible circuit of a kind that the reducers would have to blow up, or both are."""
    if any(len(gate.controls) > 3 for gate in pair.gates):
        return True
    return all(gate.name in ("x", "swap") for gate in pair.gates) and any(gate.width > 2 for gate in pair.gates)


def _has_generic_angles(pair: Pair) -> bool:
    return any(angle.radians or angle.pi.denominator > 16 for gate in pair.gates for angle in gate.angles)
