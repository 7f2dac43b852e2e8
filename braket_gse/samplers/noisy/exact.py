"""A simulator that also tells the exact means of its circuits."""

from __future__ import annotations

import numpy as np

from braket_gse.core.shots import Probe
from braket_gse.samplers.local import LocalSampler


class ExactSampler(LocalSampler):
    def mean(self, probe: Probe) -> float:
        """Of the outcome, over the circuit's variants."""
        total = 0.0
        for variant, weight in enumerate(self._compiler.variant_weights.tolist()):
            values, thresholds = self._distribution(probe._replace(variant=variant))
            total += weight * float(values @ np.diff(thresholds, prepend=0, append=1))
        return total
