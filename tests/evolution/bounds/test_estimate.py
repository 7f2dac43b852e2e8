import numpy as np
import pytest

from braket_gse.evolution.bounds import error_bound, error_estimate, estimate
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from tests.dense import dense_step
from tests.evolution.bounds.cases import from_letters, problem_of, sector_states, true_levels


def true_shift(layers, order, problem, dt):
    states = sector_states(problem)
    step = dense_step(
        ProductFormula(problem.qubits, layers, problem.hamiltonian.constant, order, dt)
    )
    levels = -np.angle(np.linalg.eigvals(step[np.ix_(states, states)])) / dt
    return abs(levels.min() - true_levels(problem)[0])


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "model", ["hubbard:sites=2,u=1", "hubbard:sites=3,u=6", "ising:sites=5", "heisenberg:sites=4"]
)
def test_estimate_is_above_the_true_shift_by_a_small_factor(model, order):
    problem = load_problem(model, ProblemOptions())
    layers = split_layers(problem.hamiltonian)
    ratio = error_estimate(layers, order, problem)(0.05) / true_shift(layers, order, problem, 0.05)
    assert 1 < ratio < 10


@pytest.fixture(scope="module")
def molecule(tmp_path_factory):
    path = tmp_path_factory.mktemp("h4") / "h4.xyz"
    path.write_text("4\n\nH 0 0 0\nH 0 0 1\nH 0 0 2\nH 0 0 3\n")
    problem = load_problem(str(path), ProblemOptions())
    layers = split_layers(problem.hamiltonian)
    return problem, layers, true_shift(layers, 2, problem, 0.1)


@pytest.mark.parametrize("most_states", [70_000, 0])
def test_estimate_for_a_molecule_holds_with_or_without_its_sector(
    monkeypatch, molecule, most_states
):
    problem, layers, truth = molecule
    monkeypatch.setattr(estimate, "_MOST_STATES", most_states)
    monkeypatch.setattr(estimate, "LATTICE_LAYERS", 2)
    assert 1.5 < error_estimate(layers, 2, problem)(0.1) / truth < 3


def test_a_start_too_wide_to_expand_gets_half_of_the_bound():
    problem = load_problem("hubbard:sites=20,u=4", ProblemOptions())
    layers = split_layers(problem.hamiltonian)
    proven = error_bound(layers, 2, problem)(0.01) / 0.01
    assert error_estimate(layers, 2, problem)(0.01) == pytest.approx(proven / 2)


def test_commuting_terms_shift_nothing():
    problem = problem_of(from_letters({"XX": 1.0, "ZZ": 2.0}))
    assert error_estimate(split_layers(problem.hamiltonian), 2, problem)(1.0) == 0
