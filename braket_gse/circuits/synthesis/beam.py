"""A beam search for the moves of a few rotations, where a greedy choice leaves most to gain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from braket_gse.circuits.synthesis.clifford import GROWTH, KINDS, Link, String, apply_link
from braket_gse.circuits.synthesis.greedy import Action, Visit
from braket_gse.core.arrays import Bools
from braket_gse.core.gf2 import Bytes, bit_matrix

_HEAD_START = 4
"""Links before the first visit that may go to shortening later strings."""
_UNIT = 256
"""Scores are whole multiples of 1/_UNIT², so that every machine breaks ties alike."""
_BARRED = 1 << 40


class _Trial(NamedTuple):
    letters: Bytes
    pending: Bools
    moves: tuple[Action, ...]


def beam_moves(
    qubits: int,
    strings: Sequence[String],
    openings: Sequence[Sequence[Link]],
    width: int,
    most: int,
) -> list[Sequence[Action]]:
    """Ways to visit every string with at most `most` links after one of the openings, if found."""
    beam = _Beam(qubits, strings, width)
    trials = newest = [beam.open(links) for links in openings]
    for _ in range(_HEAD_START):
        newest = beam.extend(newest, visiting=False)
        trials = trials + newest
    for _ in range(most + 1):
        trials = [beam.visit(trial) for trial in trials]
        if done := [trial.moves for trial in trials if not trial.pending.any()]:
            return list(done)
        trials = beam.extend(trials, visiting=True)
    return []


class _Beam:
    def __init__(self, qubits: int, strings: Sequence[String], width: int) -> None:
        x, z = (bit_matrix(masks, qubits) for masks in zip(*strings, strict=True))
        self._letters = (x + 2 * z).T.astype(np.uint8)
        self._blocks = np.triu((x @ z.T + z @ x.T) & 1).astype(np.int64)
        self._width = width
        self._pairs = np.triu_indices(qubits, 1)
        self._penalty = np.rint(_UNIT * np.log2(np.arange(qubits + 2).clip(1))).astype(np.int64)

    def open(self, links: Sequence[Link]) -> _Trial:
        letters = self._letters.copy()
        for link in links:
            apply_link(link, letters)
        return _Trial(letters, np.ones(letters.shape[1], dtype=np.bool_), tuple(links))

    def visit(self, trial: _Trial) -> _Trial:
        letters, pending, moves = trial
        single = np.count_nonzero(letters, axis=0) == 1
        while (ready := pending & single & (pending @ self._blocks == 0)).any():
            rows = np.flatnonzero(ready).tolist()
            moves += tuple(Visit(row, int(letters[:, row].argmax())) for row in rows)
            pending = pending & ~ready
        return _Trial(letters, pending, moves)

    def extend(self, trials: Sequence[_Trial], *, visiting: bool) -> list[_Trial]:
        """The most promising trials that have one link more, by the lengths of what is pending."""
        if not trials:
            return []
        letters = np.array([trial.letters for trial in trials])
        pending = np.array([trial.pending for trial in trials])
        blockers = pending @ self._blocks
        front = (pending & (blockers == 0))[:, None]
        before = np.count_nonzero(letters, axis=1)[:, None]
        firsts, seconds = self._pairs
        # By kind of link, trial, pair of qubits and string.
        after = before + GROWTH[:, 4 * letters[:, firsts] + letters[:, seconds]]
        weights = pending * (_UNIT // 4 + _UNIT // (1 + blockers))
        scores = np.einsum("ktps,ts->ktp", self._penalty[after], weights)
        if visiting:
            left = pending.sum(axis=1)[:, None] - np.count_nonzero(front & (after == 1), axis=-1)
            scores += _UNIT**2 // 2 * left
        else:
            scores[(front & (before == 1) & (after > 1)).any(axis=-1)] = _BARRED
        best = np.argsort(scores, axis=None, kind="stable")[: 4 * self._width]
        places = np.unravel_index(best[scores.flat[best] < _BARRED], scores.shape)
        children: dict[bytes, _Trial] = {}
        for kind, parent, pair in np.transpose(places).tolist():
            link = Link(int(firsts[pair]), KINDS[kind][0], int(seconds[pair]), KINDS[kind][1])
            child = letters[parent].copy()
            apply_link(link, child)
            trial = _Trial(child, pending[parent], (*trials[parent].moves, link))
            children.setdefault(((child > 0) & pending[parent]).tobytes(), trial)
            if len(children) == self._width:
                break
        return list(children.values())
