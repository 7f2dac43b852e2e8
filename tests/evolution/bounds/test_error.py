from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from braket_gse.core.errors import InputError
from braket_gse.evolution.bounds import absolute, blocks, coarse, error_bound, nested
from braket_gse.evolution.layers import split_layers
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.pauli import PauliSum
from tests.evolution.bounds.cases import (
    ENCODINGS,
    from_letters,
    layers_of,
    problem_of,
    random_fermions,
    random_spins,
    true_error,
)


@pytest.fixture(params=["blocks", "strings", "clusters", "absolute", "pairs", "overlaps"])
def route(request, monkeypatch):
    """Lowers the caps on work, so that small problems take the routes of large ones."""
    if request.param != "blocks":
        monkeypatch.setattr(blocks, "_MOST_STATES", 0)
    if request.param == "clusters":
        monkeypatch.setattr(nested, "_MOST_ENTRIES", 0)
        monkeypatch.setattr(nested, "_CLUSTER", 3)
    if request.param in ("absolute", "pairs", "overlaps"):
        monkeypatch.setattr(nested, "_WORK", 0)
    monkeypatch.setattr(absolute, "_FEWEST_LAYERS", 0 if request.param == "absolute" else 99)
    if request.param == "overlaps":
        monkeypatch.setattr(coarse, "_PAIRS", 10)
    return request.param


@cache
def truth_for_every_route(problem, order, dt):
    return true_error(layers_of(problem.hamiltonian), order, problem, dt)


def check_bound(problem, order):
    # The layers are made anew, or `error_bound` would answer from another route's cache.
    layers = layers_of(problem.hamiltonian)
    bound = error_bound(layers, order, problem)
    steps = np.array([0.02, 0.3, 1, 3, 30]) / problem.hamiltonian.one_norm
    bounds = [bound(dt) for dt in steps]
    assert bounds == sorted(bounds)
    for dt, value in zip(steps, bounds, strict=True):
        assert value >= truth_for_every_route(problem, order, dt) - 1e-14


@pytest.mark.parametrize("order", [1, 2, 4])
def test_bound_is_never_below_the_true_error_of_random_spins(route, order):
    for seed in range(12):
        check_bound(random_spins(seed), order)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_bound_is_never_below_the_true_error_in_a_sector(route, order):
    for seed in range(6):
        check_bound(random_fermions(seed, ENCODINGS[seed // 2]), order)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_bound_meets_the_true_error_as_the_step_shrinks(order):
    for seed in range(4):
        problem = random_fermions(seed, "jordan_wigner")
        layers = layers_of(problem.hamiltonian)
        dt = (0.2 if order == 4 else 0.02) / problem.hamiltonian.one_norm
        truth = true_error(layers, order, problem, dt)
        assert error_bound(layers, order, problem)(dt) < 1.2 * truth + 1e-11


@pytest.mark.parametrize("order", [1, 2, 4])
def test_commuting_layers_have_no_error(order):
    layers = (from_letters({"XX": 1.0}), from_letters({"ZZ": 2.0, "YY": 0.5}))
    problem = problem_of(from_letters({"XX": 1.0, "ZZ": 2.0, "YY": 0.5}))
    assert error_bound(layers, order, problem)(5.0) == 0
    assert error_bound((), order, problem)(5.0) == 0


def test_bound_holds_where_the_layers_do_not_quite_keep_the_sector(route):
    problem = random_fermions(2, "jordan_wigner")
    terms = [*problem.hamiltonian, (1, 0, 0.05), (3, 0, 0.02)]
    check_bound(replace(problem, hamiltonian=PauliSum.from_terms(4, terms)), 2)


@pytest.mark.parametrize("unit", [1e-80, 1e80])
def test_bound_does_not_depend_on_the_unit_of_energy(unit):
    problem = random_spins(4)
    layers = layers_of(problem.hamiltonian)
    scaled = [replace(layer, coefficients=unit * layer.coefficients) for layer in layers]
    expected = error_bound(layers, 4, problem)(0.05)
    assert error_bound(scaled, 4, problem)(0.05 / unit) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_bound_holds_for_terms_spread_over_several_words(route, order):
    small = random_spins(5)
    layers = layers_of(small.hamiltonian)

    def spread(mask):
        return sum((mask >> q & 1) << 43 * q for q in range(4))

    wide = [PauliSum.from_terms(130, [(spread(x), spread(z), c) for x, z, c in a]) for a in layers]
    assert true_error(layers, order, small, 0.02) <= error_bound(wide, order, small)(0.02) < 0.1


@pytest.mark.parametrize("order", [2, 4])
def test_proven_step_of_hubbard_4_is_within_a_tenth_of_the_true_one(order):
    problem = load_problem("hubbard:sites=4,u=4", ProblemOptions())
    layers, dt = split_layers(problem.hamiltonian), 0.03 * order
    truth = true_error(layers, order, problem, dt)
    bound = error_bound(layers, order, problem)
    assert bound(dt / 1.1) * 1.1 < truth <= bound(dt)


def test_an_unknown_order_is_refused():
    with pytest.raises(InputError, match="order 3"):
        error_bound((), 3, random_spins(0))
