"""What sampled harmonics say besides the bracket."""

from __future__ import annotations

from braket_gse.estimators.base import Bracket, Findings
from braket_gse.estimators.sampling import Samples


def examine(samples: Samples, bracket: Bracket) -> Findings:
    return Findings(energy=(bracket.lower + bracket.upper) / 2)
