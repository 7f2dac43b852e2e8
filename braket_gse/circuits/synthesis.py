"""Choose the shortest of several networks for one pass through a formula's terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain

from braket_gse.circuits.clifford import String, cnots
from braket_gse.circuits.links import Link
from braket_gse.circuits.network import Network, build_network
from braket_gse.circuits.search import Move, Tactic, Visit, find_moves

_FEW_LAYERS = 12
_WORK = 2400
"""Terms times qubits times attempts. A count, so that every machine finds the same gates."""
_TACTICS = [(1.5, 2.0), (2.5, 1.0), (1.0, 0.5)]
_NOISE = 0.4
_LOOPS = 4
"""How many times a loop's gates count against those of the opening, which is paid once."""


@lru_cache(maxsize=8)
def shortest_network(
    qubits: int, layers: tuple[tuple[String, ...], ...], opening: tuple[Link, ...], inner: range
) -> Network:
    """Angles play no part, so formulas that differ in dt, or in order above 1, share the answer."""
    strings = list(chain(*layers))
    attempts = _attempts(qubits, layers, opening)
    return min((build_network(qubits, strings, moves, inner) for moves in attempts), key=_cost)


@lru_cache(maxsize=16)
def shortest_path(qubits: int, strings: tuple[String, ...]) -> Network:
    """A network for rotations that are applied once, so that every gate counts alike."""
    if not strings:
        return Network(qubits, (), ())
    attempts = (find_moves(qubits, strings, tactic) for tactic in _tactics(qubits, len(strings)))
    return build_network(qubits, strings, min(attempts, key=len))


def _cost(network: Network) -> tuple[int, int]:
    loop = network.path + network.way_back
    return _LOOPS * cnots(loop) + cnots(network.opening), len(loop)


def _attempts(
    qubits: int, layers: Sequence[Sequence[String]], opening: Sequence[Link]
) -> Iterator[list[Move]]:
    strings = list(chain(*layers))
    openings: list[Sequence[Link]] = [()]
    # Many layers mean a molecule, of which a control string reverses too little to pay.
    if len(layers) <= _FEW_LAYERS:
        yield _layer_by_layer(qubits, layers, opening)
        openings += [opening] * bool(opening)
    for tactic in _tactics(qubits, len(strings)):
        for links in openings:
            yield find_moves(qubits, strings, tactic, links)


def _tactics(qubits: int, strings: int) -> Iterator[Tactic]:
    for seed in range(max(1, min(strings, _WORK // (strings * qubits)))):
        patience, focus = _TACTICS[seed % len(_TACTICS)]
        yield Tactic(patience, focus, _NOISE * (seed >= len(_TACTICS)), seed)


def _layer_by_layer(
    qubits: int, layers: Sequence[Sequence[String]], opening: Sequence[Link]
) -> list[Move]:
    """Each layer diagonalised, and that undone. A lattice's gates then stay between neighbours."""
    moves: list[Move] = [*opening]
    own: list[Move] = []
    for layer, first in zip(layers, accumulate(map(len, layers), initial=0), strict=False):
        moves += [move for move in reversed(own) if isinstance(move, Link)]
        own = find_moves(qubits, layer, Tactic(), opening)[len(opening) :]
        moves += [m if isinstance(m, Link) else Visit(m.row + first, m.qubit) for m in own]
    return moves
