"""Default starts, active spaces, models and molecules, against PySCF and OpenFermion."""

import json
from itertools import combinations

import numpy as np
import openfermion as of
import pytest
from pyscf import lo, mcscf

from braket_gse.core.errors import InputError
from braket_gse.problem.exact.levels import exact_facts
from braket_gse.problem.fermions import occupations
from braket_gse.problem.starts.energy import start_energy
from braket_gse.problem.starts.states import Superposition
from tests.dense import dense, pauli_matrix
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

WATER = "O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59"
HYDROXYL = "O 0 0 0; H 0 0 0.97"


def test_every_corpus_file_gives_its_expected_values(corpus):
    for name, expected in json.loads((corpus / "expected.json").read_text()).items():
        if "qubits" not in expected:
            with pytest.raises(InputError, match=r"complex|not Hermitian"):
                load(corpus / name)
            continue
        problem = load(corpus / name, start=expected.get("start"))
        assert problem.qubits == expected["qubits"], name
        if "electrons" in expected:
            assert problem.sector.electrons == expected["electrons"], name
        if "ground_energy" not in expected:
            continue
        facts, energy = exact_facts(problem), start_energy(problem)
        close = 1e-7 if expected.get("may_refuse") else 1e-9
        assert facts.ground_energy == pytest.approx(expected["ground_energy"], abs=close), name
        if "overlap" in expected:
            assert energy == pytest.approx(expected["start_energy"], abs=1e-7), name
            assert facts.overlap == pytest.approx(expected["overlap"], abs=close), name
        else:
            lowest = start_energy(load(corpus / name, start="determinant"))
            assert lowest <= expected["determinant_energy"] + 1e-7, name
            assert facts.overlap >= max(0.4, expected.get("determinant_overlap", 0) - 1e-7), name


def molecule_file(folder, solver, orbitals):
    molecule = solver.mol
    one, two = molecular_integrals(solver, orbitals)
    text = fcidump(one, two, molecule.nelectron, molecule.spin, molecule.energy_nuc())
    return written(folder, text)


def shuffled(solver):
    return solver.mo_coeff[:, np.random.default_rng(1).permutation(solver.mol.nao)]


def localised(solver):
    return lo.orth_ao(solver.mol, "lowdin", pre_orth_ao=None)


@pytest.mark.parametrize(("atoms", "spin"), [(WATER, 0), (HYDROXYL, 1)])
@pytest.mark.parametrize("orbitals", [shuffled, localised])
def test_the_default_start_is_hartree_fock_in_any_orbitals(tmp_path, atoms, spin, orbitals):
    solver = hartree_fock(atoms, spin)
    problem = load(molecule_file(tmp_path, solver, orbitals(solver)))
    assert start_energy(problem) == pytest.approx(solver.e_tot, abs=1e-7)
    assert isinstance(problem.start.states[0], Superposition) == (orbitals is shuffled)


@pytest.mark.parametrize("exhaustive", [2**20, 0])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_lowest_determinant(tmp_path, monkeypatch, seed, exhaustive):
    monkeypatch.setattr(occupations, "_EXHAUSTIVE", exhaustive)
    one, two = random_integrals(seed, 5)
    direct, exchange = np.einsum("ppqq->pq", two), np.einsum("pqpq->pq", two)

    def energy(up, down):
        same = sum((direct - exchange)[np.ix_(spin, spin)].sum() for spin in (up, down))
        return one.diagonal()[[*up, *down]].sum() + same / 2 + direct[np.ix_(up, down)].sum()

    lowest = min(energy(u, d) for u in combinations(range(5), 3) for d in combinations(range(5), 2))
    path = written(tmp_path, fcidump(one, two, 5, 1, core=0))
    assert start_energy(load(path, start="determinant")) == pytest.approx(lowest)
    assert start_energy(load(path)) <= lowest + 1e-9


@pytest.mark.parametrize(
    ("sites", "electrons", "u", "least"),
    [(6, 6, 4, 0.65), (6, 6, 12, 0.55), (4, 4, 4, 0.4), (6, 4, 4, 0.4), (5, 5, 4, 0.6)],
)
def test_site_orbitals_get_a_start_that_overlaps(tmp_path, sites, electrons, u, least):
    ring = [(site, (site + 1) % sites) for site in range(sites)]
    text = fcidump(*hubbard_integrals(sites, ring, u), electrons, electrons % 2, core=0)
    problem = load(written(tmp_path, text))
    assert exact_facts(problem).overlap > least
    assert start_energy(problem) <= 0


@pytest.mark.parametrize(
    ("atoms", "spin", "options", "size", "electrons"),
    [
        (WATER, 0, {"active": "4,4"}, 4, 4),
        (WATER, 0, {"frozen_core": 2}, 5, 6),
        (HYDROXYL, 1, {"active": (5, 4), "mapping": "parity"}, 4, 5),
    ],
)
def test_an_active_space_has_pyscfs_casci_energy(tmp_path, atoms, spin, options, size, electrons):
    solver = hartree_fock(atoms, spin)
    expected = mcscf.CASCI(solver, size, electrons).kernel()[0]
    geometry = f"{atoms.count(';') + 1}\ntitle\n" + atoms.replace("; ", "\n")
    for problem in (
        load(molecule_file(tmp_path, solver, shuffled(solver)), **options),
        load(molecule_file(tmp_path, solver, localised(solver)), **options),
        load(written(tmp_path, geometry), **options),
    ):
        assert problem.qubits == 2 * size
        assert exact_facts(problem).ground_energy == pytest.approx(expected, abs=1e-6)


def test_molecular_data_and_its_operator_give_the_same_active_space(tmp_path):
    solver = hartree_fock(WATER)
    data = of.MolecularData([("O", (0, 0, 0))], "sto-3g", 1, -2, filename=str(tmp_path / "water"))
    data.one_body_integrals, two = molecular_integrals(solver, solver.mo_coeff)
    data.two_body_integrals = two.transpose(0, 2, 3, 1)
    data.nuclear_repulsion = solver.mol.energy_nuc()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        data.save()
    expected = mcscf.CASCI(solver, 3, 4).kernel()[0]
    for source in (data, tmp_path / "water.hdf5", data.get_molecular_hamiltonian()):
        problem = load(source, electrons=10, active="4,3")
        assert exact_facts(problem).ground_energy == pytest.approx(expected, abs=1e-6)


def test_a_geometry_takes_basis_charge_and_spin(tmp_path):
    path = written(tmp_path, "2\n\nHe 0 0 0\n1 0 0 0.774\n")
    assert load(path, charge=1, basis_set="6-31G").qubits == 8
    assert [count for _, count in load(path, charge=1, spin=2).sector.counts] == [2, 0]


def test_an_operator_over_sites_gets_a_mean_field_start():
    operator = of.fermi_hubbard(4, 1, 1.0, 4.0, periodic=False, particle_hole_symmetry=True)
    for source in (operator, of.jordan_wigner(operator)):
        assert exact_facts(load(source, electrons=4)).overlap == pytest.approx(0.716027, abs=1e-6)
        with pytest.raises(InputError, match="--start"):
            load(source if source is operator else {"XXX": 1.0})


def test_a_qubit_hamiltonian_without_a_start_gets_a_stated_one():
    hamiltonian = {"ZII": 1, "IZI": 2, "IIZ": -3, "XXI": 0.1, "YYI": 0.1}
    assert "was taken: 110," in load(hamiltonian).warnings[0]
    assert load(hamiltonian, electrons=1).start.states[0].states == (0b010,)


@pytest.mark.parametrize(
    ("model", "energy", "overlap"),
    [
        ("hubbard:sites=2,u=4", -2.8284271247, 0.853553),
        ("Hubbard: sites=4, U=10", -10.9114974686, 0.429609),
        ("hubbard:sites=6,u=4", -9.0925653195, 0.594046),
    ],
)
def test_hubbard_chains_have_the_reference_values(model, energy, overlap):
    facts = exact_facts(load(model))
    assert [facts.ground_energy, facts.overlap] == pytest.approx([energy, overlap], abs=1e-6)


@pytest.mark.parametrize(
    "model", ["sites=2x2,u=4", "sites=6,u=4,periodic,electrons=4", "sites=2x3,u=4,electrons=3"]
)
def test_open_shells_get_a_start_that_overlaps(model):
    assert exact_facts(load("hubbard:" + model)).overlap > 0.35


def string(**letters):
    return pauli_matrix("".join(letters.get(f"q{qubit}", "I") for qubit in range(6)))


@pytest.mark.parametrize(
    ("model", "pairs", "field"),
    [
        ("ising:sites=6", {"Z": -1}, -1),
        ("ising:sites=6,j=-2,h=-0.5", {"Z": 2}, 0.5),
        ("heisenberg:sites=6", {"X": 0.25, "Y": 0.25, "Z": 0.25}, 0),
        ("heisenberg:sites=6,j=-1,jz=0.5", {"X": -0.25, "Y": -0.25, "Z": 0.125}, 0),
        ("heisenberg:sites=6,j=-1", {"X": -0.25, "Y": -0.25, "Z": -0.25}, 0),
    ],
)
def test_spin_chains_match_their_formulas_and_start_near_the_ground(model, pairs, field):
    expected = sum(field * string(**{f"q{q}": "X"}) for q in range(6))
    for letter, size in pairs.items():
        expected += sum(size * string(**{f"q{q}": letter, f"q{q + 1}": letter}) for q in range(5))
    problem = load(model)
    assert np.allclose(dense(problem.hamiltonian), expected)
    levels, vectors = np.linalg.eigh(expected)
    weights = np.abs(vectors.conj().T @ vector(problem.start.states[0], 6)) ** 2
    assert weights[levels < levels[0] + 1e-9].sum() > 0.6
    if problem.sector:
        support = np.flatnonzero(vector(problem.start.states[0], 6))
        assert set(np.bitwise_count(support)) == {problem.sector.electrons}


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("hubard:sites=4,u=4", {}, "Did you mean hubbard"),
        ("hubbard:site=4,u=4", {}, "Did you mean sites"),
        ("hubbard:sites=4", {}, "lacks u"),
        ("hubbard:sites=4.5,u=4", {}, "whole number"),
        ("hubbard:sites=4,u=nan", {}, "finite"),
        ("hubbard:sites=4,u=4,u=2", {}, "twice"),
        ("hubbard:sites=4,u=4,electrons=9", {}, "impossible"),
        ("hubbard:sites=999999999,u=4", {}, "limit"),
        ("hubbard:sites=4,u=0,t=0", {}, "empty"),
        ("hubbard:sites=4,u=4", {"active": "3,2"}, "even number"),
        ("hubbard:sites=4,u=4", {"active": "2,4"}, "1 to 3 orbitals"),
        ("hubbard:sites=4,u=4", {"active": "2"}, "ELECTRONS,ORBITALS"),
        ("hubbard:sites=4,u=4", {"frozen_core": 3}, "0 to 2"),
        ("hubbard:sites=4,u=4", {"charge": 1}, "does not apply"),
        ("ising:sites=4", {"active": "2,2"}, "does not apply"),
        ("missing.fcidump", {}, "no file"),
        (".", {}, "folder"),
    ],
)
def test_a_faulty_request_is_refused_with_its_cause(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)
