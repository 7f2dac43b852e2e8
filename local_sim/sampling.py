"""Shots from a circuit, laid out with each provider's habits."""

from __future__ import annotations

from collections import Counter

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.devices.model import Device
from local_sim.circuit import Circuit
from local_sim.task import Shots

_CACHED_PROBABILITIES = 1 << 24


class ShotSource:
    def __init__(self, seed: int, *, noise: bool) -> None:
        self._seed, self._noise = seed, noise
        self._cache: dict[tuple[str, bytes], Floats] = {}
        self._cached = 0
        self.runs: Counter[bytes] = Counter()

    def sample(self, circuit: Circuit, device: Device, shots: int) -> Shots:
        # Seeded by circuit, so that the order in which other tasks arrive changes nothing.
        stream = [self._seed, int.from_bytes(circuit.key), self.runs[circuit.key]]
        self.runs[circuit.key] += 1
        probabilities = self._probabilities(circuit, device)
        draws = np.random.default_rng(stream).choice(len(probabilities), shots, p=probabilities)
        asked = circuit.measured or circuit.qubits
        # Clients must go by measuredQubits, so two providers make sure that they do.
        layouts = {"ionq": circuit.qubits, "rigetti": tuple(sorted(asked, reverse=True))}
        qubits = layouts.get(device.provider, asked)
        shifts = [len(circuit.qubits) - 1 - circuit.qubits.index(qubit) for qubit in qubits]
        return Shots(qubits, (draws[:, None] >> shifts & 1).astype(np.int8), asked)

    def _probabilities(self, circuit: Circuit, device: Device) -> Floats:
        # Importing LocalSimulator takes longer than the rest of start-up.
        from local_sim.simulate import distribution

        noisy = self._noise and not device.simulator
        key = device.arn if noisy else "", circuit.key
        if key not in self._cache:
            if self._cached > _CACHED_PROBABILITIES:
                self._cache, self._cached = {}, 0
            noise = device.calibration if noisy else None
            self._cache[key] = distribution(circuit, noise)[1].ravel()
            self._cached += len(self._cache[key])
        return self._cache[key]
