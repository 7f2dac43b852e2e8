"""Choose the physical qubits, and the layout in which a circuit's costliest block starts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from braket_gse.circuits.lowering import routing
from braket_gse.circuits.lowering.graph import TYPICAL_COST, Graph, typical_error, working_graph
from braket_gse.circuits.lowering.routing import Layout, Pair, Router, gate_prices, outward_half
from braket_gse.circuits.program import Program
from braket_gse.core.arrays import Bools
from braket_gse.devices.model import Device
from braket_gse.problem.operators.gates import Gate

_MOST_PATCHES = 40
_FINALISTS = 8
_SAMPLE = 400
_SUZUKI_STAGES = 5
_MOST_REPEATS = 19
"""The loops of a typical circuit. Beyond them, readout errors hardly sway the choice anyway."""
_LEAST_LOOP = 40
"""A shorter loop goes round several times before it restores its layout, and is placed so."""
_MOST_ROUNDS = 4
_EFFORT = 0.15
_MOVES_PER_QUBIT = 160
_EXITS = 12
"""A node's neighbours are drawn from this many, which the usual degrees divide."""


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
            loop = _shortened(tuple(pairs), repeats)
            self._router, self.start = _place(device, count, *loop, measured)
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


def _shortened(pairs: tuple[Pair, ...], repeats: int) -> tuple[tuple[Pair, ...], int]:
    """A fourth-order step has the CNOTs of five of second order, and can share their placement."""
    length = len(pairs) // _SUZUKI_STAGES
    if length >= _LEAST_LOOP and pairs == pairs[:length] * _SUZUKI_STAGES:
        pairs = pairs[:length]
    return pairs, min(repeats, _MOST_REPEATS)


@lru_cache(maxsize=4)
def _place(
    device: Device, count: int, pairs: tuple[Pair, ...], repeats: int, measured: tuple[int, ...]
) -> tuple[Router, Layout]:
    """Anneal from several compact patches, and keep the patch on which the pairs route best."""
    graph = working_graph(device, count)
    half = outward_half(pairs)
    if half:
        pairs, repeats = tuple(half), 2 * repeats
    scale = TYPICAL_COST / typical_error(device) / repeats
    readouts = [round(scale * device.calibration.readout.get(q, 0.0)) for q in graph.qubits]
    by_qubit = [readouts if q in measured else [0] * len(graph) for q in range(count)]
    annealer = _Annealer(graph, Counter(pairs), by_qubit)
    found = set(annealer.run(_patches(graph, count, readouts)))
    sample = pairs[:_SAMPLE]
    loops = not half and repeats > 1 and len(pairs) <= _SAMPLE
    rounds = min(_MOST_ROUNDS, _SAMPLE // max(1, len(sample)))
    trials: list[tuple[int, int, Router, Layout]] = []
    ranked = sorted(found, key=lambda spots: (annealer.cost(spots), spots))
    for spots in ranked[: _FINALISTS if rounds > 1 else _FINALISTS // 4]:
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
    """Lowers what the gates would cost if no qubit ever moved, from many patches side by side."""

    def __init__(self, graph: Graph, weights: Counter[Pair], readouts: list[list[int]]) -> None:
        self._graph, count = graph, len(readouts)
        self._prices = gate_prices(graph)
        # One more qubit, which costs nothing, stands for an empty node.
        self._readouts = np.array([*readouts, [0] * len(graph)], dtype=np.int64)
        self._weights = np.zeros((count + 1, count + 1), dtype=np.int64)
        for (a, b), weight in weights.items():
            self._weights[a, b] = self._weights[b, a] = weight
        self._heat = TYPICAL_COST * (1 + 2 * weights.total() / count)

    def cost(self, spots: Layout) -> int:
        gates = (self._weights[:-1, :-1] * self._prices[np.ix_(spots, spots)]).sum() // 2
        return int(gates + self._readouts[range(len(spots)), spots].sum())

    def run(self, patches: list[Layout]) -> list[Layout]:
        """Free to leave a patch, unless the qubits then fall apart."""
        ends = self._anneal(2 * patches, np.arange(2 * len(patches)) < len(patches))
        found = []
        for patch, free, held in zip(patches, ends, ends[len(patches) :], strict=False):
            connected = len(self._graph.part(free).reach(0)) == len(free)
            found.append(min(free if connected else held, patch, key=self.cost))
        return found

    def _anneal(self, patches: list[Layout], roams: Bools) -> list[Layout]:
        """Each move takes a qubit to another's node, or where it `roams` to a neighbour of that."""
        nodes, count, chains = len(self._graph), len(patches[0]), np.arange(len(patches))
        moves = _MOVES_PER_QUBIT * min(count, 20)
        # RandomState gives the same numbers in every NumPy release.
        draws = np.random.RandomState(count).random_sample((4, moves, len(chains)))
        qubits, hosts = (draws[:2] * count).astype(np.int64)
        exits = np.where(roams, 1 + draws[2] * _EXITS, 0).astype(np.int64) * nodes
        heats = self._heat * 0.03 ** (np.arange(moves) / moves)
        allowances = -heats[:, None] * np.log1p(-draws[3])
        around = [list(edges) or [node] for node, edges in enumerate(self._graph.edges)]
        beside = np.array([range(nodes), *([a[k % len(a)] for a in around] for k in range(_EXITS))])

        spots = np.array([(*patch, 0) for patch in patches])
        holders = np.full((len(chains), nodes), count)
        holders[chains[:, None], spots[:, :-1]] = np.arange(count)
        in_spots, in_holders = chains * (count + 1), chains * nodes
        weights, prices, readouts = self._weights, self._prices, self._readouts
        for q, host, exit_, allowance in zip(
            qubits, hosts + in_spots, exits, allowances, strict=True
        ):
            old, new = spots.take(in_spots + q), beside.take(exit_ + spots.take(host))
            other = holders.take(in_holders + new)
            nearer = prices.take((new * nodes)[:, None] + spots)
            nearer -= prices.take((old * nodes)[:, None] + spots)
            rise = np.vecdot(weights.take(q, axis=0) - weights.take(other, axis=0), nearer)
            # A gate between the two that trade places costs what it did.
            rise += 2 * weights[q, other] * prices[old, new]
            rise += (
                readouts[q, new] - readouts[q, old] + readouts[other, old] - readouts[other, new]
            )
            taken = rise <= allowance
            there, here = np.where(taken, new, old), np.where(taken, old, new)
            spots.put(in_spots + other, here)
            spots.put(in_spots + q, there)
            holders.put(in_holders + here, other)
            holders.put(in_holders + there, q)
        return [tuple(row) for row in spots[:, :-1].tolist()]
