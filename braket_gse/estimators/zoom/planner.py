"""Which round to play next. A poor choice here costs shots, and never the guarantee."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom import design
from braket_gse.estimators.zoom.damping import Damping, DampingFit
from braket_gse.estimators.zoom.design import Design, Sampling
from braket_gse.estimators.zoom.guide import Guide
from braket_gse.estimators.zoom.kernel import Kernel, band, bell
from braket_gse.estimators.zoom.ledger import Ledger
from braket_gse.estimators.zoom.rounds import Aim, Batch, Round, Scores

LOCATE_PHASE = 1.0
"""The longest locating circuit turns by this angle over the guess's mean error."""
SHARP = 0.45
PRIOR = 1.0
_WEIGHING_SHARE = 0.04
_INSET = 1e-3
_MOST_STALLS = 3
_MOST_SHOTS = 1_000_000


def choose_stage(search: Search, width: float, damping: Damping, *, leap: bool) -> Design | None:
    """A peak if one can take the bracket a long way, and otherwise a cut."""
    rung = design.rung_of(search, width)
    if leap and width <= design.isolation(search):
        # Where time is the cost, early stops are cheap, and keep the bracket near the guess.
        stride = 20 if search.tariff.free and not search.damped else 80
        nearest = (rung - 4) // stride * stride if rung > stride + 3 else 0
        for goal in range(nearest, rung - 3):
            if found := design.peak(search, goal, damping):
                return found
    return design.cut(search, max(rung, 1), damping)


def halving_draws(search: Search, how: Sampling) -> float:
    """About the draws that halve the guess's error."""
    others = (1 - search.overlap) ** 2 / 2
    return max(3 * (search.gain / (how.scale**2 * how.block) + others) / search.overlap**2, 0.6)


def locating(search: Search, peak: Design, width: float, damping: Damping) -> float:
    """About the draws that take the guess from a bracket's width to where `peak` confirms it."""
    halvings = max(math.log2(width / (peak.goal - design.blur(search))), 0) + 1
    return halvings * halving_draws(search, design.sampling(search, peak.kernel, damping))


def weighs(search: Search) -> bool:
    """Shallow shots to bound the weight are added only where they cost next to nothing."""
    return search.tariff.free and search.tariff.least_shots == 1 and not search.damped


def weighing_draws(search: Search) -> int:
    return math.ceil(80 / (search.overlap * search.gain))


def weighing_kernel(search: Search, steps_spent: float, width: float) -> Kernel | None:
    affordable = 3 * _WEIGHING_SHARE * steps_spent / weighing_draws(search)
    depth = int(min(affordable, 1 / (search.step * width), design.most_steps(search)))
    return bell(2, depth) if depth else None


@dataclass
class _Tally:
    """The rounds of one stage so far, in units of the response."""

    first: Round
    width: float
    draws: int = 0
    total: float = 0.0
    slack: float = 0.0


class Planner:
    def __init__(self, search: Search, ledger: Ledger) -> None:
        self._search = replace(search, seed=0, ground=search.levels)
        self._ledger = ledger
        self._fit = DampingFit(search.gain) if search.damped else None
        self._tally: _Tally | None = None
        self._lost = False
        self._stalls = 0
        self._spent = 0.0
        self.guide: Guide | None = None

    @property
    def damping(self) -> Damping:
        return self._fit.best if self._fit else Damping(self._search.gain)

    @property
    def _width(self) -> float:
        return self._ledger.upper - self._ledger.lower

    def observe(self, batch: Batch, scores: Scores) -> None:
        played, ledger = batch.design, self._ledger
        tally = self._tally
        if tally is None or tally.first.stage != played.stage:
            stalled = tally is not None and self._width > tally.first.goal
            self._stalls = self._stalls + 1 if stalled else 0
            self._lost |= (
                stalled
                and tally is not None
                and tally.first.aim != Aim.CUT
                and played.aim == Aim.CUT
            )
            tally = self._tally = _Tally(played, self._width)
        responses = (scores.up - scores.down) / (2 * scores.scale)
        tally.draws += played.draws
        tally.total += float(responses.sum())
        tally.slack -= float((scores.up + scores.down).sum()) / 2
        self._spent += float(batch.steps.sum()) * played.block
        if self._fit:
            self._fit.add(batch.steps, batch.means()[1], played.block)
        if played.aim in (Aim.LOCATE, Aim.CONFIRM):
            self.guide = self.guide or Guide(self._search, ledger.lower, ledger.upper)
            self.guide.update(batch, ledger.lower, ledger.upper)
        elif played.aim == Aim.CUT:
            self.guide = None

    def next_round(self) -> Round | None:
        """None when the bracket is narrow enough, or no filter can narrow it."""
        search, tally = self._search, self._tally
        stage = tally.first.stage + 1 if tally else 0
        if self._width <= 2 * search.precision or self._ledger.refuted:
            return self._weigh(stage)
        leap = not self._lost
        if tally and self._width > tally.first.goal:
            if tally.first.aim == Aim.CUT:
                if tally.draws < (25 if search.damped else 250) * tally.first.draws:
                    return self._cut_again(tally)
            elif peak := design.peak(
                search, design.rung_of(search, tally.first.goal), self.damping
            ):
                leap = tally.draws < 5 * (
                    peak.draws + locating(search, peak, tally.width, self.damping)
                )
                if leap:
                    return self._track(tally.first.stage, peak)
            if self._stalls >= _MOST_STALLS:
                return None
        chosen = choose_stage(search, self._width, self.damping, leap=leap)
        if chosen is None:
            return None
        return self._track(stage, chosen) if chosen.confirms else self._cut(stage, chosen)

    def _round(
        self,
        aim: Aim,
        stage: int,
        goal: float,
        kernel: Kernel,
        centre: float,
        draws: float,
        mean: float,
    ) -> Round:
        how = design.sampling(self._search, kernel, self.damping)
        variance = how.variance - (how.scale * mean) ** 2 * (how.block == 1)
        count = max(1, min(round(draws), _MOST_SHOTS // how.block))
        return Round(
            aim,
            stage,
            goal,
            kernel,
            centre,
            count,
            how.block,
            self.damping,
            mean,
            variance,
            how.slack,
        )

    def _cut(self, stage: int, chosen: Design) -> Round:
        lower, spare = self._ledger.lower, chosen.goal - design.blur(self._search)
        # Slightly inside the goal, so that rounding cannot leave the bracket too wide.
        kept = chosen.goal - spare * _INSET
        centre, draws = lower + chosen.shift, max(chosen.draws / 8, 2)
        return replace(
            self._round(Aim.CUT, stage, chosen.goal, chosen.kernel, centre, draws, chosen.mean),
            pitch=spare / 32,
            cuts=(lower + chosen.width - kept, lower + kept),
            window=self._passive_window(chosen, lower + self._width / 2),
        )

    def _cut_again(self, tally: _Tally) -> Round:
        first = tally.first
        prior = PRIOR * first.draws
        mean = (tally.total + prior * first.mean) / (tally.draws + prior)
        draws = max(first.draws, tally.draws / 8)
        again = self._round(
            Aim.CUT, first.stage, first.goal, first.kernel, first.centre, draws, mean
        )
        return replace(again, slack=tally.slack / tally.draws)

    def _track(self, stage: int, peak: Design) -> Round:
        search, ledger = self._search, self._ledger
        centre, error = (self.guide or Guide(search, ledger.lower, ledger.upper)).guess()
        radius = (peak.goal - design.blur(search)) / 2
        if self.guide is None or error > SHARP * radius:
            depth = min(round(LOCATE_PHASE / (error * search.step)), peak.kernel.most_steps)
            kernel = band(0.5, max(depth, 1), np.pi / 2)
            draws = halving_draws(search, design.sampling(search, kernel, self.damping)) / 2
            return self._round(Aim.LOCATE, stage, peak.goal, kernel, centre, draws, 0.0)
        mean, draws = self.guide.expects(peak.kernel, centre), max(peak.draws / 8, 2)
        return replace(
            self._round(Aim.CONFIRM, stage, peak.goal, peak.kernel, centre, draws, mean),
            pitch=peak.goal * (1 - _INSET) / math.ceil(32 * peak.goal / radius),
            cuts=(centre - radius - search.above, centre + radius + search.below),
            window=self._passive_window(peak, centre),
        )

    def _passive_window(self, chosen: Design, middle: float) -> tuple[float, ...]:
        """Where shots are dear, the last stages bound the weight on the way."""
        if weighs(self._search) or chosen.goal > 16 * self._search.precision:
            return ()
        return middle - 2 * chosen.goal, middle + 2 * chosen.goal

    def _weigh(self, stage: int) -> Round | None:
        search, ledger, tally = self._search, self._ledger, self._tally
        if tally is None or not weighs(search):
            return None
        draws, first = weighing_draws(search), tally.first
        if first.aim == Aim.WEIGH:
            if tally.draws >= draws:
                return None
            mean = (tally.total + first.draws * first.mean / 2) / (tally.draws + first.draws / 2)
            return self._round(
                Aim.WEIGH, first.stage, 0.0, first.kernel, first.centre, first.draws, mean
            )
        kernel = weighing_kernel(search, self._spent, self._width)
        if kernel is None:
            return None
        centre = (ledger.lower + ledger.upper) / 2
        reach = max(1.7 * np.pi / (kernel.width * search.step), self._width + design.blur(search))
        window = max(centre - reach, search.levels[0]), min(centre + reach, search.levels[1])
        mean = 0.9 * search.overlap
        return replace(
            self._round(Aim.WEIGH, stage, 0.0, kernel, centre, math.ceil(draws / 6), mean),
            window=window,
        )
