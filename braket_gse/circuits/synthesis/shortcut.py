"""A shorter way to undo a run of Clifford gates, by beam search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from braket_gse.circuits.synthesis.clifford import (
    KINDS,
    NEW_FIRST,
    NEW_SECOND,
    Frame,
    Link,
    Speller,
    X,
    Z,
    cnots,
    exchange,
    undo,
)
from braket_gse.core.arrays import Ints
from braket_gse.core.gf2 import Bytes
from braket_gse.problem.operators.gates import Gate

_MOST_QUBITS = 14
_BEAM_WORK = 600
"""The beam's width times the square of the number of qubits."""


def shortest_undo(qubits: int, gates: Sequence[Gate]) -> list[Gate]:
    """The inverse, up to a global phase, in no more CNOTs than the gates have."""
    # With fewer CNOTs than qubits, there is hardly ever anything to gain.
    if qubits > _MOST_QUBITS or cnots(gates) < qubits - 1:
        return undo(gates)
    frame = Frame(qubits, [s for q in range(qubits) for s in ((1 << q, 0), (0, 1 << q))])
    frame.apply(*gates)
    letters = [[frame.letter(row, q) for row in range(2 * qubits)] for q in range(qubits)]
    links = _disentangle(np.array(letters, dtype=np.uint8), cnots(gates) - 1)
    if links is None:
        return undo(gates)
    speller = Speller(qubits, frame)
    result = [gate for link in links for gate in speller.spell(link)]
    for qubit in range(qubits):
        for row, wanted in ((2 * qubit, X), (2 * qubit + 1, Z)):
            if frame.letter(row, qubit) != wanted:
                result.append(exchange(frame.letter(row, qubit), wanted, qubit))
                frame.apply(result[-1])
        if name := {(1, -1): "x", (-1, -1): "y", (-1, 1): "z"}.get(
            (frame.sign(2 * qubit), frame.sign(2 * qubit + 1))
        ):
            result.append(Gate(name, (qubit,)))
    return result


def _disentangle(letters: Bytes, most: int) -> list[Link] | None:
    """At most `most` links after which columns 2q and 2q + 1 have letters on qubit q alone."""
    qubits = len(letters)
    firsts, seconds = np.triu_indices(qubits, 1)
    away = 1 - np.eye(qubits, dtype=np.int64)
    beam, routes = letters[None], [list[Link]()]
    while (costs := _spread(beam, away))[0].any():
        if len(routes[0]) >= most:
            return None
        pairs = 4 * beam[:, firsts] + beam[:, seconds]
        new_first, new_second = NEW_FIRST[:, pairs], NEW_SECOND[:, pairs]
        totals = costs.sum(axis=1)[:, None] - costs[:, firsts] - costs[:, seconds]
        totals = totals + _spread(new_first, away[firsts]) + _spread(new_second, away[seconds])
        children: dict[bytes, tuple[Bytes, list[Link]]] = {}
        for index in np.argsort(totals, axis=None, kind="stable").tolist():
            kind, parent, pair = place = np.unravel_index(index, totals.shape)
            first, second = int(firsts[pair]), int(seconds[pair])
            child = beam[parent].copy()
            child[first], child[second] = new_first[place], new_second[place]
            link = Link(first, KINDS[kind][0], second, KINDS[kind][1])
            children.setdefault(child.tobytes(), (child, [*routes[parent], link]))
            if len(children) * qubits**2 >= min(_BEAM_WORK, 12 * qubits**2):
                break
        beam = np.array([child for child, _ in children.values()])
        routes = [route for _, route in children.values()]
    return routes[0]


def _spread(letters: Bytes, away: Ints) -> Ints:
    """For each qubit, the ranks of other qubits' X and Z on it, plus the rank its own lack."""
    x, z = letters[..., ::2], letters[..., 1::2]
    rank = np.sign(x | z) + ((x != z) & (x != 0) & (z != 0))
    return np.asarray(np.where(away, rank, 2 - rank).sum(axis=-1, dtype=np.int64))
