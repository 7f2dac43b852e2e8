"""An ideal device with given levels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from braket_gse.core.arrays import Complexes, Floats, Ints
from braket_gse.core.errors import InputError


class Spectrum:
    """Levels and their weights in the start state, for studying estimators without circuits.

    The estimator is told only `bounds`, which default to ±(4/3)·max|E| so that they do not give
    the answer away.
    """

    label, unit = "spectrum", ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    multiplicity = None

    def __init__(
        self, energies: ArrayLike, weights: ArrayLike, bounds: Sequence[float] | None = None
    ) -> None:
        self.energies = _real_numbers("energies", energies)
        self.weights = _real_numbers("weights", weights)
        if len(self.energies) != len(self.weights):
            raise InputError(
                f"The spectrum has {len(self.energies)} energies and {len(self.weights)} weights. "
                "Give one weight for each energy."
            )
        total = float(self.weights.sum())
        if self.weights.min() < -1e-12 or abs(total - 1) > 1e-6:
            raise InputError(
                f"The weights must be 0 or more and add up to 1, but the least is "
                f"{self.weights.min():g} and their sum is {total:g}."
            )
        reach = 4 / 3 * float(np.abs(self.energies).max()) or 1.0
        ends = _real_numbers("bounds", (-reach, reach) if bounds is None else bounds)
        if len(ends) != 2 or ends[0] > self.energies.min() or ends[1] < self.energies.max():
            raise InputError(
                f"bounds must be (lower, upper) around all energies, which span "
                f"{self.energies.min():g} to {self.energies.max():g}, not {bounds!r}."
            )
        self.bounds = (float(ends[0]), float(ends[1]))

    def __repr__(self) -> str:
        return f"<Spectrum of {len(self.energies)} levels in {self.bounds}>"


class SpectrumSignal:
    """g(n) = Σ weight · exp(−i·n·step·energy)."""

    def __init__(self, spectrum: Spectrum, step: float) -> None:
        present = spectrum.weights > 1e-18
        self.angles = spectrum.energies[present] * step
        self.weights = spectrum.weights[present] / spectrum.weights[present].sum()
        self._known: dict[int, complex] = {}

    def __call__(self, steps: Ints) -> Complexes:
        distinct, places = np.unique(steps, return_inverse=True)
        for count in distinct.tolist():
            if count not in self._known:
                self._known[count] = complex(np.exp(-1j * count * self.angles) @ self.weights)
        return np.array([self._known[count] for count in distinct.tolist()])[places]

    def power(self, steps: Ints) -> Floats:
        return np.abs(self(steps)) ** 2

    def seconds(self, max_steps: int) -> float:
        return 0.0


def _real_numbers(name: str, values: Any) -> Floats:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=np.complex128))
    except (TypeError, ValueError):
        raise InputError(f"The spectrum's {name} must be a list of numbers.") from None
    if numbers.ndim != 1 or not len(numbers):
        raise InputError(f"The spectrum's {name} must be a flat list of at least one number.")
    if not np.isfinite(numbers).all() or np.abs(numbers.imag).max() > 1e-12:
        raise InputError(f"The spectrum's {name} hold NaN, infinity or a complex number.")
    return numbers.real.copy()
