"""Filters whose response has a closed form, with bounds that hold between grid points."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats, Ints

_REACH = 1.75 * np.pi
_MOST_NODES = 3000
_ROUNDING = 1e-9


class Kernel(NamedTuple):
    """Draw n = offset + the sum of `order` integers from 0 … width − 1, and again if n is 0.

    A shot of n steps, phased for the centre c, has mean cos(n·y + tilt) on a level at
    y = step·(E − c). Its average over n is the response K(y).
    """

    order: int
    width: int
    offset: int
    tilt: float

    @property
    def middle(self) -> float:
        return self.offset + self.order * (self.width - 1) / 2

    @property
    def variance(self) -> float:
        return self.order * (self.width**2 - 1) / 12

    @property
    def most_steps(self) -> int:
        return max(-self.offset, self.offset + self.order * (self.width - 1))

    @property
    def mean_steps(self) -> float:
        """About the mean of |n|. Only costs depend on it."""
        return self.middle if self.offset > 0 else max(1.0, 0.84 * math.sqrt(self.variance))

    def draw(self, random: np.random.Generator, count: int) -> Ints:
        steps = np.zeros(count, dtype=np.int64)
        while len(again := np.flatnonzero(steps == 0)):
            parts = (random.random((len(again), self.order)) * self.width).astype(np.int64)
            steps[again] = self.offset + parts.sum(axis=1)
        return steps

    def response(self, y: Floats) -> Floats:
        box = np.sinc(y * (self.width / (2 * np.pi))) / np.sinc(y / (2 * np.pi))
        return _without_zero(self, np.cos(self.middle * y + self.tilt) * box**self.order)

    def between(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Proven least and greatest response on each interval."""
        nodes, least, most = _table(self)
        spans = np.empty(2 * len(starts), dtype=np.int64)
        spans[::2] = nodes.searchsorted(starts)
        spans[1::2] = nodes.searchsorted(ends)
        np.minimum(spans, len(nodes) - 1, out=spans)
        has_nodes = spans[::2] < spans[1::2]

        def extreme(values: Floats, pick: np.ufunc) -> Floats:
            found: Floats = pick(np.interp(starts, nodes, values), np.interp(ends, nodes, values))
            pick(found, pick.reduceat(values, spans)[::2], out=found, where=has_nodes)
            return found

        return extreme(least, np.minimum), extreme(most, np.maximum)

    def onwards(self, starts: Floats, end: float) -> tuple[Floats, Floats]:
        """`between` for intervals that share their end, in one pass over the table."""
        nodes, least, most = _table(self)
        starts = np.minimum(starts, end)
        last = int(nodes.searchsorted(end))
        inside = last - nodes.searchsorted(starts)

        def extreme(values: Floats, pick: np.ufunc) -> Floats:
            from_end = np.append(np.interp(end, nodes, values), values[:last][::-1])
            found: Floats = pick(
                np.interp(starts, nodes, values), pick.accumulate(from_end)[inside]
            )
            return found

        return extreme(least, np.minimum), extreme(most, np.maximum)


def bell(order: int, most_steps: int) -> Kernel:
    """A peak at the centre, whose side lobes fall about fivefold with each order."""
    spread = max(2 * most_steps // order, 1)
    spread += order * spread % 2
    return Kernel(order, spread + 1, -order * spread // 2, 0.0)


def band(start: float, most_steps: int, tilt: float) -> Kernel:
    """Evenly drawn steps, from the fraction `start` of the longest up to the longest."""
    offset = max(1, round(start * most_steps))
    return Kernel(1, most_steps - offset + 1, offset, tilt)


def hat(most_steps: int, tilt: float) -> Kernel:
    """Steps drawn from a triangle. Untilted, it hardly rises above 0 after its first zero."""
    return Kernel(2, (most_steps + 1) // 2, 1, tilt)


@lru_cache(maxsize=4096)
def _chance_of_zero(order: int, width: int, offset: int) -> float:
    if offset > 0:
        return 0.0
    ways = sum(
        (-1 if over % 2 else 1)
        * math.comb(order, over)
        * math.comb(order - 1 - offset - over * width, order - 1)
        for over in range(-offset // width + 1)
    )
    return float(ways / width**order)


def _without_zero(kernel: Kernel, means: Floats) -> Floats:
    zero = _chance_of_zero(kernel.order, kernel.width, kernel.offset)
    return (means - zero * math.cos(kernel.tilt)) / (1 - zero)


@lru_cache(maxsize=512)
def _table(kernel: Kernel) -> tuple[Floats, Floats, Floats]:
    """Nodes, and two broken lines through them that enclose the response everywhere.

    Near the centre |K″| ≤ E n², so a chord of length h errs by at most h²·E n²/8. Further out
    the response lies within a convex envelope, and chords of a convex function lie above it.
    """
    zero = _chance_of_zero(kernel.order, kernel.width, kernel.offset)
    curvature = (kernel.middle**2 + kernel.variance) / (1 - zero)
    near = (8 if kernel.order == 1 else 5) * np.pi / kernel.width
    if near > np.pi / 2:
        near = _REACH
    count = math.ceil(near * math.sqrt(curvature) * kernel.order / 0.1)
    if count > _MOST_NODES:
        near, count = min(near * _MOST_NODES / count, np.pi / 2), _MOST_NODES
    nodes = np.linspace(-near, near, 2 * count + 1)
    error = curvature * (near / count) ** 2 / 8 + _ROUNDING
    response = kernel.response(nodes)
    least, most = response - error, response + error
    if near < np.pi:
        outwards = math.ceil(4 * math.log(np.pi / near))
        growing = near * (np.pi / near) ** (np.arange(outwards) / outwards)
        far = np.concatenate([growing, np.pi + np.arange(4) * (_REACH - np.pi) / 3])
        envelope = (kernel.width * np.sin(far / 2)) ** -kernel.order + error
        nodes = _mirrored(-far, nodes, far)
        under, over = _without_zero(kernel, -envelope), _without_zero(kernel, envelope)
        least, most = _mirrored(under, least, under), _mirrored(over, most, over)
    # Beyond the table nothing is claimed.
    beyond = np.nextafter(nodes[-1], np.inf)
    return (
        np.concatenate([[-beyond], nodes, [beyond]]),
        np.concatenate([[-1.0], least, [-1.0]]),
        np.concatenate([[1.0], most, [1.0]]),
    )


def _mirrored(left: Floats, middle: Floats, right: Floats) -> Floats:
    return np.concatenate([left[::-1], middle[1:-1], right])
