"""The mean field, core potentials and shells of `.xyz` files, against PySCF's CASCI."""

import sys

import numpy as np
import pytest
from pyscf import fci, gto, mcscf, scf

from braket_gse.core.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.readers.input_file import InputFile
from braket_gse.problem.readers.table import read_file
from braket_gse.problem.source import Context
from tests.problem.references import written

WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
SQUARE = "; ".join(
    f"{element} {x * size} {y * size} 0"
    for element, size in (("C", 0.72), ("H", 1.482))
    for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))
)
HYDROGEN = "H 0 0 0; H 0 0 0.74"


@pytest.fixture
def read(tmp_path):
    def reader(atoms, comment="", **options):
        lines = [str(atoms.count(";") + 1), comment, *atoms.split(";")]
        context = Context("m.xyz", ProblemOptions(**options))
        return read_file(InputFile(written(tmp_path, "\n".join(lines), "m.xyz")), context), context

    return reader


def repulsion(source):
    two = np.zeros((source.integrals.orbitals,) * 4)
    p, q, r, s = source.integrals.opposite_spin.indices
    for indices in ((p, q, r, s), (q, p, r, s), (p, q, s, r), (q, p, s, r)):
        two[indices] = source.integrals.opposite_spin.values
    return two


def ground_energy(source):
    one, size = source.integrals.one_body[0], source.integrals.orbitals
    matrix = fci.direct_spin1.pspace(one, repulsion(source), size, source.counts, np=1000)[1]
    return np.linalg.eigvalsh(matrix)[0] + source.integrals.constant


@pytest.mark.parametrize(
    ("atoms", "active", "energy"),
    [
        ("C 0 0 0; C 0 0 1.243", "6,6", -74.644544),
        ("N 0 0 0; N 0 0 1.7", "6,6", -107.4822728),
    ],
)
def test_whole_shells_keep_their_symmetry_and_the_broken_rival_is_named(
    read, atoms, active, energy
):
    source, context = read(atoms, active=active)
    assert ground_energy(source) == pytest.approx(energy, abs=1e-6)
    assert "breaks the symmetry lies" in context.notes[-1] and not context.warnings


def test_symmetry_does_not_force_a_higher_mean_field_on_a_half_filled_shell(read):
    source, context = read(SQUARE, "square transition state", active="4,4")
    assert ground_energy(source) == pytest.approx(-151.8412572, abs=1e-6)
    assert "would force a mean field 24.1 mHa higher" in context.notes[-1]
    assert not context.warnings
    # A mirror plane remains, and forbids half of the integrals.
    assert np.count_nonzero(np.abs(repulsion(source)) > 1e-8) <= 4**4 // 2


def test_degenerate_orbitals_do_not_depend_on_rounding(read):
    first, second = (read(f"N 0 0 0; N 0 0 {r}", active="6,6")[0] for r in (1.1, 1.1 + 1e-9))
    assert np.allclose(repulsion(first), repulsion(second), atol=1e-6)
    assert np.count_nonzero(np.abs(repulsion(first)) > 1e-9) < 6**4 // 7


@pytest.mark.parametrize(
    ("atoms", "options", "warned"),
    [
        ("N 0 0 0; N 0 0 1.1", {"active": "4,4"}, True),
        ("H 0 0 0; F 0 0 0.92", {"frozen_core": 4}, True),
        ("H 0 0 0; F 0 0 0.92", {"frozen_core": 3}, False),
        # The two π orbitals differ in occupation, and so in energy.
        ("O 0 0 0; H 0 0 0.97", {"active": "1,2"}, True),
        ("O 0 0 0; H 0 0 0.97", {"active": "5,4"}, False),
    ],
)
def test_a_cut_through_a_degenerate_shell_gives_a_warning(read, atoms, options, warned):
    warnings = read(atoms, **options)[1].warnings
    assert any("splits degenerate" in warning for warning in warnings) == warned


def test_water_in_a_ccecp_basis_has_eight_electrons(read):
    source, context = read(WATER, basis_set="ccecp-cc-pvdz", active="4,4")
    assert ground_energy(source) == pytest.approx(-16.9337402, abs=1e-6)
    assert "replaces 2 electrons of each O" in context.notes[0]
    assert "with 2 frozen" in context.notes[2]


@pytest.mark.parametrize(
    ("atoms", "basis", "potential"),
    [
        ("Mg 0 0 0", "bfd-vdz", {"ecp": "bfd"}),
        ("Be 0 0 0", "stuttgart", {"ecp": "stuttgart"}),
        ("Be 0 0 0", "sbkjc", {"ecp": "sbkjc"}),
        ("Na 0 0 0; H 0 0 1.9", "LANL2DZ", {"ecp": {"Na": "lanl2dz"}}),
        ("Sr 0 0 0", "def2-svp", {"ecp": "def2-svp"}),
        (WATER, "gth-szv", {"pseudo": "gth-pade"}),
        (HYDROGEN, "6-31g(d,p)", {}),
    ],
)
def test_a_basis_set_brings_its_core_potential(read, atoms, basis, potential):
    solver = scf.RHF(gto.M(atom=atoms, basis=basis, verbose=0, **potential)).run(conv_tol=1e-11)
    # With one orbital active, the energy does not depend on how a shell above it is turned.
    expected = mcscf.CASCI(solver, 1, 2).kernel()[0]
    source, context = read(atoms, basis_set=basis, active="2,1")
    assert ground_energy(source) == pytest.approx(expected, abs=1e-7)
    assert context.notes[0].startswith("Core potentials") == bool(potential)


@pytest.mark.parametrize(("atom", "basis"), [("Cu", "cc-pvdz-pp-nr"), ("Xe", "minao")])
def test_a_valence_basis_without_its_potential_is_refused(read, atom, basis):
    with pytest.raises(InputError, match=f"no functions for the core of {atom}"):
        read(f"{atom} 0 0 0", basis_set=basis)


@pytest.mark.parametrize("comment", ["transition", "optimization, multi-step", "cation", "H2+"])
def test_only_a_comment_on_charge_or_spin_gives_a_warning(read, comment):
    assert bool(read(HYDROGEN, comment)[1].warnings) == (comment in ("cation", "H2+"))


def test_a_further_column_is_named(read):
    assert "line 3: what follows x y z, '0.4'" in read("H 0 0 0 0.4; H 0 0 1 0.6")[1].warnings[0]


def test_without_pyscf_the_message_gives_a_way_on_for_windows(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscf", None)
    with pytest.raises(InputError, match=r"Windows.*FCIDUMP"):
        read(HYDROGEN)
