import numpy as np
import pytest

from braket_gse.circuits.bounds import coarse, error, error_bound
from braket_gse.errors import InputError
from tests.circuits.bounds.cases import (
    from_letters,
    layers_of,
    problem_of,
    random_fermions,
    random_spins,
    true_error,
)

ENCODINGS = ("jordan_wigner", "bravyi_kitaev", "parity")


@pytest.fixture(params=["matrices", "strings", "pairs", "overlaps"])
def route(request, monkeypatch):
    """Lowers the caps on work, so that small problems take the routes of large ones."""
    if request.param != "matrices":
        monkeypatch.setattr(error, "_MOST_STATES", 0)
    if request.param in ("pairs", "overlaps"):
        monkeypatch.setattr(error, "_STRING_WORK", 0)
    if request.param == "overlaps":
        monkeypatch.setattr(coarse, "_PAIRS", 10)
    return request.param


def check_bound(problem, order):
    layers = layers_of(problem.hamiltonian)
    bound = error_bound(layers, order, problem)
    steps = np.array([0.02, 0.3, 1, 3, 30]) / problem.hamiltonian.one_norm
    bounds = [bound(dt) for dt in steps]
    assert bounds == sorted(bounds)
    for dt, value in zip(steps, bounds, strict=True):
        assert value >= true_error(layers, order, problem, dt) - 1e-14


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


def test_an_unknown_order_is_refused():
    with pytest.raises(InputError, match="order 3"):
        error_bound((), 3, random_spins(0))
