"""The seam between the run loop and a device."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from braket_gse.core.arrays import Ints
from braket_gse.core.shots import Request


@dataclass(frozen=True)
class Bill:
    """All that a paid device has executed for a run, surplus shots included."""

    shots: int
    circuits: int
    tasks: int
    usd: float
    max_steps: int
    total_steps: int


class Sampler(Protocol):
    def skip(self, request: Request) -> None:
        """Pass over shots that the record already holds, so that none is used twice."""

    def sample(self, request: Request) -> Ints:
        """Outcomes for a non-empty first part of the request, in its order.

        Raises Stopped at a cap or a cancellation, and DeviceError where a resume may help.
        """

    def close(self) -> None:
        """Called however the run ends. Cancels what is queued."""

    @property
    def bill(self) -> Bill | None:
        """None where shots are free."""


class SimulatedSampler:
    """Base of the free samplers. A shot's randomness follows from the seed and its position."""

    bill = None

    def __init__(self, seed: int) -> None:
        self._seed, self._position = seed, 0

    def skip(self, request: Request) -> None:
        self._position += len(request)

    def close(self) -> None:
        pass
