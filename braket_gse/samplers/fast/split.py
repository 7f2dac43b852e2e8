"""Find two sets of qubits that hop separately, such as spin up and spin down.

A hop in one set may carry a string of Z through the other, as with interleaved spins. Multiplying
each basis state s by (−1)^Σ M(a, b)·s(a)·s(b) removes the strings, if a binary matrix M exists that
maps every hop's flipped qubits to its string. The sign is diagonal, so nothing else changes.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from braket_gse.core.arrays import Floats, Words
from braket_gse.core.gf2 import parity, solve_most
from braket_gse.problem.exact.flips import Flip
from braket_gse.problem.exact.subspace import Subspace, distinct, reachable
from braket_gse.problem.operators.pauli import set_bits


@dataclass(frozen=True, eq=False)
class Split:
    masks: tuple[int, int]
    """The qubits of rows and of columns. Those that nothing flips count among the rows."""
    gauge: dict[int, int]
    """M: for a row qubit, the mask of column qubits that it is paired with."""
    hops: dict[Flip, tuple[int, Flip]]
    """For each flip: its side, and what it is there after the sign change."""

    def bases(self, space: Subspace, most: int) -> tuple[Words, Words] | None:
        """What each side can reach from the start, or None if one has more than `most` states."""
        rows, columns = (
            reachable(
                [hop for home, hop in self.hops.values() if home == side],
                distinct(space.seeds & np.uint64(mask)),
                floor=space.floor,
                most=most,
            )
            for side, mask in enumerate(self.masks)
        )
        return None if rows is None or columns is None else (rows, columns)

    def signs(self, states: Words) -> Floats:
        odd = np.zeros(len(states), dtype=np.uint64)
        for qubit, partners in self.gauge.items():
            odd ^= (states >> np.uint64(qubit)) & np.bitwise_count(states & np.uint64(partners))
        return 1.0 - 2.0 * (odd & np.uint64(1))


def find_split(flips: Sequence[Flip], qubits: int) -> Split | None:
    """The split that off-diagonal `flips` allow, if there is one."""
    clusters = _clusters(flips)
    sides = [0, 0]
    for cluster in sorted(clusters, key=int.bit_count, reverse=True):
        sides[sides[1].bit_count() < sides[0].bit_count()] |= cluster
    if not sides[1]:
        return None
    masks = (1 << qubits) - 1 - sides[1], sides[1]
    hops: dict[Flip, tuple[int, Flip]] = {}
    equations: list[tuple[int, int]] = []
    for flip in flips:
        side = int(flip.x & masks[1] != 0)
        strings = flip.z & np.uint64(masks[1 - side])
        hops[flip] = side, replace(flip, z=flip.z ^ strings)
        for other in set_bits(masks[1 - side]):
            entries = [(other, own) if side else (own, other) for own in set_bits(flip.x)]
            unknowns = sum(1 << (qubits * row + column) for row, column in entries)
            equations.append((unknowns, int(strings[0]) >> other & 1))
    solution = solve_most(equations)
    if any(parity(solution & unknowns) != bit for unknowns, bit in equations):
        return None
    gauge = {row: solution >> (qubits * row) & masks[1] for row in set_bits(masks[0])}
    return Split(masks, {row: partners for row, partners in gauge.items() if partners}, hops)


def _clusters(flips: Sequence[Flip]) -> list[int]:
    """Sets of qubits that must stay together.

    They are flipped at once, set a hop's strength, or are flipped by hops that do not commute.
    """
    clusters = _joined(flip.x | int(np.bitwise_or.reduce(flip.z ^ flip.z[0])) for flip in flips)
    if len(clusters) <= 2:
        return clusters
    xs = np.array([flip.x for flip in flips], dtype=np.uint64)
    zs = np.array([flip.z[0] for flip in flips], dtype=np.uint64)
    for x, z in zip(xs, zs, strict=True):
        clashing = np.bitwise_count((xs & z) ^ (zs & x)) % 2 == 1
        clusters.append(int(np.bitwise_or.reduce(xs[clashing], initial=x)))
    return _joined(clusters)


def _joined(masks: Iterable[int]) -> list[int]:
    """The unions of masks that overlap."""
    unions: list[int] = []
    for mask in masks:
        touched = sum(union for union in unions if union & mask)
        unions = [union for union in unions if not union & mask] + [mask | touched]
    return unions
