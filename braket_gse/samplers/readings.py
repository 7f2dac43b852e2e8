"""Readings of phase estimation, drawn from their exact distribution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.seeds import Stream, generator
from braket_gse.core.shots import Request
from braket_gse.problem.spectrum import SpectrumSignal
from braket_gse.samplers.base import SimulatedSampler
from braket_gse.samplers.drawn import Signal

Reader = Callable[[int, int, np.random.Generator], int]
"""One reading of S^steps on so many bits."""

_MOST_BITS = 25


class ReadingSampler(SimulatedSampler):
    def __init__(self, read: Reader, seed: int) -> None:
        self._read = read
        super().__init__(seed)

    def sample(self, request: Request) -> Ints:
        readings = []
        for steps, bits in zip(request.steps.tolist(), request.phases.tolist(), strict=True):
            source = generator(self._seed, Stream.OUTCOMES, self._position)
            readings.append(self._read(steps, int(bits), source))
            self._position += 1
        return np.array(readings, dtype=np.int64)


def reading_probabilities(signal: Signal, steps: int, bits: int) -> Floats:
    """Each reading's probability: the signal's Fourier transform under a triangular window."""
    if bits > _MOST_BITS:
        raise InputError(
            f"Simulating phase estimation on {bits} bits needs too much memory (at most "
            f"{_MOST_BITS}). Use a coarser --precision, or --method zoom."
        )
    count = 1 << bits
    powers = np.arange(count)
    windowed = (count - powers) * signal(steps * powers)
    return np.maximum(2 * np.fft.fft(windowed).real - count, 0.0) / count**2


def signal_reader(signal: Signal) -> Reader:
    """Draws readings from `reading_probabilities`."""

    @cache
    def thresholds(steps: int, bits: int) -> Floats:
        return np.cumsum(reading_probabilities(signal, steps, bits))[:-1]

    return lambda steps, bits, source: int(thresholds(steps, bits).searchsorted(source.random()))


def level_reader(levels: SpectrumSignal) -> Reader:
    """Draws a level, then the bits from the lowest up, as the one-ancilla form measures them."""

    def read(steps: int, bits: int, source: np.random.Generator) -> int:
        turns = -steps * source.choice(levels.angles, p=levels.weights) / (2 * np.pi)
        reading = 0
        for bit in range(bits):
            left = turns * 2.0 ** (bits - 1 - bit) % 1 - reading / 2.0 ** (bit + 1)
            reading += int(source.random() < np.sin(np.pi * left) ** 2) << bit
        return reading

    return read
