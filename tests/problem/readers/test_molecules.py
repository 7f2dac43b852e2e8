"""Molecules in files that PySCF and OpenFermion write here, against PySCF's full CI.

These need nothing from ../shared.
"""

import json
from typing import NamedTuple

import numpy as np
import openfermion as of
import pytest
from pyscf import ao2mo, fci, scf
from pyscf.tools import fcidump

from braket_gse.problem.exact.levels import exact_facts
from braket_gse.problem.starts.energy import start_energy
from tests.problem.references import (
    hartree_fock,
    integral_lines,
    load,
    molecular_integrals,
    openfermion_terms,
)

MOLECULES = {
    "H4 singlet": ("H 0 0 0; H 0 0 0.9; H 0 0.3 1.9; H 0.2 0 2.7", 0),
    "H3 doublet": ("H 0 0 0; H 0 0 0.9; H 0 0.3 2.0", 1),
}


class Sample(NamedTuple):
    options: dict
    """What the file does not say."""
    start_energy: float
    overlap: float


def full_ci(solver):
    """The ground energy, and the weight of the solver's determinant in the ground state."""
    energy, vector = fci.FCI(solver).kernel()
    return energy, vector[0, 0] ** 2


def write_unrestricted(path, solver):
    """Molpro's layout: five spin blocks, each closed by a line of zeros."""
    molecule, (up, down) = solver.mol, solver.mo_coeff
    (one_up, two_up), (one_down, two_down) = (molecular_integrals(solver, c) for c in (up, down))
    across = ao2mo.general(molecule, (up, up, down, down), compact=False).reshape(two_up.shape)
    lines = [f"&FCI NORB={len(up)},NELEC={molecule.nelectron},MS2={molecule.spin},IUHF=1,", "&END"]
    for block in (two_up, two_down, across, one_up, one_down):
        lines += [*integral_lines(block, swap=block is not across), "0.0 0 0 0 0"]
    path.write_text("\n".join([*lines, f"{molecule.energy_nuc():.15e} 0 0 0 0", ""]))


def saved_molecular_data(path, solver):
    molecule = solver.mol
    geometry = [(atom, tuple(place)) for atom, place in molecule._atom]
    data = of.MolecularData(geometry, "sto-3g", molecule.spin + 1, filename=str(path))
    one, two = molecular_integrals(solver, solver.mo_coeff)
    data.n_orbitals, data.n_qubits = len(one), 2 * len(one)
    data.nuclear_repulsion = molecule.energy_nuc()
    data.one_body_integrals, data.two_body_integrals = one, two.transpose(0, 2, 3, 1)
    data.save()
    return data


@pytest.fixture(scope="session", params=MOLECULES)
def molecule(request, tmp_path_factory):
    """A folder with one molecule in every format, its ground energy, and each file's `Sample`."""
    folder = tmp_path_factory.mktemp("molecule")
    solver = hartree_fock(*MOLECULES[request.param])
    ground, overlap = full_ci(solver)
    complete = Sample({}, solver.e_tot, overlap)
    counted = complete._replace(
        options={"electrons": solver.mol.nelectron, "spin": solver.mol.spin}
    )

    fcidump.from_scf(solver, str(folder / "restricted.fcidump"))
    unrestricted = scf.UHF(solver.mol).run(conv_tol=1e-12)
    write_unrestricted(folder / "unrestricted.fcidump", unrestricted)
    if solver.mol.spin:
        assert not np.allclose(*np.abs(unrestricted.mo_coeff), atol=1e-3)

    data = saved_molecular_data(folder / "molecule", solver)
    fermions = of.get_fermion_operator(data.get_molecular_hamiltonian())
    of.save_operator(fermions, "fermions", str(folder))
    of.save_operator(of.bravyi_kitaev(fermions), "bravyi-kitaev", str(folder), plain_text=True)
    strings = openfermion_terms(of.jordan_wigner(fermions), data.n_qubits)
    strings = {letters: float(value.real) for letters, value in strings.items()}
    (folder / "paulis.json").write_text(json.dumps(strings))
    (folder / "paulis.txt").write_text("".join(f"{v!r} {s}\n" for s, v in strings.items()))

    samples = {
        "restricted.fcidump": complete,
        "unrestricted.fcidump": Sample({}, unrestricted.e_tot, full_ci(unrestricted)[1]),
        "molecule.hdf5": complete,
        "fermions.data": counted,
        "bravyi-kitaev.data": counted._replace(options=counted.options | {"mapping": "bk"}),
        "paulis.json": counted,
        "paulis.txt": counted,
    }
    return folder, solver.mol, ground, samples


@pytest.mark.parametrize(
    "name",
    [
        "restricted.fcidump",
        "unrestricted.fcidump",
        "molecule.hdf5",
        "fermions.data",
        "bravyi-kitaev.data",
        "paulis.json",
        "paulis.txt",
    ],
)
def test_a_molecule_has_its_full_ci_and_hartree_fock_values_in_every_format(molecule, name):
    folder, atoms, ground, samples = molecule
    sample = samples[name]
    problem = load(folder / name, **sample.options)
    facts = exact_facts(problem)
    assert problem.qubits == 2 * atoms.nao
    assert tuple(count for _, count in problem.sector.counts) == atoms.nelec
    assert facts.ground_energy == pytest.approx(ground, abs=1e-7)
    assert start_energy(problem) == pytest.approx(sample.start_energy, abs=1e-7)
    assert facts.overlap == pytest.approx(sample.overlap, abs=1e-6)
