"""Choose the shortest of several networks for one pass through a formula's terms."""

from __future__ import annotations

from collections.abc import Sequence

from braket_gse.circuits.clifford import String
from braket_gse.circuits.network import Network, build_network
from braket_gse.circuits.search import Link, Tactic, find_moves


def shortest_network(
    qubits: int, strings: tuple[String, ...], openings: Sequence[Sequence[Link]]
) -> Network:
    found = [find_moves(qubits, strings, Tactic(), opening) for opening in openings]
    return build_network(qubits, strings, min(found, key=len))
