"""How the budget is shared between the two step sizes, and the rounds of a run that goes well."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind
from braket_gse.estimators import limits
from braket_gse.estimators.base import Forecast, Search
from braket_gse.estimators.brackets import free_precision, settled
from braket_gse.estimators.fit.allowances import Fading
from braket_gse.estimators.fit.energy import extrapolated_half, with_trotter_error
from braket_gse.estimators.fit.outlook import DEEPEST, Aim, aim, expected_half
from braket_gse.estimators.fit.rounds import Budget, Located, Round, next_round

USUAL_MOST_SHOTS = 2_000_000
_SINGLE_SHARE = 0.72
"""Of the budget, where two step sizes share it. The shorter step weighs more in the result."""
_DEEPER = 2.5
"""A run may go this much deeper than planned, where the signal lasts longer than expected."""


class Prospect(NamedTuple):
    """What the calibration lets one expect, before any shot."""

    single: Aim
    double: Aim | None
    half: float
    """With the Trotter error."""

    @property
    def reaches(self) -> bool:
        return self.single.reaches and (self.double is None or self.double.reaches)

    @property
    def shots(self) -> float:
        return self.single.shots + (self.double.shots if self.double else 0.0)


def expected_fading(search: Search, kind: Kind = Kind.SIGNAL) -> Fading:
    rate = search.fade_rate / search.step / (2 if kind is Kind.DOUBLE_STEP else 1)
    return Fading(search, search.fade_level, rate)


def prospect(search: Search) -> Prospect:
    whole = _whole_budget(search)
    shots = 0.8 * whole.affords(search.tariff)
    longest = limits.most_steps(search) * search.step
    if not search.doubled_order:
        single = aim(expected_fading(search), whole.goal, shots, longest)
        error = (search.below + search.above) / 2
        return Prospect(single, None, with_trotter_error(search, single.half, error))
    single = aim(expected_fading(search), whole.goal, _SINGLE_SHARE * shots, longest)
    fading = expected_fading(search, Kind.DOUBLE_STEP)
    double = aim(fading, whole.goal, (1 - _SINGLE_SHARE) * shots, longest)
    return Prospect(single, double, extrapolated_half(search, single.half, double.half))


def budget(search: Search) -> Budget:
    """For the whole run. Raises InputError where the search is impossible."""
    width = search.levels[1] - search.levels[0]
    if search.step * width > math.pi * (1 + 1e-9):
        raise limits.too_long_step(search, width)
    limits.check_overlap(search)
    if not search.spends_all:
        limits.within_time(_net(search), _within_cap if search.fade_rate == 0 else lambda s: s)
    expected = prospect(search)
    time = max(expected.single.time, expected.double.time if expected.double else 0.0)
    limits.check_steps(search, _DEEPER * DEEPEST * time)
    steps = min(limits.most_steps(search), math.ceil(_DEEPER * DEEPEST * time / search.step) + 1)
    if steps < 1:
        raise InputError(f"--max-time allows no step of {search.step:g}. Raise it, or lower --dt.")
    return _whole_budget(search)._replace(steps=int(steps))


def single_budget(search: Search, whole: Budget) -> Budget:
    share = _SINGLE_SHARE if search.doubled_order else 1.0
    return whole._replace(dollars=share * whole.dollars, shots=share * whole.shots)


def forecast(search: Search) -> Forecast:
    """The rounds that the estimator would ask for if each gave the half-width expected of it."""
    rounds: list[Round] = []
    most = 0
    if search.spends_all or not settled(search):
        whole = budget(search)
        rounds, most = _rehearsed(search, Kind.SIGNAL, single_budget(search, whole)), whole.steps
        if not rounds:
            raise _too_poor(search)
        if search.doubled_order:
            reach = 2**search.doubled_order * (search.below + search.precision)
            near = replace(search, ground=(-reach, reach))
            rounds += _rehearsed(near, Kind.DOUBLE_STEP, whole.after(rounds, search.tariff))
    steps = np.array([steps for one in rounds for steps in one.steps], dtype=np.int64)
    shots = np.array([shots for one in rounds for shots in one.shots], dtype=np.float64)
    return Forecast(steps, np.ones(len(steps)), shots, False, most, len(rounds))


def _rehearsed(search: Search, kind: Kind, allowed: Budget) -> list[Round]:
    fading, rounds, located = expected_fading(search, kind), list[Round](), None
    while (one := next_round(fading, kind, rounds, located, allowed)) is not None:
        rounds.append(one)
        shots = sum(sum(other.shots) for other in rounds if other is one or other.settles)
        time = np.array([max(one.steps) * search.step / DEEPEST])
        located = Located(0.0, float(expected_half(fading, time, shots)[0]))
    return rounds


def _whole_budget(search: Search) -> Budget:
    goal = 0.0
    if not search.spends_all:
        goal = free_precision(_net(search))
        if search.doubled_order:
            goal /= extrapolated_half(replace(search, remainder=0.0), 1.0, 1.0)
        else:
            goal = math.sqrt(goal * (goal + 2 * search.margin))
    dollars = math.inf if search.purse is None else search.purse
    return Budget(goal, dollars, search.max_shots or USUAL_MOST_SHOTS / search.overlap**2, 0)


def _net(search: Search) -> Search:
    """With the Trotter error that will be left in the interval."""
    if not search.doubled_order:
        return search
    return replace(search, below=search.remainder, above=search.remainder, doubled_order=0)


def _within_cap(search: Search) -> Search | None:
    """Without noise, a cap on time that forbids the precision is refused at once."""
    uncapped = replace(search, purse=None, max_shots=None)
    return search if search.max_time is None or prospect(uncapped).reaches else None


def _too_poor(search: Search) -> InputError:
    tariff = search.tariff
    least = 4 * (tariff.task_fee + tariff.shot_fee * tariff.least_shots)
    return InputError(
        f"The caps allow no round of a fit, which needs at least {4 * tariff.least_shots:,} shots"
        f"{f' and ${least:,.2f}' * bool(least)}. Raise --max-cost or --max-shots to ten times that."
    )
