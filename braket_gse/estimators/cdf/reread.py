"""Reading an `acdf` run again under a smaller promise. docs/second-look.md has the proof."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from braket_gse.estimators.base import Search
from braket_gse.estimators.cdf.bisection import Tree
from braket_gse.estimators.cdf.sampling import MOST_BATCH, Samples
from braket_gse.estimators.cdf.streaming import read_note
from braket_gse.estimators.cdf.tuning import stake, threshold, tune


def reread_note(note: dict[str, Any], search: Search, draws: int) -> dict[str, Any] | None:
    """The design under which the same `draws` serve `search`, whose overlap alone is new.

    None where a new filter with new shots would be cheaper.
    """
    sampling, rule = read_note(note)
    samples = Samples(search, sampling)
    lo, hi = samples.margins(rule["blur"])
    if hi <= lo:
        return None
    sizes = np.abs(samples.coefficients)
    weights = sizes / samples.chances
    largest = np.array(weights.max())
    safe = float(stake(search, np.array(lo), np.array(hi), weights @ sizes, largest))
    # The new promise may depend on the shots, so the bet comes from a ladder that does not.
    first_bet = rule.get("first_bet", rule["bet"])
    rung = max(0, math.ceil(4 * math.log2(first_bet / safe)))
    bet = first_bet * 2 ** (-rung / 4)
    needed = threshold(Tree(search, rule["blur"], int(rule["depth"])))
    needed += math.log((rung + 1) * (rung + 2))
    # Draws go as the evidence needed, over the evidence that one draw brings.
    slower = needed / rule["threshold"] * rule["bet"] * (rule["hi"] - rule["lo"]) / bet / (hi - lo)
    planned = math.ceil(sampling.planned * slower)
    if planned - draws > tune(search).sampling.planned:
        return None
    batch = min(math.ceil(sampling.batch * slower), MOST_BATCH)
    changes = {"lo": lo, "hi": hi, "bet": bet, "threshold": needed, "first_bet": first_bet}
    longer = replace(sampling, planned=planned, batch=batch)
    return note | {"sampling": asdict(longer), "rule": rule | changes}
