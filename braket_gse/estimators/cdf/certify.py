"""CERTIFY, Algorithm 2 of Lin and Tong, and its sequential version."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.sampling import Samples


def certify(x: float, overlap: float, samples: Samples, votes: int) -> bool:
    """Algorithm 2: True (its b = 0) for C(x + δ) > η/2, and False for C(x − δ) < η.

    `x` is an energy, `overlap` is η, and `votes` is N_b. δ is in the filter of `samples`.
    """
    size = len(samples) // votes  # N_s
    means = (samples.acdf(x, r * size, (r + 1) * size).mean() for r in range(votes))  # Ḡ_r(x)
    return bool(sum(mean > 0.75 * overlap for mean in means) > votes / 2)


@dataclass
class SequentialCertify:
    """Two products of the values G, of which the first to reach `threshold` decides.

    Where the mean is at most `lo`, Π(1 + bet·(G − lo)) is a positive supermartingale, and by
    Ville's inequality its logarithm ever reaches `threshold` with probability at most
    exp(−threshold). The same goes for Π(1 + bet·(hi − G)) where the mean is at least `hi`.
    """

    lo: float
    hi: float
    bet: float
    threshold: float
    used: int = 0
    _rise: float = 0.0
    _fall: float = 0.0

    def feed(self, values: Floats) -> bool | None:
        """True for a mean above `lo`, False for one under `hi`, None while undecided."""
        # Starting each sum from its carry makes the rounding independent of the split.
        rise = np.cumsum(np.append(self._rise, np.log1p(self.bet * (values - self.lo))))
        fall = np.cumsum(np.append(self._fall, np.log1p(self.bet * (self.hi - values))))
        reached = np.maximum(rise, fall) >= self.threshold
        count = int(reached.argmax()) if reached.any() else len(values)
        self.used += count
        self._rise, self._fall = float(rise[count]), float(fall[count])
        return self._rise >= self._fall if reached[count] else None


def safe_bet(gap: Floats, moment: Floats, extent: Floats) -> Floats:
    """A bet λ at which the two products cannot both stall, whatever the mean is.

    With m half way between lo and hi, `gap` is hi − lo, `moment` bounds the mean of (G − m)²,
    and `extent` bounds |G − m|. Two factors multiply to (1 + λ·gap/2)² − λ²(G − m)², whose mean
    logarithm is positive if λ·extent ≤ 0.8 and λ·moment·(1 + λ²·extent²) < gap.
    """
    bet = np.minimum(0.97 * gap / moment, 0.8 / extent)
    safe: Floats = np.minimum(bet, 0.97 * gap / (moment * (1 + (bet * extent) ** 2)))
    return safe
