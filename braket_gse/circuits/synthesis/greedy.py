"""A greedy search for two-qubit Cliffords that bring each Pauli rotation onto one qubit in turn.

No gate is undone between rotations. Each is chosen to shorten the string at hand and as many of
the coming ones as it can. Hopping pairs come out as Givens rotations, and commuting sets as
parity networks. Rotations are reordered only where they commute.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from braket_gse.circuits.synthesis.clifford import GROWTH, KINDS, Link, String, X, Z, apply_link
from braket_gse.core.arrays import Bools, Floats, Ints
from braket_gse.core.gf2 import Bytes, bit_matrix


class Visit(NamedTuple):
    """String number `row` now acts on `qubit` alone."""

    row: int
    qubit: int


Action = Link | Visit


@dataclass(frozen=True)
class Tactic:
    """How much a coming string counts: (1 + strings in its way)^−patience · length^−focus."""

    patience: float = 1.0
    focus: float = 1.0
    noise: float = 0.0
    seed: int = 0


_GROWS = GROWTH.T.astype(np.float64)
_SHRINKS = (_GROWS < 0).astype(np.float64)
_ALPHABET = np.arange(4, dtype=np.uint8)[:, None]
_WINDOW = 256
_MOST_TARGETS = 16
_DEPTH_PRICE = 1e-4


def find_moves(
    qubits: int, strings: Sequence[String], tactic: Tactic, opening: Sequence[Link] = ()
) -> list[Action]:
    """Moves that begin with `opening` and visit every string.

    Links before the first visit are paid once in a circuit and not once a step, so as many
    strings as possible are brought onto single qubits before any is visited.
    """
    search = _Search(qubits, strings, tactic)
    for link in opening:
        search.link(link)
    search.open()
    while search.visit():
        search.shorten(search.front)
    return search.moves


class _Search:
    def __init__(self, qubits: int, strings: Sequence[String], tactic: Tactic) -> None:
        self.moves: list[Action] = []
        self._tactic = tactic
        self._rng = np.random.default_rng(tactic.seed)
        self._qubits = qubits
        self._bits = bit_matrix([x | z << qubits for x, z in strings], 2 * qubits)
        self._admitted = 0
        self._rows = np.zeros(0, dtype=np.int64)
        self._pending: Bools = np.zeros(0, dtype=np.bool_)
        self._depth = np.zeros(qubits)
        # One column a string of the window, after the images of every X and every Z.
        identity = np.eye(qubits, dtype=np.uint8)
        self._letters: Bytes = np.hstack([X * identity, Z * identity]).astype(np.uint8)
        self._refill()

    def _refill(self) -> None:
        qubits = self._qubits
        kept = self._rows[self._pending]
        end = min(len(self._bits), self._admitted + _WINDOW - len(kept))
        self._rows = np.concatenate([kept, np.arange(self._admitted, end)])
        self._admitted = end
        bits = self._bits[self._rows].astype(np.float32)
        images = self._letters[:, : 2 * qubits]
        x, z = (((images >> k & 1) @ bits.T).astype(np.int64) & 1 for k in (0, 1))
        self._letters = np.hstack([images, (x + 2 * z).astype(np.uint8)])
        self._window = self._letters[:, 2 * qubits :]
        self._lengths: Ints = np.count_nonzero(self._window, axis=0)
        overlaps = (bits[:, :qubits] @ bits[:, qubits:].T).astype(np.int64)
        self._blocks = np.triu((overlaps + overlaps.T) & 1)
        self._blockers: Ints = self._blocks.sum(axis=0)
        self._pending = np.ones(len(self._rows), dtype=np.bool_)
        self._weigh()

    def _weigh(self) -> None:
        self.front: Bools = self._pending & (self._blockers == 0)
        self._urgency = np.where(self._pending, (1.0 + self._blockers) ** -self._tactic.patience, 0)

    def link(self, link: Link) -> None:
        first, second = link.first, link.second
        pairs = apply_link(link, self._letters)
        self._lengths += GROWTH[link.kind].take(pairs[2 * self._qubits :])
        self._depth[first] = self._depth[second] = max(self._depth[first], self._depth[second]) + 1
        self.moves.append(link)

    def open(self) -> None:
        """Shorten the front strings that are independent, keeping finished ones on their qubit."""
        while True:
            pinned = self._window[:, self.front & (self._lengths == 1)].max(axis=1, initial=0)
            loose = self.front & self._window[pinned == 0].any(axis=0)
            if not loose.any():
                return
            self.shorten(loose, pinned)

    def visit(self) -> bool:
        """Visit all that can be. False when no string is left."""
        while len(ready := np.flatnonzero(self.front & (self._lengths == 1))):
            places = self._window[:, ready].argmax(axis=0)
            self.moves += map(Visit, self._rows[ready].tolist(), places.tolist())
            self._pending[ready] = False
            self._blockers -= self._blocks[ready].sum(axis=0)
            waiting = self._admitted < len(self._bits)
            if waiting and 4 * np.count_nonzero(self._pending) <= 3 * _WINDOW:
                self._refill()
            else:
                self._weigh()
        return bool(self.front.any())

    def shorten(self, wanted: Bools, pinned: Bytes | None = None) -> None:
        """Apply the best link that shortens a shortest wanted string and keeps pinned letters."""
        shortest = wanted & (self._lengths == self._lengths[wanted].min())
        targets = np.flatnonzero(shortest)[:_MOST_TARGETS]
        support = np.flatnonzero(self._window[:, targets].any(axis=1))
        size = len(support)
        has: Floats = np.equal(self._window[support, None], _ALPHABET).reshape(4 * size, -1) * 1.0

        def by_link(counts: Floats, table: Floats) -> Floats:
            pairs = counts.reshape(size, 4, size, 4).transpose(0, 2, 1, 3).reshape(-1, 16)
            return (pairs @ table).reshape(size, size, 9)

        weights = self._urgency * self._lengths**-self._tactic.focus
        # Rounded to integers, the sums are exact, so that every machine breaks ties alike.
        costs = by_link((has * np.rint(weights * 2.0**24)) @ has.T, _GROWS) / 2.0**24
        depth = self._depth[support]
        costs += _DEPTH_PRICE * np.maximum.outer(depth, depth)[:, :, None]
        if self._tactic.noise:
            costs += self._tactic.noise * self._rng.random(costs.shape)
        chosen = has[:, targets]
        allowed = by_link(chosen @ chosen.T, _SHRINKS) > 0
        allowed[np.arange(size), np.arange(size)] = False
        if pinned is not None:
            held = pinned[support, None]
            keeps = (held == 0) | (held == np.arange(1, 4))
            allowed &= (keeps[:, None, :, None] & keeps[None, :, None, :]).reshape(size, size, 9)
        pair, kind = divmod(int(np.where(allowed, costs, np.inf).argmin()), 9)
        p, q = KINDS[kind]
        self.link(Link(int(support[pair // size]), p, int(support[pair % size]), q))
