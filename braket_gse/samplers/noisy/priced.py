"""A simulator's shots, with the bill that a device would have run up for them."""

from __future__ import annotations

import math
from collections import Counter
from functools import cache

import numpy as np

from braket_gse.circuits.compiler import Compiler
from braket_gse.core.arrays import Ints
from braket_gse.core.errors import Stopped
from braket_gse.core.shots import Probe, Request
from braket_gse.core.text import dollars
from braket_gse.devices.model import Device
from braket_gse.samplers.aws.pricing import Bulk, Purchase, purchases, task_price
from braket_gse.samplers.base import Bill, Sampler
from braket_gse.samplers.pool import draw_probes

_BYTES_A_GATE = 30


class PricedSampler:
    """Buys as the AWS sampler does. It answers whole requests, so a replay gives the same bill."""

    def __init__(
        self,
        simulator: Sampler,
        compiler: Compiler,
        device: Device,
        *,
        seed: int,
        max_cost: float | None,
        ahead: bool,
    ) -> None:
        self._simulator, self._compiler, self._device = simulator, compiler, device
        self._seed, self._ahead = seed, ahead
        self._cap = math.inf if max_cost is None else max_cost
        self._position = 0
        self._bought: Counter[Probe] = Counter()
        self._used: Counter[Probe] = Counter()
        self._bulk = cache(self._new_bulk)
        self.bill = Bill(0, 0, 0, 0.0, 0, 0)

    def skip(self, request: Request) -> None:
        self._buy(request, math.inf)
        self._simulator.skip(request)

    def sample(self, request: Request) -> Ints:
        self._buy(request, self._cap)
        parts, done = [], 0
        while done < len(request):
            parts.append(self._simulator.sample(request.after(done)))
            done += len(parts[-1])
        return np.concatenate(parts)

    def close(self) -> None:
        self._simulator.close()

    def _buy(self, request: Request, cap: float) -> None:
        weights = self._compiler.variant_weights
        asked = Counter(draw_probes(request, weights, self._seed, self._position))
        short = ((p, count + self._used[p] - self._bought[p]) for p, count in asked.items())
        needs = {probe: need for probe, need in short if need > 0}
        held = self._bought.__getitem__ if self._ahead else None
        tasks = list(purchases(needs, self._device, lambda p: self._bulk(p.evolution_steps), held))
        usd = self.bill.usd + sum(map(self._price, tasks))
        if usd > cap + 1e-9:
            raise Stopped(
                f"On {self._device.name}, the next tasks would pass the {dollars(cap)} that "
                "--max-cost allows."
            )
        self._position += len(request)
        self._used += asked
        entries = [(probe, task.shots) for task in tasks for probe in task.probes]
        for probe, shots in entries:
            self._bought[probe] += shots
        self.bill = Bill(
            shots=self.bill.shots + sum(shots for _, shots in entries),
            circuits=len(self._bought),
            tasks=self.bill.tasks + len(tasks),
            usd=usd,
            max_steps=max([self.bill.max_steps, *(probe.evolution_steps for probe, _ in entries)]),
            total_steps=self.bill.total_steps
            + sum(p.evolution_steps * shots for p, shots in entries),
        )

    def _price(self, task: Purchase) -> float:
        return task_price(self._device.tariff, task.shots * len(task.probes))

    def _new_bulk(self, steps: int) -> Bulk:
        size = self._compiler.size(steps)
        return Bulk(size.qubits, size.gates, size.gates * _BYTES_A_GATE)
