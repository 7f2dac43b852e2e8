"""The next circuits: a survey of short times, a climb while the phase can be followed, and then
most of the shots at the depths that narrow the interval most."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Request, Tariff
from braket_gse.estimators.fit.allowances import Fading
from braket_gse.estimators.fit.outlook import DEEPEST, aim, depth_count

_VERSION = 1
_SURVEYS, _MOST_SETTLING, _MOST_ROUNDS = 3, 8, 60
_LEAST_DEPTHS = 4
_SURVEY_TURN = 10
_LOCATING_SHOTS = 250
"""To find a signal of full size."""
_LOCATING_SHARE, _FIRST_SHARE, _FEE_SHARE = 0.2, 0.45, 0.15
_GOLDEN = (math.sqrt(5) - 1) / 2


class Round(NamedTuple):
    """One entry for each circuit. A request's note holds it, so that a replay is exact."""

    kind: Kind
    settles: bool
    """It stays at the depth that was aimed at."""
    steps: list[int]
    phases: list[float]
    shots: list[int]

    def request(self) -> Request:
        note = {"fit": _VERSION} | self._asdict() | {"kind": int(self.kind)}
        steps = np.repeat(np.array(self.steps, dtype=np.int64), self.shots)
        return Request(steps, np.repeat(self.phases, self.shots), self.kind, note, whole=True)

    @staticmethod
    def from_note(note: dict[str, Any]) -> Round:
        if note.get("fit") != _VERSION:
            raise InputError(
                f"This run's fit has version {note.get('fit')}, and this release reads version "
                f"{_VERSION}. Use the release that started it."
            )
        return Round(Kind(note["kind"]), *(note[name] for name in Round._fields[1:]))

    def price(self, tariff: Tariff) -> float:
        return _price(tariff, self.shots)


class Budget(NamedTuple):
    """For the circuits of one kind."""

    goal: float
    """The half-width to reach, or 0 for the least that the rest allows."""
    dollars: float
    shots: float
    steps: int
    """In one circuit."""

    def after(self, rounds: Sequence[Round], tariff: Tariff) -> Budget:
        dollars = self.dollars - sum(one.price(tariff) for one in rounds)
        shots = self.shots - sum(sum(one.shots) for one in rounds)
        return self._replace(dollars=dollars, shots=shots)

    def affords(self, tariff: Tariff) -> float:
        """About how many shots."""
        return min(self.shots, self.dollars / tariff.shot_fee if tariff.shot_fee else math.inf)


class Located(NamedTuple):
    energy: float
    half: float


def next_round(
    fading: Fading, kind: Kind, done: Sequence[Round], located: Located | None, budget: Budget
) -> Round | None:
    """None when the goal is reached, the budget is spent, or more shots would not help."""
    search, tariff = fading.search, fading.search.tariff
    left = budget.after(done, tariff)
    affordable = left.affords(tariff)
    if affordable < 1 or len(done) >= _MOST_ROUNDS or (located and located.half <= budget.goal):
        return None
    longest = budget.steps * search.step
    target = aim(fading, budget.goal, affordable, longest)
    if located is None:
        if len(done) >= _SURVEYS:
            return None
        turn = 2 * _SURVEY_TURN / (search.ground[1] - search.ground[0])
        time = min(turn, DEEPEST * target.time) / 2 ** len(done)
        shots = min(_locating(fading, time / 2) * 4 ** len(done), _LOCATING_SHARE * affordable)
        return _laid_out(fading, kind, len(done), time, shots, left, None, settles=False)
    deepest = max(max(one.steps) for one in done) * search.step
    reach = min(max(2.5 / located.half, 1.5 * deepest), (8 if search.fade_rate else 4) * deepest)
    if reach < target.time:
        shots = min(_locating(fading, reach), _LOCATING_SHARE * affordable)
        return _laid_out(fading, kind, len(done), reach, shots, left, located, settles=False)
    settled = [
        one for one in done if one.settles and max(one.steps) * search.step > target.time / 2
    ]
    if len(settled) >= (_MOST_SETTLING if target.reaches else 2):
        return None
    if target.reaches:
        time = target.time * (1 if fading.rate * target.time > 0.3 else 1.3 ** len(settled))
        shots = max(target.shots, _locating(fading, time)) * 2 ** len(settled)
    else:
        time, shots = target.time, target.shots
        if not settled and _FIRST_SHARE * shots >= 3 * _LEAST_DEPTHS * tariff.least_shots:
            shots *= _FIRST_SHARE
    time = min(DEEPEST * time, longest)
    return _laid_out(fading, kind, len(done), time, shots, left, located, settles=True)


def _locating(fading: Fading, time: float) -> float:
    search = fading.search
    size = search.overlap * fading.level * math.exp(-min(fading.rate * time, 30))
    return _LOCATING_SHOTS / search.gain / size**2


def _laid_out(
    fading: Fading,
    kind: Kind,
    number: int,
    time: float,
    shots: float,
    left: Budget,
    located: Located | None,
    *,
    settles: bool,
) -> Round | None:
    """Two circuits at each of several depths up to `time`, within what is left of the budget.

    Once the level is located, two shots in three measure across its phase, where they say most
    about it and a drifting damping does not move it. Signs alternate, against a readout's offset.
    """
    search, tariff = fading.search, fading.search.tariff
    units = [2, 1] if located else [1, 1]
    depths = min(depth_count(fading), shots / (sum(units) * tariff.least_shots))
    if tariff.task_fee:
        fees = _FEE_SHARE * left.dollars / tariff.task_fee
        depths = min(depths, fees * tariff.circuits_per_task / 2)
    stride = 2 if kind is Kind.DOUBLE_STEP else 1
    for count in range(max(int(depths), _LEAST_DEPTHS), 1, -1):
        jitter = (np.arange(count) + number * count + 1) * _GOLDEN % 1
        places = (np.arange(count) + 1 - 0.8 * jitter * (np.arange(count) < count - 1)) / count
        shares = 0.2 + 0.8 * places if located else places**1.5
        strides = np.clip(np.rint(shares * time / search.step / stride), 1, left.steps // stride)
        distinct = np.unique(strides.astype(np.int64)) * stride
        # In this order, a drift does not pass for damping.
        steps = distinct[np.argsort(np.arange(len(distinct)) * _GOLDEN % 1)].repeat(2)
        each = np.tile(units, len(distinct))
        unit = max(math.ceil(min(shots, left.shots) / each.sum()), tariff.least_shots)
        unit = min(unit, int(left.shots // each.sum()))
        while unit >= tariff.least_shots and _price(tariff, each * unit) > left.dollars:
            unit = min(unit - 1, int(0.99 * unit))
        if unit >= tariff.least_shots and left.steps >= stride:
            quarters = np.resize([1, 0, 3, 2, 1, 2, 3, 0], len(steps)) + 2 * number
            followed = located.energy * search.step * steps if located else 0.0
            phases = (quarters * np.pi / 2 - followed) % math.tau
            return Round(kind, settles, steps.tolist(), phases.tolist(), (each * unit).tolist())
    return None


def _price(tariff: Tariff, shots: Any) -> float:
    """A program set lists a circuit as often as it has the smallest circuit's shots."""
    counts = np.asarray(shots)
    unit = (
        tariff.most_shots if tariff.circuits_per_task == 1 else min(counts.min(), tariff.most_shots)
    )
    tasks = math.ceil(np.ceil(counts / unit).sum() / tariff.circuits_per_task)
    return float(tasks * tariff.task_fee + counts.sum() * tariff.shot_fee)
