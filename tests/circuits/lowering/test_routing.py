from itertools import pairwise

import numpy as np
import pytest

from braket_gse.circuits.lowering import Lowering, routing
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.size import size_of
from braket_gse.core.errors import InputError
from braket_gse.devices.model import Calibration
from braket_gse.problem.operators.gates import Gate
from tests.circuits.lowering.cases import device_with, distribution, random_gates, unrolled

RING = [*pairwise(range(8)), (0, 7)]
GRID = [(k, k + 1) for k in range(16) if k % 4 < 3] + [(k, k + 4) for k in range(12)]


def cnots(pairs, repeats=1):
    gates = [g for pair in pairs for g in (Gate("ry", pair[:1], (0.4,)), Gate("cnot", pair))]
    return Program(1 + max(map(max, pairs)), (Block(tuple(gates), repeats),), (0,))


def lowered(program, edges, **errors):
    device = device_with("prx cz", edges, calibration=Calibration(**errors))
    return Lowering(device, program).lower(program)


def couplers(program):
    return {tuple(sorted(gate.qubits)) for gate in unrolled(program) if len(gate.qubits) == 2}


def test_a_shuffled_ladder_is_placed_on_a_grid_without_swaps():
    names = [5, 2, 7, 0, 3, 6, 1, 4]
    ladder = [(names[a], names[b]) for a, b in GRID if b < 8]
    assert size_of(lowered(cnots(ladder, 3), GRID)).two_qubit_gates == 3 * len(ladder)


def test_a_triangle_on_a_line_costs_one_gate_more():
    assert size_of(lowered(cnots([(0, 1), (1, 2), (0, 2)]), RING)).two_qubit_gates == 4


def test_two_qubits_go_to_the_best_coupler():
    errors = dict.fromkeys(GRID, 0.01) | {(9, 13): 0.003}
    assert couplers(lowered(cnots([(0, 1)], 5), GRID, two_qubit=errors)) == {(9, 13)}


@pytest.mark.parametrize("edges", [GRID, None])
def test_a_lone_qubit_goes_to_the_best_readout(edges):
    program = Program(1, (Block((Gate("h", (0,)),)),), (0,))
    readout = dict.fromkeys(range(16), 0.05) | {6: 0.01}
    assert lowered(program, edges, readout=readout).measured == (6,)


def test_a_broken_coupler_is_avoided_even_at_the_price_of_swaps():
    errors = dict.fromkeys(RING, 0.01) | {(3, 4): 0.5}
    assert (3, 4) not in couplers(lowered(cnots(RING, 2), RING, two_qubit=errors))


def test_a_broken_coupler_is_used_where_nothing_else_fits():
    line = [(0, 1), (1, 2)]
    assert couplers(lowered(cnots(line), line, two_qubit={(0, 1): 0.01, (1, 2): 0.5})) == set(line)


def test_a_device_in_pieces_that_are_too_small_is_refused():
    with pytest.raises(InputError, match="3 coupled qubits"):
        lowered(cnots([(0, 1), (1, 2)]), [(0, 1), (2, 3)])


@pytest.mark.parametrize("longest_search", [10_000, 0])
@pytest.mark.parametrize("edges", [RING, GRID])
def test_a_long_loop_restores_its_layout(monkeypatch, longest_search, edges):
    monkeypatch.setattr(routing, "_LONGEST_SEARCH", longest_search)
    program = Program(7, (Block(random_gates(np.random.default_rng(1), 7, 50), 7),), (4, 0, 6))
    result = lowered(program, edges)
    assert couplers(result) <= set(edges)
    assert np.allclose(distribution(result), distribution(program), rtol=0, atol=1e-11)
