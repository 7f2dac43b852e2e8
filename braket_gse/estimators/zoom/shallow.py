"""Zoom with short circuits and many shots: the ask/tell object that climbs the ladder of rungs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.core.errors import OutOfReach
from braket_gse.core.shots import Request
from braket_gse.estimators.base import Bracket, Findings, Forecast, Search
from braket_gse.estimators.zoom.estimator import Zoom, refutation
from braket_gse.estimators.zoom.forecast import forecast as forecast_cuts
from braket_gse.estimators.zoom.ladder import CUTS_RISK, isolating_width, ladder_for, needs_cuts
from braket_gse.estimators.zoom.rung import Rung, RungTest

_MOST_STALLS = 2
_PATIENCE = 2
"""A rung ends short of its goal after this many times its planned rounds."""
# Cuts need no deeper circuits than this over the gap.
_CUTS_DEPTH = 8


class ShallowZoom:
    def __init__(self, search: Search) -> None:
        self._search, self._ladder = search, ladder_for(search)
        self._cuts = Zoom(cuts_search(search)) if needs_cuts(search) else None
        self._bracket: Bracket | None = None
        self._test: RungTest | None = None
        self._number = 0
        self._spent = 0.0
        self._stalls = 0
        self._refuted = False
        self._round: Request | None = None
        self._outcomes: list[Ints] = []

    def ask(self) -> Request | None:
        if self._round is not None:
            return self._round.after(sum(map(len, self._outcomes)))
        if self._cuts and self._test is None and (request := self._cuts.ask()) is not None:
            return request
        test = self._next_test()
        if test is None:
            return None
        number = self._number + (test is not self._test)
        return test.request({"rung": test.rung.to_json(), "number": number})

    def tell(self, request: Request, outcomes: Ints) -> None:
        if self._round is None:
            if self._cuts and "rung" not in request.note:
                self._cuts.tell(request, outcomes)
                return
            # A recorded design outranks the one that this release would have made.
            if request.note["number"] != self._number:
                rung = Rung.from_json(request.note["rung"])
                self._stalls += self._short_of_goal
                self._test, self._number = (
                    RungTest(self._search, rung, self.bracket),
                    self._number + 1,
                )
                self._spent += rung.risk
            assert self._test is not None
            self._round = self._test.request(request.note)
        self._outcomes.append(outcomes)
        if sum(map(len, self._outcomes)) == len(self._round):
            assert self._test is not None
            self._test.add(np.concatenate(self._outcomes))
            self._round, self._outcomes = None, []
            self._bracket = self._test.bracket
            self._refuted = self._bracket is None

    @property
    def bracket(self) -> Bracket:
        lowest, highest = self._search.ground
        before = self._cuts.bracket if self._cuts else Bracket(lowest, highest)
        return Bracket(lowest, before.upper) if self._refuted else self._bracket or before

    def findings(self) -> Findings:
        lower, upper = self.bracket
        found = self._cuts.findings() if self._cuts else Findings(0.0)
        contradiction = found.contradiction
        if self._refuted:
            contradiction = refutation(self._search, "Both ends are")
        halted = None
        if upper - lower > 2 * self._search.precision and not contradiction and not self.ask():
            cause = (
                "noise leaves too little signal"
                if self._search.damped
                else "the shots fit more than one level"
            )
            halted = f"The bracket stopped at a half-width of {(upper - lower) / 2:.3g}: {cause}."
        return replace(
            found, energy=(lower + upper) / 2, contradiction=contradiction, halted=halted
        )

    @property
    def _short_of_goal(self) -> bool:
        """The latest rung has not reached its goal."""
        lower, upper = self.bracket
        return self._test is not None and upper - lower > 2 * self._test.rung.goal

    def _next_test(self) -> RungTest | None:
        """The test under way, or a new one. None when done, or where no rung can go on."""
        (lower, upper), test = self.bracket, self._test
        half = (upper - lower) / 2
        if self._refuted or half <= self._search.precision:
            return None
        if self._cuts and self._cuts.findings().contradiction:
            return None
        if test and self._short_of_goal and test.rounds < _PATIENCE * test.rung.rounds:
            return test
        # A second try starts from a better centre. Under noise the last rung is too dear for one.
        stalls = self._stalls + self._short_of_goal
        rung = self._ladder.next_rung(half)
        if rung is None or stalls > _MOST_STALLS:
            return None
        risk = self._ladder.released(rung.goal) - self._spent
        last = rung.goal <= self._search.precision
        if risk < 1e-12 and last and self._search.damped:
            return None
        risk = max(risk, (self._ladder.risk - self._spent) * (0.5 if last else 0.01))
        return RungTest(self._search, replace(rung, risk=risk, centre=lower + half), self.bracket)


def cuts_search(search: Search) -> Search:
    """The coarse search that isolates a ground level which the others may outweigh."""
    assert search.gap is not None
    longest = min(search.max_time or np.inf, _CUTS_DEPTH / search.gap)
    return replace(
        search,
        precision=isolating_width(search),
        confidence=1 - CUTS_RISK * (1 - search.confidence),
        max_time=longest,
        bias=search.bias + search.gain * search.drift * longest,
        drift=0.0,
        shallow=None,
    )


def shallow_forecast(search: Search) -> Forecast:
    """The shots of a run that goes as planned."""
    rungs = ladder_for(search).rungs()
    if rungs is None:
        raise OutOfReach(
            f"Shallow circuits cannot reach --precision {search.precision:g} here.",
            "Ask for less, raise --max-time, or promise a --gap.",
        )
    rows, requests, longest = [np.zeros((0, 4))], 0.0, 0
    if needs_cuts(search):
        coarse = forecast_cuts(cuts_search(search))
        rows.append(
            np.column_stack(np.broadcast_arrays(coarse.steps, coarse.circuits, coarse.shots, 1))
        )
        requests, longest = coarse.requests, coarse.max_steps
    copies = 2 if search.damped else 1
    for rung in rungs:
        steps = rung.window.folded(search, np.zeros(1))[0].repeat(2)
        shots = np.ravel(rung.shots) * (rung.rounds / copies)
        rows.append(np.column_stack(np.broadcast_arrays(steps, copies, shots, rung.rounds)))
        requests, longest = requests + rung.rounds, max(longest, rung.window.most_steps)
    steps_, circuits, each, asks = np.concatenate(rows).T
    return Forecast(steps_.astype(np.int64), circuits, each, False, longest, requests, asks)
