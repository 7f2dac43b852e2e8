"""Bets against every candidate for the ground level. The whole guarantee rests on this file.

A candidate is ruled out when the wealth staked against it reaches a threshold. Against the true
one the wealth is a nonnegative supermartingale, so Ville's inequality bounds the chance that it
ever does. Only one candidate is true, so no union over candidates or rounds is needed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from braket_gse.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom.kernel import Kernel
from braket_gse.estimators.zoom.rounds import Aim, Round, Scores

LARGEST_STAKE = 0.93
_LATTICE = np.arange(-24, 25)
_WEIGHTS = np.arange(1, 1000) / 1000


def threshold(search: Search) -> float:
    """The log wealth that rules a candidate out."""
    return -math.log1p(-search.confidence)


class Margins(NamedTuple):
    """Limits on the response averaged over the spectrum, for E_0 in each of some intervals."""

    least: Floats
    most: Floats
    most_unpromised: Floats
    """Rests on neither the overlap nor the gap."""


def margins(search: Search, kernel: Kernel, starts: Floats, ends: Floats, top: float) -> Margins:
    """The intervals and `top`, the highest possible level, are measured from the centre."""
    step, lowest = search.step, starts - search.below
    near = kernel.between(step * lowest, step * (ends + search.above))
    anywhere = far = kernel.onwards(step * lowest, step * top)
    stray = 1 - search.overlap
    if search.gap is not None:
        far = kernel.onwards(step * (starts + search.gap), step * top)
        stray = min(stray, search.stray)

    def limit(side: int, pick: np.ufunc) -> Floats:
        found: Floats = (
            search.overlap * near[side]
            + stray * anywhere[side]
            + (1 - search.overlap - stray) * pick(near[side], far[side])
        )
        return found

    return Margins(limit(0, np.minimum), limit(1, np.maximum), anywhere[1])


class Ledger:
    """Candidates in cells. A cell that is split hands its wealth to both parts."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._edges = np.array(search.ground, dtype=np.float64)
        # Row 0 bets that some level lies lower than the cell, row 1 that it breaks a promise.
        self._wealth = np.zeros((2, 1))
        self.refuted = False
        """No candidate keeps the promises. The edges then stay where the last ones were."""

    @property
    def lower(self) -> float:
        return float(self._edges[0])

    @property
    def upper(self) -> float:
        return float(self._edges[-1])

    def settle(self, design: Round, scores: Scores) -> None:
        if self.refuted or self.lower == self.upper:
            return
        self._split(design)
        edges = self._edges - design.centre
        top = self._search.levels[1] - design.centre
        limits = margins(self._search, design.kernel, edges[:-1], edges[1:], top)
        won = winnings(design, scores, np.stack([limits.most_unpromised, limits.most]), 1)
        # A cell stakes on at most one of the two directions.
        won[1] += winnings(design, scores, -limits.least, -1)
        self._wealth += won
        self._wealth[self._wealth >= threshold(self._search)] = np.inf
        unpromised, promised = np.isfinite(self._wealth)
        # The upper end waits for both rows. So each of the two guarantees, with the promises and
        # without them, fails only if one row does, and each row has the whole failure budget.
        possible = unpromised | promised
        end = int(np.flatnonzero(possible)[-1]) + 1 if possible.any() else 1
        self.refuted = not promised[:end].any()
        start = int(promised[:end].argmax())
        self._edges, self._wealth = self._edges[start : end + 1], self._wealth[:, start:end]

    def _split(self, design: Round) -> None:
        new = np.array(design.cuts)
        if design.pitch:
            lattice = np.add.outer(np.round(new / design.pitch), _LATTICE) * design.pitch
            new = np.append(lattice, new if design.aim == Aim.CUT else [])
        edges = np.union1d(self._edges, new[(new > self.lower) & (new < self.upper)])
        self._wealth = self._wealth[:, self._edges.searchsorted(edges[:-1], side="right") - 1]
        self._edges = edges


class Scale:
    """A lower bound on the weight in a window that was fixed before the shots that it uses."""

    def __init__(self, search: Search, lower: float, upper: float) -> None:
        self._search = search
        self.window = (lower, upper)
        self._wealth = np.zeros(len(_WEIGHTS))

    def settle(self, design: Round, scores: Scores) -> None:
        (bottom, top), (lower, upper) = self._search.levels, self.window
        starts, ends = self._search.step * (
            np.array([[bottom, upper], [lower, top]]) - design.centre
        )
        most = design.kernel.between(np.minimum(starts, ends), ends)[1]
        outside = most.max(where=starts < ends, initial=-1.0)
        self._wealth += winnings(design, scores, outside + _WEIGHTS * max(1 - outside, 0), 1)
        self._wealth[self._wealth >= threshold(self._search)] = np.inf

    @property
    def weight(self) -> float:
        """Taking the weights in order, only the first true "at most this much" can mislead."""
        ruled_out = int(np.append(np.isfinite(self._wealth), True).argmax())
        return float(_WEIGHTS[ruled_out - 1]) if ruled_out else 0.0


def winnings(design: Round, scores: Scores, limits: Floats, sign: int) -> Floats:
    """Log Π(1 + λ(score − limit)) for each claim that sign · response is at most the limit."""
    limits = scores.scale * limits
    expected = scores.scale * sign * design.mean - design.slack
    edge = np.maximum(expected - limits, 0)
    if not edge.any():
        return edge
    # Kelly's stake for a ±1 outcome, held to where every factor is positive.
    stakes = edge / (design.variance + edge * np.maximum(expected + limits, 0))
    stakes = np.minimum(stakes, LARGEST_STAKE / np.maximum(scores.floor + limits, 0.1))
    values, counts = np.unique(scores.up if sign > 0 else scores.down, return_counts=True)
    won: Floats = np.log1p(stakes[..., None] * (values - limits[..., None])) @ counts
    return won
