"""Hadamard-test shots, summed up by depth without loss, as the rows of a least-squares fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Complexes, Floats, Ints
from braket_gse.core.shots import Kind, Request, run_starts

Shots = Iterable[tuple[Request, Ints]]

_LEAST_SHOTS = 0.5


class Tally(NamedTuple):
    """For each evolution time, sums over its shots. A shot has the phase φ and the outcome y."""

    times: Floats
    shots: Floats
    signal: Complexes
    """Σ y·exp(iφ)"""
    once: Complexes
    """Σ exp(iφ)"""
    twice: Complexes
    """Σ exp(2iφ)"""
    power: float
    """The mean of y², which bounds the variance of a shot."""

    def where(self, kept: object) -> Tally:
        sums = self.times, self.shots, self.signal, self.once, self.twice
        return Tally._make([*(column[np.asarray(kept)] for column in sums), self.power])


class Readings(NamedTuple):
    """Independent measurements of Re(exp(−i·phase)·g(time)), at most two for each time."""

    times: Floats
    phases: Floats
    means: Floats
    variances: Floats
    offsets: Floats
    """What a constant added to every outcome adds to each mean."""
    depths: Floats
    """In effect, how many distinct depths each one averages."""


def tally(shots: Shots, kind: Kind, step: float) -> Tally:
    """The shots of one kind. `step` is the time of one step."""
    parts, squares = [np.zeros((4, 0))], 0.0
    for request, outcomes in shots:
        if request.kind is kind and len(request):
            starts = run_starts(request.steps, request.phases)
            counts, sums = np.diff(starts, append=len(request)), np.add.reduceat(outcomes, starts)
            parts.append(np.array([request.steps[starts], request.phases[starts], counts, sums]))
            squares += np.count_nonzero(outcomes)
    steps, phases, counts, sums = np.concatenate(parts, axis=1)
    distinct, places = np.unique(steps, return_inverse=True)
    turn = np.exp(1j * phases)
    signal, once, twice = (
        _summed(places, z) for z in (sums * turn, counts * turn, counts * turn**2)
    )
    total = np.bincount(places, counts).astype(np.float64)
    found = Tally(distinct * step, total, signal, once, twice, (squares + 1) / (total.sum() + 1))
    return found.where(distinct > 0)


def readings(sums: Tally, centre: float = 0.0, widths: Floats | None = None) -> Readings:
    """The signal with energies counted from `centre`.

    Times that share a bin of their `widths` are pooled, which blurs no level near the centre.
    """
    places = np.arange(len(sums.times))
    if widths is not None:
        places = np.unique(np.floor(sums.times / widths) * widths, return_inverse=True)[1]
    turn = np.exp(1j * centre * sums.times)
    shots = np.bincount(places, sums.shots)
    signal, once = _summed(places, sums.signal * turn), _summed(places, sums.once * turn)
    twice = _summed(places, sums.twice * turn**2)
    times = np.bincount(places, sums.shots * sums.times) / shots
    depths = shots**2 / np.bincount(places, sums.shots**2)
    # Along the two axes of a time's normal equations, its means are uncorrelated.
    phases = np.angle(twice)[:, None] / 2 + [0, np.pi / 2]
    counts = (shots[:, None] + np.abs(twice)[:, None] * [1, -1]) / 2
    rows, _ = measured = np.nonzero(counts >= _LEAST_SHOTS)
    phases, counts = phases[measured], counts[measured]
    means, offsets = ((np.exp(-1j * phases) * z[rows]).real / counts for z in (signal, once))
    return Readings(times[rows], phases, means, sums.power / counts, offsets, depths[rows])


def _summed(places: Ints, values: Complexes) -> Complexes:
    return np.asarray(np.bincount(places, values.real) + 1j * np.bincount(places, values.imag))
