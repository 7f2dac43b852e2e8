"""Braket's result documents as counts of bit strings."""

from __future__ import annotations

import math
import posixpath
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.core.errors import DeviceError

Counts = dict[str, int]
Document = dict[str, Any]

_DIGITS = {0: "0", 1: "1"}
_ROUNDING = 1e-3
"""How far from 1 the sum of rounded probabilities may be."""


class Unreadable(DeviceError):
    """A result is not what its task asked for. The text is a clause that says how."""


MISSHAPEN = (Unreadable, ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
"""What reading JSON of any other shape can raise."""


def read_counts(result: Document, measured: Sequence[int], shots: int) -> Counts:
    """Counts on the qubits `measured`, in that order. `shots` is needed for probabilities only."""
    rows, shares = result.get("measurements"), result.get("measurementProbabilities")
    if rows:
        tally = Counter(map(tuple, rows)).items()
        raw = {"".join(_DIGITS.get(bit, "?") for bit in row): count for row, count in tally}
    elif shares:
        if not (min(shares.values()) >= 0 and abs(sum(shares.values()) - 1) <= _ROUNDING):
            raise Unreadable("its probabilities are negative or do not add up to 1")
        raw = _apportion(shares, max(shots, 0))
    else:
        return {}
    reported = result.get("measuredQubits") or []
    if not set(measured) <= set(reported) or len(set(reported)) < len(reported):
        raise Unreadable(f"it reports the qubits {reported}, but {list(measured)} were measured")
    if widths := {len(bits) for bits in raw} - {len(reported)}:
        raise Unreadable(
            f"it has {min(widths)} bits a shot for {len(reported)} qubits, "
            "so it is not known which bit is which"
        )
    if any(bits.strip("01") for bits in raw):
        raise Unreadable("it holds bits other than 0 and 1")
    columns = [reported.index(qubit) for qubit in measured]
    counts: Counter[str] = Counter()
    for bits, count in raw.items():
        counts["".join(bits[column] for column in columns)] += count
    return dict(sorted((+counts).items()))


def _apportion(probabilities: dict[str, float], shots: int) -> Counts:
    """Whole counts that add up to `shots`, which rounding each on its own may not."""
    total = sum(probabilities.values())
    shares = {bits: shots * p / total for bits, p in probabilities.items()}
    counts = {bits: math.floor(share) for bits, share in shares.items()}
    by_remainder = sorted(shares, key=lambda bits: (counts[bits] - shares[bits], bits))
    for bits in by_remainder[: shots - sum(counts.values())]:
        counts[bits] += 1
    return counts


def executable_result(entry: Any, load: Callable[[str], Document | None]) -> Document | None:
    """The document of one program of a set. Each level is inline, or a relative path."""
    folder = posixpath.dirname(entry) if isinstance(entry, str) else ""
    program = load(entry) if isinstance(entry, str) else entry
    executable = next(iter((program or {}).get("executableResults", [])), None)
    return load(posixpath.join(folder, executable)) if isinstance(executable, str) else executable


def shuffled_bits(counts: Counts, random: np.random.Generator) -> Ints:
    """Shots in a random order, which gives independent shots their own distribution back."""
    strings = sorted(counts)
    rows = np.array([[int(bit) for bit in bits] for bits in strings], dtype=np.int64)
    rows = np.repeat(rows, [counts[bits] for bits in strings], axis=0)
    # Generator.permutation may change between NumPy releases, and a resume must repeat this.
    return rows[np.argsort(random.random(len(rows)), kind="stable")]
