"""The interval on the lowest level: every energy whose best fit is nearly the best of all.

Short times are fitted first, on a coarse grid of energies. The cells that survive are split, and
longer times are let in, so that no alias of a long time is ever tried.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from braket_gse.core.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.brackets import rounding
from braket_gse.estimators.fit.allowances import Fading
from braket_gse.estimators.fit.model import Curve, Model
from braket_gse.estimators.fit.readings import Readings, Tally, readings

_FIRST_CELLS, _SPLIT, _ENOUGH_CELLS, _MOST_CELLS = 16, 4, 5, 300
_CELL_TURN = 1.2
"""A time is let in once it turns neighbouring cells apart by less than this."""
_MOST_DEPTHS, _BINS_AN_OCTAVE = 120, 8
# In χ² above the best: a cell survives; an energy apart from the best counts; no signal fits.
_SURVIVES, _ALIAS, _DETECTED = 18.0, 6.0, 36.0
_BISECTIONS = 4
_RATE_SPREAD = 0.2


class LevelFit(NamedTuple):
    """Of the lowest level of the circuits that ran, so without the Trotter error."""

    energy: float
    lower: float
    upper: float
    fading: Fading
    curve: Curve
    offset: float
    """Of the readout."""
    misfit: float
    """χ² for each degree of freedom. The interval is widened by its root where it is above one."""
    contradicted: bool
    """Only levels that break the promises fit."""

    @property
    def half(self) -> float:
        return (self.upper - self.lower) / 2

    @property
    def sides(self) -> tuple[float, float]:
        """How far the interval reaches below and above the energy."""
        return self.energy - self.lower, self.upper - self.energy


class _Scan(NamedTuple):
    rows: Readings
    centre: float
    cells: Floats
    """The energies that survive, counted from the centre."""
    spacing: float
    fading: Fading
    detected: bool


def fit_level(search: Search, sums: Tally) -> LevelFit | None:
    """None where the shots show no signal."""
    lowest, highest = search.ground[0] - search.below, search.ground[1] + search.above
    if len(sums.times) == 0 or highest <= lowest or search.levels[1] <= search.levels[0]:
        return None
    spacing, centre = (highest - lowest) / _FIRST_CELLS, (lowest + highest) / 2
    cells = (np.arange(_FIRST_CELLS) - (_FIRST_CELLS - 1) / 2) * spacing
    fading, scan = Fading(search, search.fade_level, search.fade_rate / search.step), None
    while len(cells) <= _MOST_CELLS:
        rows = _rows(sums, fading, centre, spacing, float(np.abs(cells).max()))
        if len(rows.times) > 1:
            scan = _scan(rows, centre, cells, spacing, fading)
            cells, fading = scan.cells, scan.fading
        if spacing * sums.times[-1] <= _CELL_TURN and len(cells) >= _ENOUGH_CELLS:
            break
        if spacing < 16 * rounding(search):
            break
        middle, spacing = (cells[0] + cells[-1]) / 2, spacing / _SPLIT
        parts = (np.arange(_SPLIT) - (_SPLIT - 1) / 2) * spacing
        cells, centre = (cells[:, None] + parts).ravel() - middle, centre + middle
    return _interval(scan, lowest, highest) if scan and scan.detected else None


def _rows(sums: Tally, fading: Fading, centre: float, spacing: float, spread: float) -> Readings:
    """The times that cells of this spacing can follow. Of many long ones, the longest, pooled."""
    sums = sums.where(sums.times * spacing <= _CELL_TURN)
    if len(sums.times) <= _MOST_DEPTHS // 3:
        return readings(sums, centre)
    short = sums.times <= fading.resolved_time
    sums = sums.where(short | (sums.times > sums.times[-1] / 16))
    widths = np.minimum(2 ** np.floor(np.log2(sums.times)) / _BINS_AN_OCTAVE, 0.3 / spread)
    widths[sums.times <= fading.resolved_time] = 0.25 / fading.width
    rows = readings(sums, centre, widths)
    best = np.sort(np.argsort(rows.variances, kind="stable")[: 2 * _MOST_DEPTHS])
    return Readings(*(column[best] for column in rows))


def _scan(rows: Readings, centre: float, cells: Floats, spacing: float, fading: Fading) -> _Scan:
    """Try each cell, and again if the best one's damping is not what was assumed."""
    for _ in range(3):
        model = Model(rows, centre, fading, blur=spacing / 4)
        misfits = np.array([model.misfit(cell, fading.rate) for cell in cells])
        before, fading = fading, _refaded(model, float(cells[misfits.argmin()]), fading)
        if abs(fading.rate - before.rate) < 0.25 / model.longest + 0.2 * before.rate:
            break
    least = float(misfits.min())
    scale = max(1.0, least / (len(rows.times) + 4))
    detected = model.misfit_of_nothing() - least > _DETECTED
    if detected:
        cells = cells[misfits <= least + scale * (fading.sigmas**2 + _SURVIVES)]
    return _Scan(rows, centre, cells, spacing, fading, detected)


def _refaded(model: Model, energy: float, fading: Fading) -> Fading:
    """With the damping that fits best at this energy.

    Beating levels can pass for damping, so the calibration has a say until the shots refute it.
    """
    unit, expected = 1 / model.longest, fading.search.fade_rate / fading.search.step

    def misfit(rate: float) -> float:
        surprise = (rate / expected - 1) / _RATE_SPREAD if expected else 0.0
        return model.misfit(energy, rate) + 3 * math.log1p(surprise**2 / 2)

    found = minimize_scalar(
        misfit,
        bounds=(0, 2 * fading.rate + 2 * unit),
        method="bounded",
        options={"xatol": 0.04 * unit + 0.03 * fading.rate},
    )
    rate = float(found.x) if expected or misfit(0.0) > found.fun + 1 else 0.0
    level = model.curve(energy, rate)[0].weights.sum() / fading.search.gain
    return replace(fading, level=min(max(float(level), 0.02), 1.0), rate=rate)


def _interval(scan: _Scan, lowest: float, highest: float) -> LevelFit:
    rows, centre, cells, spacing, fading, _ = scan
    model = Model(rows, centre, fading)
    misfits = np.array([model.misfit(cell, fading.rate) for cell in cells])
    start = float(cells[misfits.argmin()])
    best = minimize_scalar(
        lambda shift: model.misfit(start + shift * spacing, fading.rate),
        bounds=(-1, 1),
        method="bounded",
        options={"xatol": 0.05},
    )
    energy, least = start + float(best.x) * spacing, float(best.fun)
    curve, offset = model.curve(energy, fading.rate)
    freedom = max(len(rows.times) - len(curve.weights) - 2, 0) + 4
    scale = max(1.0, (least + 4) / freedom)
    limit = least + scale * fading.sigmas**2
    apart = np.abs(cells - energy) * model.longest > math.pi
    inside = np.append(cells[misfits <= limit + scale * _ALIAS * apart], energy)
    ends = []
    for end, sign, bound in (inside.min(), -1, lowest), (inside.max(), 1, highest):
        fits, fails = float(end), float(end + sign * spacing)
        while sign * (centre + fails - bound) < 0 and model.misfit(fails, fading.rate) <= limit:
            fits, fails = fails, fails + 2 * (fails - fits)
        for _ in range(_BISECTIONS):
            middle = (fits + fails) / 2
            good = model.misfit(middle, fading.rate) <= limit
            fits, fails = (middle, fails) if good else (fits, middle)
        ends.append(centre + fails)
    contradicted = least > 2 * freedom + 10 * math.sqrt(2 * freedom) and _fits_unpromised(
        scan, energy, least / 3
    )
    curve = curve._replace(energies=curve.energies + centre)
    return LevelFit(centre + energy, ends[0], ends[1], fading, curve, offset, scale, contradicted)


def _fits_unpromised(scan: _Scan, energy: float, limit: float) -> bool:
    model = Model(scan.rows, scan.centre, scan.fading, promised=False)
    return any(model.misfit(energy, share * scan.fading.rate) < limit for share in (1, 0.5, 0))
