"""Unused outcomes, kept for each distinct circuit.

Outcomes of one circuit are independent, so handing them out in order changes no distribution.
Counting a circuit's hundred shots as a hundred draws, or answering a later draw before an
earlier one, would.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.seeds import Stream, uniforms
from braket_gse.core.shots import Probe, Request


def draw_probes(request: Request, variant_weights: Floats, seed: int, position: int) -> list[Probe]:
    """The circuit for each shot, with its variant drawn. `position` counts the earlier shots."""
    draws = uniforms(seed, Stream.VARIANTS, position, len(request))
    variants = np.searchsorted(np.cumsum(variant_weights)[:-1], draws, side="right")
    columns = request.steps.tolist(), request.phases.tolist(), variants.tolist()
    return [Probe(n, phase, request.kind, v) for n, phase, v in zip(*columns, strict=True)]


class Pool:
    def __init__(self, variant_weights: Floats, seed: int) -> None:
        self._variant_weights = variant_weights
        self._seed = seed
        self._position = 0
        self._outcomes: defaultdict[Probe, list[int]] = defaultdict(list)
        self._used: Counter[Probe] = Counter()

    def probes(self, request: Request) -> list[Probe]:
        return draw_probes(request, self._variant_weights, self._seed, self._position)

    def add(self, probe: Probe, outcomes: Ints) -> None:
        """After a resume, add a circuit's batches in the order in which they were first added."""
        self._outcomes[probe].extend(outcomes.tolist())

    def received(self, probe: Probe) -> int:
        return len(self._outcomes[probe])

    def shortfall(self, probes: Sequence[Probe]) -> dict[Probe, int]:
        """How many more outcomes each circuit needs, in order of first appearance."""
        needs = ((p, n + self._used[p] - self.received(p)) for p, n in Counter(probes).items())
        return {probe: need for probe, need in needs if need > 0}

    def take(self, probes: Sequence[Probe]) -> Ints:
        """Outcomes for the longest first part that the pool can answer, which may be empty."""
        taken = []
        for probe in probes:
            if self._used[probe] >= self.received(probe):
                break
            taken.append(self._outcomes[probe][self._used[probe]])
            self._used[probe] += 1
        self._position += len(taken)
        return np.array(taken, dtype=np.int64)

    def skip(self, request: Request) -> None:
        self._used.update(self.probes(request))
        self._position += len(request)
