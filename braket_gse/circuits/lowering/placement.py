"""Choose the physical qubits, and the layout in which a circuit's costliest block starts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from random import Random

import numpy as np

from braket_gse.circuits.lowering import routing
from braket_gse.circuits.lowering.graph import TYPICAL_COST, Graph, typical_error, working_graph
from braket_gse.circuits.lowering.routing import Layout, Pair, Router, gate_prices, outward_half
from braket_gse.circuits.program import Program
from braket_gse.devices.model import Device
from braket_gse.problem.operators.gates import Gate

_MOST_PATCHES = 40
_FINALISTS = 8
_SAMPLE = 400
_MOST_ROUNDS = 4
_EFFORT = 0.15
_MOVES_PER_QUBIT = 400


class Placement:
    """Physical qubits for programs like `sample`, whose costliest block repeats these CNOTs."""

    def __init__(self, device: Device, sample: Program, pairs: Sequence[Pair], repeats: int):
        count, measured = sample.qubits, sample.measured
        self.start: Layout = tuple(range(count))
        self._routes: dict[tuple[tuple[Pair, ...], Layout, bool], routing.Route] = {}
        self._router = None
        if device.edges is None:
            self.qubits = _best_qubits(device, count, measured)
        else:
            self._router, self.start = _place(device, count, pairs, repeats, measured)
            self.qubits = self._router.graph.qubits

    def prepend(self, pairs: tuple[Pair, ...], closed: bool) -> None:
        """Route a block that ends in `start`, and start where that block does."""
        if self._router is not None:
            route = self._router.block(pairs[::-1], self.start, closed=closed).reversed()
            self.start = route.start
            self._routes[pairs, route.start, closed] = route

    def route(self, gates: Sequence[Gate], at: Layout, closed: bool) -> tuple[list[Gate], Layout]:
        """The gates on physical qubits, and the layout after them: `at` again if `closed`."""
        if self._router is None:
            return [g._replace(qubits=tuple(self.qubits[q] for q in g.qubits)) for g in gates], at
        key = (routing.pairs_of(gates), at, closed)
        if key not in self._routes:
            self._routes[key] = self._router.block(key[0], at, closed=closed)
        return routing.routed(gates, self._routes[key], self.qubits), self._routes[key].end


def _best_qubits(device: Device, count: int, measured: Sequence[int]) -> tuple[int, ...]:
    """Where all pairs couple: the best qubits, in order. Readout counts for the measured ones."""
    calibration = device.calibration
    errors = {qubit: calibration.one_qubit.get(qubit, 0.0) for qubit in device.qubits}
    for pair, error in calibration.two_qubit.items():
        for qubit in set(pair) & errors.keys():
            errors[qubit] += error / len(errors)
    free = sorted(device.qubits, key=lambda qubit: round(errors[qubit], 9))
    to_read = sorted(free, key=lambda q: round(errors[q] + calibration.readout.get(q, 0.0), 9))
    if to_read == free:
        return tuple(free[:count])
    chosen = dict(zip(measured, to_read, strict=False))
    others = (qubit for qubit in free if qubit not in chosen.values())
    return tuple(chosen[qubit] if qubit in chosen else next(others) for qubit in range(count))


def _place(
    device: Device, count: int, pairs: Sequence[Pair], repeats: int, measured: Sequence[int]
) -> tuple[Router, Layout]:
    """Anneal from several compact patches, and keep the patch on which the pairs route best."""
    graph = working_graph(device, count)
    half = outward_half(pairs)
    if half:
        pairs, repeats = half, 2 * repeats
    scale = TYPICAL_COST / typical_error(device) / repeats
    readouts = [round(scale * device.calibration.readout.get(q, 0.0)) for q in graph.qubits]
    by_qubit = [readouts if q in measured else [0] * len(graph) for q in range(count)]
    annealer = _Annealer(graph, Counter(pairs), by_qubit)
    found = {annealer.run(patch) for patch in _patches(graph, count, readouts)}
    sample = pairs[:_SAMPLE]
    loops = not half and repeats > 1 and len(pairs) <= _SAMPLE
    rounds = min(_MOST_ROUNDS, _SAMPLE // max(1, len(sample)))
    trials: list[tuple[int, int, Router, Layout]] = []
    ranked = sorted(found, key=lambda spots: (annealer.cost(spots), spots))
    for spots in ranked[: _FINALISTS if rounds > 1 else _FINALISTS // 2]:
        router = Router(graph.part(spots))
        for start in _starts(router, sample, rounds):
            route = router.search(sample, start, closed=loops, effort=_EFFORT)
            cost = router.cost(route.moves) * len(pairs) // max(1, len(sample))
            cost += sum(readouts[spots[start[qubit]]] for qubit in measured)
            trials.append((cost, len(trials), router, start))
    return min(trials)[2:]


def _starts(router: Router, pairs: Sequence[Pair], rounds: int) -> list[Layout]:
    """A good start is where a good route of the reversed circuit ends."""
    starts = [tuple(range(len(router.graph)))]
    for _ in range(rounds):
        there = router.search(pairs, starts[-1], effort=_EFFORT).end
        back = router.search(pairs[::-1], there, effort=_EFFORT).end
        if back in starts:
            break
        starts.append(back)
    return starts


def _patches(graph: Graph, count: int, readouts: list[int]) -> list[Layout]:
    """Connected sets of nodes that lie close together, grown from every node."""
    scores = {}
    for seed in range(len(graph)):
        patch, spread, score = [seed], graph.distances[seed].copy(), readouts[seed]
        while len(patch) < count:
            border = sorted({other for node in patch for other in graph.edges[node]} - set(patch))
            patch.append(border[int(np.argmin(spread[border]))])
            score += int(spread[patch[-1]])
            spread += graph.distances[patch[-1]]
        scores[tuple(patch)] = score
    return sorted(scores, key=scores.__getitem__)[: min(_MOST_PATCHES, 3 * count)]


class _Annealer:
    """Lowers what the gates would cost if no qubit ever moved."""

    def __init__(self, graph: Graph, weights: Counter[Pair], readouts: list[list[int]]) -> None:
        self._graph, self._readouts, count = graph, readouts, len(readouts)
        self._prices: list[list[int]] = gate_prices(graph).tolist()
        self._partners: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        for (a, b), weight in weights.items():
            self._partners[a].append((b, weight))
            self._partners[b].append((a, weight))
        self._heat = TYPICAL_COST * (1 + 2 * weights.total() / count)
        # Only random() gives the same numbers in every Python release.
        self._draw = Random(count).random

    def cost(self, spots: Sequence[int]) -> int:
        return sum(self._share(spots, q) + self._readouts[q][s] for q, s in enumerate(spots)) // 2

    def run(self, patch: Layout) -> Layout:
        """Free to leave the patch, unless the qubits then fall apart."""
        spots = self._anneal(patch, roam=True)
        if len(self._graph.part(spots).reach(0)) < len(spots):
            spots = self._anneal(patch, roam=False)
        return min(spots, patch, key=self.cost)

    def _share(self, spots: Sequence[int], qubit: int) -> int:
        prices = self._prices[spots[qubit]]
        total = self._readouts[qubit][spots[qubit]]
        for partner, weight in self._partners[qubit]:
            total += weight * prices[spots[partner]]
        return total

    def _anneal(self, patch: Layout, *, roam: bool) -> Layout:
        spots, draw = list(patch), self._draw
        moves = _MOVES_PER_QUBIT * min(len(spots), 20)
        for move in range(moves):
            qubit = int(draw() * len(spots))
            old, new = spots[qubit], spots[int(draw() * len(spots))]
            if roam and (around := list(self._graph.edges[new])):
                new = around[int(draw() * len(around))]
            movers = [qubit, spots.index(new)] if new in spots else [qubit]
            trial = spots.copy()
            trial[movers[-1]], trial[qubit] = old, new
            rise = sum(self._share(trial, q) - self._share(spots, q) for q in movers)
            if rise <= -self._heat * 0.03 ** (move / moves) * math.log(1 - draw()):
                spots = trial
        return tuple(spots)
