"""Sequential tests of every candidate for the ground level. The whole guarantee rests on this file.

A candidate is ruled out when its test martingale reaches a threshold. For the true one that is a
nonnegative supermartingale, so Ville's inequality bounds the chance that it ever does.
Only one candidate is true, so no union over candidates or rounds is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom.kernel import Kernel
from braket_gse.estimators.zoom.rounds import Aim, Round, Scores

LARGEST_STAKE = 0.98
_LATTICE = np.arange(-24, 25)
_CLASSES = np.array([0.0, 0.65, 0.85, 1.0, 1.5])
_WEIGHTS = np.arange(1, 200) / 200


def threshold(search: Search) -> float:
    """The logarithm of the test martingale that rules a candidate out."""
    return -math.log1p(-search.confidence)


def leans_on_gap(search: Search) -> bool:
    """Whether the upper end rests on the promised gap. It never rests on the promised overlap.

    That pays only for a light ground level whose weight is cheap to measure: far from the next
    level, on a noiseless device that bills nothing but time and caps no depth that matters.
    """
    return (
        search.gap is not None
        and search.gap >= 250 * search.precision
        and search.overlap <= 0.65
        and search.stray <= search.overlap / 20
        and search.tariff.free
        and search.tariff.least_shots == 1
        and not (search.damped or search.bias)
        and (search.max_time is None or search.max_time * search.precision >= 8)
    )


class Margins:
    """Limits on the response averaged over the spectrum, for E_0 in each of some intervals.

    The intervals and `top`, the highest possible level, are measured from the kernel's centre.
    Each limit has two rows, least and most. `unpromised` assumes only that no level lies lower.
    """

    def __init__(
        self, search: Search, kernel: Kernel, starts: Floats, ends: Floats, top: float
    ) -> None:
        step, lowest = search.step, starts - search.below
        self._search = search
        self._near = np.array(kernel.between(step * lowest, step * (ends + search.above)))
        self.unpromised = self._far = np.array(kernel.onwards(step * lowest, step * top))
        if search.gap is not None:
            self._far = np.array(kernel.onwards(step * (starts + search.gap), step * top))

    @property
    def promised(self) -> Floats:
        return self.weighing(self._search.overlap, 1.0)

    def weighing(self, lightest: float, heaviest: float) -> Floats:
        """The same with the gap, if promised, and a ground weight in the given range."""
        stray = self._search.stray
        # A limit is linear in the ground weight, but for a kink where `stray` fills the rest.
        weights = np.array([lightest, min(max(1 - stray, lightest), heaviest), heaviest])
        weights = weights[:, None, None]
        strays = np.minimum(stray, 1 - weights)
        limits = (
            weights * self._near + strays * self.unpromised + (1 - weights - strays) * self._far
        )
        return np.array([limits[:, 0].min(axis=0), limits[:, 1].max(axis=0)])


class Standing(NamedTuple):
    """The cells that are not ruled out, and the ground weights that are left to each."""

    middles: Floats
    widths: Floats
    lightest: Floats
    heaviest: Floats


class Candidates:
    """Candidates in cells. A cell that is split hands its martingale to both parts.

    A cell has two martingales: against "E_0 is here", and against "E_0 is here and the promises
    hold". With `leans_on_gap` it has one for each class of ground weight instead. The lower end
    passes a cell when the rows that keep the promises are ruled out, and the upper end when all
    are. So either guarantee fails only if one given row does, and each row has the whole budget.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._edges = np.array(search.ground, dtype=np.float64)
        self._leans = leans_on_gap(search)
        self._lightest = search.overlap * (_CLASSES if self._leans else np.array([0.0, 1.0]))
        self._heaviest = np.append(self._lightest[1:], 1.0)
        self._evidence = np.full((len(self._lightest), 1), -np.inf)
        self._released = 0.0
        self.refuted = False
        """No candidate keeps the promises. The edges then stay where the last ones were."""

    @property
    def lower(self) -> float:
        return float(self._edges[0])

    @property
    def upper(self) -> float:
        return float(self._edges[-1])

    def standing(self) -> Standing:
        alive = self._evidence < np.inf
        cells = alive.any(axis=0)
        return Standing(
            middles=(self._edges[:-1] + self._edges[1:])[cells] / 2,
            widths=np.diff(self._edges)[cells],
            lightest=self._lightest[alive.argmax(axis=0)][cells],
            heaviest=self._heaviest[::-1][alive[::-1].argmax(axis=0)][cells],
        )

    def settle(
        self, design: Round, scores: Scores, expects: Callable[[Floats], Floats] | None = None
    ) -> None:
        """`expects` gives each cell its own expected response, from earlier rounds only."""
        if self.refuted or self.lower == self.upper:
            return
        self._split(design)
        # Losses at coarse scales must not burden the costly last stages, so those have a reserve.
        if (deposit := min(design.released, 1.0) - self._released) > 0:
            self._evidence = np.logaddexp(self._evidence, math.log(deposit))
            self._released += deposit
        least, most = self._limits(design)
        mean = expects((self._edges[:-1] + self._edges[1:]) / 2) if expects else design.mean
        # As least ≤ most, a cell stakes on at most one of the two directions.
        self._evidence += log_growth(design, scores, scores.up, most, mean)
        self._evidence += log_growth(design, scores, scores.down, -least, -mean)
        self._evidence[self._evidence >= threshold(self._search)] = np.inf
        alive = self._evidence < np.inf
        possible = alive.any(axis=0)
        promised = alive[self._lightest >= self._search.overlap].any(axis=0)
        end = int(np.flatnonzero(possible)[-1]) + 1 if possible.any() else 1
        self.refuted = not promised.any()
        start = int(promised.argmax())
        self._edges, self._evidence = self._edges[start : end + 1], self._evidence[:, start:end]

    def _limits(self, design: Round) -> Floats:
        edges, top = self._edges - design.centre, self._search.levels[1] - design.centre
        margins = Margins(self._search, design.kernel, edges[:-1], edges[1:], top)
        if not self._leans:
            return np.stack([margins.unpromised, margins.promised], axis=1)
        return np.stack(list(map(margins.weighing, self._lightest, self._heaviest)), axis=1)

    def _split(self, design: Round) -> None:
        new = np.array(design.cuts)
        if design.pitch:
            lattice = np.add.outer(np.round(new / design.pitch), _LATTICE) * design.pitch
            new = np.append(lattice, new if design.aim == Aim.CUT else [])
        edges = np.union1d(self._edges, new[(new > self.lower) & (new < self.upper)])
        self._evidence = self._evidence[:, self._edges.searchsorted(edges[:-1], side="right") - 1]
        self._edges = edges


class WeightBound:
    """A lower bound on the weight in a window that was fixed before the shots that it uses."""

    def __init__(self, search: Search, lower: float, upper: float) -> None:
        self._search = search
        self.window = (lower, upper)
        self._evidence = np.zeros(len(_WEIGHTS))

    def settle(self, design: Round, scores: Scores) -> None:
        (bottom, top), (lower, upper) = self._search.levels, self.window
        edges = np.array([[bottom, upper], [lower, top]])
        starts, ends = self._search.step * (edges - design.centre)
        most = design.kernel.between(np.minimum(starts, ends), ends)[1]
        outside = most.max(where=starts < ends, initial=-1.0)
        limits = outside + _WEIGHTS * max(1 - outside, 0)
        self._evidence += log_growth(design, scores, scores.up, limits, design.mean)
        self._evidence[self._evidence >= threshold(self._search)] = np.inf

    @property
    def weight(self) -> float:
        """Taking the weights in order, only the first true "at most this much" can mislead."""
        ruled_out = int(np.append(np.isfinite(self._evidence), True).argmax())
        return float(_WEIGHTS[ruled_out - 1]) if ruled_out else 0.0


def log_growth(
    design: Round, scores: Scores, values: Floats, limits: Floats, mean: Floats | float
) -> Floats:
    """Log Π(1 + λ(score − limit)) for each claim that the response is at most the limit."""
    limits = scores.scale * limits
    expected = scores.scale * mean - design.slack
    edge = np.maximum(expected - limits, 0)
    if not edge.any():
        return edge
    # Kelly's stake for a ±1 outcome, held to where every factor is positive.
    if design.block == 1:
        stakes = edge / np.maximum(design.scatter - limits**2, 1e-3)
    else:
        stakes = edge / (design.scatter + edge * np.maximum(expected + limits, 0))
    stakes = np.minimum(stakes, LARGEST_STAKE / np.maximum(scores.floor + limits, 0.1))
    values, counts = np.unique(values, return_counts=True)
    won: Floats = np.log1p(stakes[..., None] * (values - limits[..., None])) @ counts
    return won
