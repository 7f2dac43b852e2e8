"""Choose the shortest of several networks for one pass through a formula's terms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, chain

from braket_gse.circuits.synthesis.beam import beam_moves
from braket_gse.circuits.synthesis.clifford import Link, String, cnots
from braket_gse.circuits.synthesis.greedy import Action, Tactic, Visit, find_moves
from braket_gse.circuits.synthesis.network import Network, build_network

_FEW_LAYERS = 12
_TACTICS = [
    Tactic(patience, focus, noise, seed)
    for seed, noise in enumerate((0.0, 0.5, 0.5))
    for patience, focus in ((1.5, 2.0), (2.5, 1.0), (1.0, 0.5))
]
_FINALISTS = 5

# Work is capped by counts, so that every machine finds the same gates.
_GREEDY_WORK = 4000
"""Attempts times strings times qubits."""
_BEAM_WORK = 600_000
"""Width times the square of strings times qubits."""
_WIDTHS = range(8, 48)


@lru_cache(maxsize=8)
def shortest_network(
    qubits: int, layers: tuple[tuple[String, ...], ...], opening: tuple[Link, ...], inner: range
) -> Network:
    """Angles play no part, so formulas that differ in dt, or in order above 1, share the answer."""
    strings = list(chain(*layers))
    # Many layers mean a molecule, of which a control string reverses too little to pay.
    lattice = len(layers) <= _FEW_LAYERS
    attempts = _greedy(qubits, strings, [(), opening] if lattice and opening else [()])
    width = min(_BEAM_WORK // (len(strings) * qubits) ** 2, 3 * len(strings), _WIDTHS.stop)
    if width >= _WIDTHS.start and (most := min(map(_links, attempts))[0]):
        attempts += beam_moves(qubits, strings, list(map(_opening, attempts)), width, most)
    finalists = sorted(attempts, key=_links)[:_FINALISTS]
    best = min((build_network(qubits, strings, moves, inner) for moves in finalists), key=_cost)
    if not lattice:
        return best
    plain = build_network(qubits, strings, _layer_by_layer(qubits, layers, opening), inner)
    # It is shallower and easier to route, so it wins a tie.
    return plain if _cost(plain)[0] <= _cost(best)[0] else best


@lru_cache(maxsize=16)
def shortest_path(qubits: int, strings: tuple[String, ...]) -> Network:
    """A network for rotations that are applied once, so that every gate counts alike."""
    if not strings:
        return Network(qubits, (), ())
    return build_network(qubits, strings, min(_greedy(qubits, strings, [()]), key=len))


def _greedy(
    qubits: int, strings: Sequence[String], openings: Sequence[Sequence[Link]]
) -> list[Sequence[Action]]:
    tactics = _TACTICS[: max(1, min(len(strings), _GREEDY_WORK // (len(strings) * qubits)))]
    return [find_moves(qubits, strings, tactic, links) for tactic in tactics for links in openings]


def _opening(moves: Sequence[Action]) -> list[Link]:
    first = next(k for k, move in enumerate(moves) if isinstance(move, Visit))
    return [move for move in moves[:first] if isinstance(move, Link)]


def _links(moves: Sequence[Action]) -> tuple[int, int]:
    """On the path and before it: a first ranking, because shortcuts are slow to seek."""
    opening = len(_opening(moves))
    return sum(isinstance(move, Link) for move in moves) - opening, opening


def _cost(network: Network) -> tuple[int, int, int]:
    loop = network.path + network.way_back
    return cnots(loop), cnots(network.opening), len(loop)


def _layer_by_layer(
    qubits: int, layers: Sequence[Sequence[String]], opening: Sequence[Link]
) -> list[Action]:
    """Each layer diagonalised, and that undone. A lattice's gates then stay between neighbours."""
    moves: list[Action] = [*opening]
    own: list[Action] = []
    for layer, first in zip(layers, accumulate(map(len, layers), initial=0), strict=False):
        moves += [move for move in reversed(own) if isinstance(move, Link)]
        own = find_moves(qubits, layer, Tactic(), opening)[len(opening) :]
        moves += [m if isinstance(m, Link) else Visit(m.row + first, m.qubit) for m in own]
    return moves
