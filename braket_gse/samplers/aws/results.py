"""Braket's result documents as counts of bit strings."""

from __future__ import annotations

import math
import posixpath
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from braket_gse.arrays import Ints
from braket_gse.errors import DeviceError

Counts = dict[str, int]
Document = dict[str, Any]


def read_counts(result: Document, measured: Sequence[int], shots: int) -> Counts:
    """Counts on the qubits `measured`, in that order. `shots` is needed for probabilities only."""
    if result.get("measurements"):
        raw = Counter("".join(map(str, row)) for row in result["measurements"])
    elif result.get("measurementProbabilities"):
        raw = Counter(_apportion(result["measurementProbabilities"], shots))
    else:
        return {}
    reported = result.get("measuredQubits") or []
    if not set(measured) <= set(reported):
        raise DeviceError(
            f"A result reports the qubits {reported}, but {list(measured)} were measured."
        )
    if widths := {len(bits) for bits in raw} - {len(reported)}:
        raise DeviceError(
            f"A result has {min(widths)} bits a shot for the qubits {reported}, "
            "so it is not known which bit is which."
        )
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


def executable_results(result: Document, load: Callable[[str], Document | None]) -> list[Document]:
    """One document for each program of a set. Each level is inline, or a relative path."""
    documents = []
    for entry in result["programResults"]:
        folder = posixpath.dirname(entry) if isinstance(entry, str) else ""
        program = load(entry) if isinstance(entry, str) else entry
        executable = next(iter((program or {}).get("executableResults", [])), None)
        if isinstance(executable, str):
            executable = load(posixpath.join(folder, executable))
        documents.append(executable or {})
    return documents


def shuffled_bits(counts: Counts, random: np.random.Generator) -> Ints:
    """Shots in a random order, which gives independent shots their own distribution back."""
    strings = sorted(counts)
    rows = np.array([[int(bit) for bit in bits] for bits in strings], dtype=np.int64)
    rows = np.repeat(rows, [counts[bits] for bits in strings], axis=0)
    # Generator.permutation may change between NumPy releases, and a resume must repeat this.
    return rows[np.argsort(random.random(len(rows)), kind="stable")]
