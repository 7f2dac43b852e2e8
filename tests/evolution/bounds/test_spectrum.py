from dataclasses import replace

import numpy as np
import pytest

from braket_gse.evolution.bounds import spectral_range, spectrum
from braket_gse.evolution.bounds.clusters import cluster_range
from braket_gse.evolution.layers import split_layers
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from tests.evolution.bounds.cases import (
    ENCODINGS,
    from_letters,
    problem_of,
    random_fermions,
    random_spins,
    true_levels,
)


def range_of(problem):
    return spectral_range(split_layers(problem.hamiltonian), problem)


@pytest.mark.parametrize("most_states", [1e6, 0])
def test_range_holds_every_level(monkeypatch, most_states):
    monkeypatch.setattr(spectrum, "_MOST_STATES", most_states)
    fermions = [
        random_fermions(seed, ENCODINGS[seed % 3], 4 + seed % 4 // 2 * 2) for seed in range(12)
    ]
    for problem in [*map(random_spins, range(20)), *fermions]:
        (lower, upper), levels = range_of(problem), true_levels(problem)
        assert lower <= levels[0] <= levels[-1] <= upper


@pytest.mark.parametrize("seed", range(8))
def test_clusters_hold_every_level_although_strings_cross_them(seed):
    hamiltonian = replace(random_fermions(seed, "jordan_wigner", 6).hamiltonian, constant=0.0)
    levels = true_levels(problem_of(hamiltonian))
    for size in (2, 3, 4, 5):
        lower, upper = cluster_range(hamiltonian, size)
        assert lower <= levels[0] <= levels[-1] <= upper, size


def test_a_cluster_of_three_distant_modes_has_their_exact_range():
    hops = {"XZXII": 1, "YZYII": 1, "IIXZX": 1, "IIYZY": 1, "XZZZX": 1, "YZZZY": 1}
    levels = true_levels(problem_of(from_letters(hops)))
    assert cluster_range(from_letters(hops), 3) == pytest.approx(levels[[0, -1]])


def test_filling_orbitals_gives_the_exact_range_of_orbital_energies(monkeypatch):
    monkeypatch.setattr(spectrum, "_MOST_STATES", 0)
    sector = random_fermions(0, "jordan_wigner").sector
    problem = problem_of(from_letters({"ZIII": 3, "IZII": 2, "IIZI": 1, "IIIZ": 5}), sector)
    assert range_of(problem) == pytest.approx((-5, 5))


def test_range_of_hubbard_8_is_close_but_does_not_give_the_answer():
    lower, _ = range_of(load_problem("hubbard:sites=8,u=4", ProblemOptions()))
    assert 1.01 < lower / -12.2358069991 < 1.15


def test_a_constant_is_its_own_range():
    assert np.array_equal(range_of(problem_of(from_letters({"II": 1.5}))), [1.5, 1.5])


def test_range_does_not_diagonalise_two_modes_that_a_long_string_joins():
    problem = problem_of(from_letters({"XZZX": 0.6, "YZZY": 0.4, "ZIII": 0.5, "IIIZ": -0.2}))
    assert range_of(problem)[0] < true_levels(problem)[0] - 0.1
