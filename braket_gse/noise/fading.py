"""The damping to plan for on a device. It sets depths and prices, and no bracket rests on it."""

from __future__ import annotations

import math
from dataclasses import replace

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.lowering import signal_left
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Search
from braket_gse.shots import Probe

_SHORT, _LONG = 2, 10
_NOTHING = 1e-9


def with_fading(search: Search, compiler: Compiler, device: Device) -> Search:
    """From the device's published calibration."""
    if compiler.size(_LONG).estimated:
        return replace(search, fade_level=_NOTHING, fade_rate=1.0)
    probes = (Probe(steps, 1.0) for steps in (_SHORT, _LONG))
    short, long = (max(signal_left(compiler.program(p), device), _NOTHING) for p in probes)
    if compiler.size(_LONG).two_qubit_gates == compiler.size(_SHORT).two_qubit_gates:
        return replace(search, fade_level=round(long, 2) or _NOTHING)
    rate = max(math.log(short / long), 0.0) / (_LONG - _SHORT)
    return replace(search, fade_level=min(short * math.exp(rate * _SHORT), 1.0), fade_rate=rate)
