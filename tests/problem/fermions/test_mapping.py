import numpy as np
import openfermion as of
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.problem.electron_counts import conserves
from braket_gse.problem.fermions.encodings import ENCODINGS, decode
from braket_gse.problem.starts.states import encode
from tests.dense import dense
from tests.problem.references import (
    assert_same_terms,
    fcidump,
    load,
    openfermion_terms,
    random_integrals,
    terms,
    written,
)

TRANSFORMS = {
    "jw": lambda operator, modes: of.jordan_wigner(operator),
    "bk": of.bravyi_kitaev,
    "parity": lambda operator, modes: of.binary_code_transform(operator, of.parity_code(modes)),
}


def interaction(one, two, core):
    spin_one, spin_two = of.chem.molecular_data.spinorb_from_spatial(one, two.transpose(0, 2, 3, 1))
    return of.InteractionOperator(core, spin_one, spin_two / 2)


@pytest.mark.parametrize("mapping", TRANSFORMS)
def test_integrals_map_to_openfermions_terms(tmp_path, mapping):
    one, two = random_integrals(1, 3)
    operator = interaction(one, two, 0.25)
    fermions = of.normal_ordered(of.get_fermion_operator(operator))
    expected = openfermion_terms(TRANSFORMS[mapping](fermions, 6), 6)
    for source in (written(tmp_path, fcidump(one, two, 2)), operator, fermions):
        assert_same_terms(terms(load(source, mapping=mapping, electrons=2)), expected)


@pytest.mark.parametrize("mapping", ["jw", "bk"])
@given(st.lists(st.tuples(st.integers(0, 139), st.integers(0, 1)), min_size=1, max_size=5))
def test_ladder_products_map_like_openfermions_beyond_one_word(mapping, ladders):
    term = of.FermionOperator(tuple(ladders), 0.3 + 0.7j)
    operator = term + of.hermitian_conjugated(term) + of.FermionOperator("139^ 139", 5)
    expected = openfermion_terms(TRANSFORMS[mapping](operator, 140), 140)
    assert_same_terms(terms(load(operator, mapping=mapping, start="0" * 140)), expected)


def test_a_wide_lattice_maps_like_openfermions():
    operator = of.fermi_hubbard(6, 6, 1.0, 4.0, periodic=True, particle_hole_symmetry=True)
    problem = load("hubbard:sites=6x6,u=4,periodic", spin_order="interleaved")
    assert_same_terms(terms(problem), openfermion_terms(of.jordan_wigner(operator), 72))


@pytest.mark.parametrize("mapping", ENCODINGS)
@given(st.integers(0, 2**70 - 1))
def test_decoding_undoes_encoding(mapping, modes):
    encoding = ENCODINGS[mapping](70)
    assert decode(encode(modes, encoding), encoding) == modes


def test_dropping_noise_keeps_particle_number_exactly(tmp_path):
    one, two = random_integrals(2, 4)
    parity = np.array([1, -1, 1, -1])
    forbidden = np.einsum("p,q,r,s->pqrs", *[parity] * 4) < 0
    one *= np.outer(parity, parity) > 0
    clean = load(written(tmp_path, fcidump(one, two * ~forbidden, 4)))
    sizes = []
    for noise in (1e-14, 1e-9, 1e-8):
        noisy = load(written(tmp_path, fcidump(one, two * np.where(forbidden, noise, 1), 4)))
        matrix, number = dense(noisy.hamiltonian), np.bitwise_count(np.arange(256))
        assert np.abs(matrix[number[:, None] != number]).max() < 1e-15
        sizes.append(len(noisy.hamiltonian))
    assert sizes[0] == len(clean.hamiltonian) < sizes[-1]


@pytest.mark.parametrize(
    ("hamiltonian", "start", "counts"),
    [
        ({"XXII": 1, "YYII": 1, "IIXY": 1, "IIYX": -1}, "1011", [(0b0011, 1), (0b1100, 2)]),
        ({"XZXI": 1, "YZYI": 1, "IZIZ": 1}, "1100", [(0b0101, 1), (0b1010, 1)]),
        ({"XXI": 1, "YYI": 1, "IXX": 2, "IYY": 2}, "110", [(0b111, 2)]),
        ({"XXI": 1, "YYI": 1 + 1e-9, "IXX": 2, "IYY": 2}, "110", None),
        ({"XYI": 1, "YXI": 1, "IXX": 2, "IYY": 2}, "110", None),
        ({"XXI": 1, "YYI": 1, "IXX": 2, "IYY": 2}, "110 + 100", None),
    ],
)
def test_a_qubit_hamiltonian_gets_a_sector_only_if_it_holds(hamiltonian, start, counts):
    sector = load(hamiltonian, start=start, mapping="jw").sector
    assert (sector and list(sector.counts)) == counts
    assert sector is None or sector.inferred


def test_pairing_terms_leave_a_fermion_operator_without_a_sector():
    hops = of.FermionOperator("[0^ 2] + [2^ 0] + [1^ 3] + [3^ 1]")
    problem = load(hops, start="1100")
    assert problem.sector.electrons == 2 and not problem.sector.inferred
    assert not conserves(problem.hamiltonian, problem.sector.encoding, 0b0011)
    assert load(hops + of.FermionOperator("[0^ 1^] + [1 0]"), start="1100").sector is None
