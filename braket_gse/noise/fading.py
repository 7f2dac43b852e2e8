"""What to plan for on a noisy device: how fast the signal fades."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.lowering import signal_left
from braket_gse.core.shots import Probe
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Search

_SHORT, _LONG = 2, 34
_NOTHING = 1e-300


def with_fading(search: Search, compiler: Compiler, device: Device) -> Search:
    """Add the damping that the calibration predicts. It steers the run, and moves no bracket."""
    if compiler.size(_LONG).estimated:
        return replace(search, fade_level=0.01, fade_rate=1.0)
    short, long = (_signal_left(compiler, steps, device) for steps in (_SHORT, _LONG))
    growth = (compiler.size(_LONG).gates - compiler.size(_SHORT).gates) / (_LONG - _SHORT)
    if growth <= 0:
        return replace(search, fade_level=max(round(min(short, long), 2), 0.01))
    rate = min(max(math.log(short / long), 1e-9) / (_LONG - _SHORT), 1.0)
    level = min(max(short * math.exp(rate * _SHORT), 0.01), 1.0)
    return replace(search, fade_level=level, fade_rate=rate)


@lru_cache(maxsize=32)
def _signal_left(compiler: Compiler, steps: int, device: Device) -> float:
    return max(signal_left(compiler.program(Probe(steps, 1.0)), device), _NOTHING)
