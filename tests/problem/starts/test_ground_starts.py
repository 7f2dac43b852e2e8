"""Starts that a classical solution chooses, and starts of one total spin, against PySCF."""

import json
from functools import cache

import numpy as np
import openfermion as of
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import mcscf

from braket_gse.core.errors import InputError
from braket_gse.problem.exact.levels import exact_facts
from braket_gse.problem.serialization import problem_from_json, problem_to_json
from braket_gse.problem.starts import default, selected_ci
from braket_gse.problem.starts.energy import start_energy
from tests.dense import dense
from tests.problem.references import (
    fcidump,
    hartree_fock,
    hubbard_integrals,
    load,
    molecular_integrals,
    random_integrals,
    vector,
    written,
)
from tests.problem.starts.roots import fci_level, integrals_level, spin_residual

C2 = "C 0 0 0; C 0 0 1.2425"
N2 = "N 0 0 0; N 0 0 1.8"
N2_APART = "N 0 0 0; N 0 0 2.6"
HF = "F 0 0 0; H 0 0 2.2"
CH2 = "C 0 0 0; H 0 0.99 0.42; H 0 -0.99 0.42"
SPACES = {C2: (6, 6), N2: (6, 6), N2_APART: (6, 6), HF: (5, 8), CH2: (6, 6)}


@cache
def active_integrals(atoms):
    solver, (size, electrons) = hartree_fock(atoms, 0, True), SPACES[atoms]
    space = mcscf.CASCI(solver, size, electrons)
    one, constant = space.get_h1eff()
    active = solver.mo_coeff[:, space.ncore : space.ncore + size]
    return constant, one, molecular_integrals(solver, active)[1]


@pytest.fixture
def molecule(tmp_path):
    def read(atoms, order=slice(None), **options):
        constant, one, two = active_integrals(atoms)
        order = np.arange(len(one))[order]
        one, two = one[np.ix_(order, order)], two[np.ix_(*[order] * 4)]
        text = fcidump(one, two, SPACES[atoms][1], core=constant)
        return load(written(tmp_path, text), **options)

    return read


def length(problem):
    return len(problem.start.states[0].states)


@pytest.mark.parametrize("atoms", SPACES)
def test_the_default_is_hartree_fock_where_good_and_else_the_shortest_good_sum(molecule, atoms):
    problem, plain = molecule(atoms), molecule(atoms, start="hf")
    assert fci_level(problem, *active_integrals(atoms))[1] >= 0.5
    if fci_level(plain, *active_integrals(atoms))[1] >= 0.5:
        assert problem.start == plain.start
    else:
        assert "exact diagonalisation" in problem.start.description
        shorter = molecule(atoms, start=f"ci:{length(problem) - 1}")
        assert fci_level(shorter, *active_integrals(atoms))[1] < 0.5


@pytest.mark.parametrize("atoms", [C2, N2, HF, CH2])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_hf_is_hartree_fock_although_another_determinant_lies_lower(molecule, atoms, order):
    energy = start_energy(molecule(atoms, order, start="hf"))
    assert energy == pytest.approx(hartree_fock(atoms, 0, True).e_tot, abs=1e-7)
    assert start_energy(molecule(atoms, order, start="determinant")) < energy - 1e-3


def test_ci_takes_as_many_determinants_as_asked(molecule):
    problems = [molecule(N2, start=start) for start in ("ci:1", "CI: 4", "ci")]
    assert [length(problem) for problem in problems[:2]] == [1, 4]
    overlaps = [integrals_level(problem)[1] for problem in problems]
    assert overlaps[0] < overlaps[1] < 0.9 <= overlaps[2]


@pytest.mark.parametrize("multiplicity", [None, 1])
def test_selected_ci_finds_a_root_of_another_symmetry_than_hartree_fock(
    molecule, monkeypatch, multiplicity
):
    monkeypatch.setattr(default, "solve_sector", lambda *_, **__: None)
    monkeypatch.setattr(selected_ci, "_WINDOW", 4)
    problem = molecule(CH2, [3, 0, 5, 1, 2, 4], start="ci", multiplicity=multiplicity)
    energy, overlap = integrals_level(problem)
    estimate = selected_ci.estimate(problem)
    assert "selected CI" in problem.start.description
    assert overlap > 0.89
    assert estimate.multiplicity == (multiplicity or 3)
    assert [estimate.energy, estimate.overlap] == pytest.approx([energy, overlap], abs=2e-3)


def test_without_pyscf_a_large_problem_gets_a_guess_and_ci_says_why_not(molecule, monkeypatch):
    monkeypatch.setattr(default, "solve_sector", lambda *_, **__: None)
    monkeypatch.setattr(selected_ci, "find_spec", lambda name: None)
    assert "lowest determinant" in molecule(C2).start.description
    with pytest.raises(InputError, match="needs PySCF"):
        molecule(C2, start="ci")


@pytest.mark.parametrize("start", [None, "hf", "ci:5"])
@pytest.mark.parametrize(("multiplicity", "spin"), [(1, None), (3, None), (3, 0), (5, -2)])
def test_named_starts_have_exactly_the_spin_asked_for(molecule, start, multiplicity, spin):
    problem = molecule(CH2, start=start, multiplicity=multiplicity, spin=spin)
    (_, up), (_, down) = problem.sector.counts
    assert up - down == (multiplicity - 1 if spin is None else spin)
    assert spin_residual(problem, multiplicity) < 1e-9
    assert not problem.warnings
    if start != "hf":
        assert integrals_level(problem)[1] >= 0.5


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([1, 3, 5]), st.sampled_from(["blocked", None]))
def test_any_spin_free_hamiltonian_gets_a_good_start_of_one_spin(
    tmp_path_factory, seed, multiplicity, order
):
    one, two = random_integrals(seed, 4)
    path = written(tmp_path_factory.mktemp("random"), fcidump(one, two, 4, core=0))
    problem = load(path, multiplicity=multiplicity, spin=0, spin_order=order)
    assert spin_residual(problem, multiplicity) < 1e-9
    assert fci_level(problem, 0, one, two)[1] >= 0.4


def test_a_given_start_is_projected_onto_the_spin_or_refused(molecule):
    problem = molecule(CH2, start="111110010000", multiplicity=1)
    assert spin_residual(problem, 1) < 1e-12
    assert "Only 0.5 of the start's weight" in problem.warnings[0]
    with pytest.raises(InputError, match="no weight on the multiplicity 3"):
        molecule(CH2, start="111111000000", multiplicity=3, spin=0)


def test_a_stored_problem_keeps_its_multiplicity_under_a_new_version(molecule):
    singlet, plain = molecule(CH2, multiplicity=1), molecule(CH2)
    document = json.loads(json.dumps(problem_to_json(singlet)))
    assert (document["version"], problem_to_json(plain)["version"]) == (2, 1)
    stored = problem_from_json(document)
    assert stored.multiplicity == 1
    assert load(stored, multiplicity=1) is stored
    assert spin_residual(load(stored, multiplicity=3), 3) < 1e-9


@pytest.mark.parametrize("mapping", [of.jordan_wigner, of.bravyi_kitaev])
def test_an_operator_has_a_multiplicity_only_if_it_conserves_spin(mapping):
    # A complex hop keeps the operator from reducing to real integrals.
    operator = of.fermi_hubbard(3, 1, 1.0, 4.0)
    for mode in (0, 1):
        hop = of.FermionOperator(f"{mode}^ {mode + 2}", 0.3j)
        operator += hop + of.hermitian_conjugated(hop)
    spin = of.get_sparse_operator(of.s_squared_operator(3)).toarray()
    number = of.get_sparse_operator(of.number_operator(6)).toarray()
    others = [spin - 2 * np.eye(64), number - 2 * np.eye(64)]
    lifted = of.get_sparse_operator(operator).toarray() + 50 * sum(m @ m for m in others)
    name = mapping.__name__.replace("_", "-")
    problem = load(mapping(operator), electrons=2, multiplicity=3, spin=0, mapping=name)
    facts = exact_facts(problem)
    assert facts.ground_energy == pytest.approx(np.linalg.eigvalsh(lifted)[0])
    assert facts.overlap >= 0.5
    with pytest.raises(InputError, match="does not conserve total spin"):
        load(operator + of.FermionOperator("0^ 0", 0.1), electrons=2, multiplicity=3)


def test_ci_keeps_the_electrons_of_a_documents_own_start(tmp_path):
    # The lowest level of all has three electrons, and the document's start has one.
    operator = of.jordan_wigner(of.fermi_hubbard(3, 1, 1.0, 4.0, 2.0, periodic=False))
    terms = [[" ".join(f"{p}{q}" for q, p in term), c.real] for term, c in operator.terms.items()]
    path = written(tmp_path, json.dumps({"hamiltonian": terms, "hf_array": [1, 0, 0, 0, 0, 0]}))
    own, named, better = (load(path, start=start) for start in (None, "hf", "ci"))
    assert own.start == named.start and "as the file states" in own.start.description
    facts = exact_facts(better)
    assert facts.ground_energy == pytest.approx(-2 - 2**0.5) and facts.overlap > 0.9
    assert np.linalg.eigvalsh(dense(own.hamiltonian))[0] < -6


@pytest.mark.parametrize(("electrons", "u"), [(3, 16), (4, 4), (5, 30)])
def test_a_doped_ring_starts_on_its_ground_level(electrons, u):
    problem = load(f"hubbard:sites=6,u={u},periodic,electrons={electrons}")
    one, two = hubbard_integrals(6, [(site, (site + 1) % 6) for site in range(6)], u)
    usual, overlap = fci_level(problem, 0, one, two)
    assert overlap >= 0.4
    offset = usual - exact_facts(problem).ground_energy
    assert f"add {round(offset, 8) + 0.0:g} to every energy" in problem.notes[0]


@pytest.mark.parametrize(
    "model",
    [
        "heisenberg:sites=7",
        "heisenberg:sites=5,jz=-0.9,periodic",
        "ising:sites=7,j=-1,h=0.2,periodic",
    ],
)
def test_a_frustrated_magnet_starts_on_the_lowest_level_of_all(model):
    problem = load(model)
    levels, vectors = np.linalg.eigh(dense(problem.hamiltonian))
    weights = np.abs(vectors.conj().T @ vector(problem.start.states[0], problem.qubits)) ** 2
    assert weights[levels < levels[0] + 1e-9].sum() >= 0.4


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("hubbard:sites=4,u=4", {"multiplicity": 2}, "cannot have the multiplicity 2"),
        ("hubbard:sites=4,u=4", {"multiplicity": 7}, "cannot have the multiplicity 7"),
        ("hubbard:sites=4,u=4", {"multiplicity": 0}, "1 or more"),
        ("hubbard:sites=4,u=4", {"multiplicity": 1, "spin": 2}, "Choose from 3, 5"),
        ("heisenberg:sites=4", {"multiplicity": 1}, "--multiplicity needs --electrons"),
        ("hubbard:sites=4,u=4", {"start": "ci:0"}, "1 to 1,000"),
        ("hubbard:sites=4,u=4", {"start": "ci:many"}, "1 to 1,000"),
    ],
)
def test_an_impossible_spin_or_length_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)
