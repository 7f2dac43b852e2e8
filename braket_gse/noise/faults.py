"""Noise for the `fast` sampler: damping, drift, detuning and misread outcomes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.shots import Request
from braket_gse.noise.spec import Noise


@dataclass(frozen=True)
class SignalNoise:
    noise: Noise
    step: float
    symmetrised: bool = False
    """Each shot's ancilla is flipped at random before it is read."""

    def phases(self, request: Request) -> Floats:
        """A detuned ancilla gathers a phase in every circuit, calibration included."""
        return request.phases + self.noise.value("detuning") * self.step * request.steps

    def means(self, ideal: Floats, nonzero: Floats, request: Request, position: int) -> Floats:
        """`nonzero` is the chance of an outcome ±1, and `position` counts the earlier shots."""
        depth, period = self.noise.forms.get("drift", (0.0, 1.0))
        shots = position + np.arange(len(request))
        kept = np.exp(-self.noise.value("damping") * self.step * request.steps)
        kept *= 1 - depth * np.sin(np.pi * shots / period) ** 2
        up, down = self.noise.readout
        offset = 0.0 if self.symmetrised else down - up
        return np.asarray((1 - up - down) * kept * ideal + offset * nonzero)
