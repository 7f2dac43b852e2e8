from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.evolution.layers import split_layers
from braket_gse.problem.operators.pauli import PauliSum
from tests.circuits.reference import hubbard
from tests.dense import dense, random_hamiltonian


@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(0, 150))
def test_layers_commute_within_and_add_up_to_the_hamiltonian(seed, qubits, terms):
    hamiltonian = random_hamiltonian(np.random.default_rng(seed), qubits, terms)
    layers = split_layers(hamiltonian)
    assert sorted(term for layer in layers for term in layer) == sorted(hamiltonian)
    homes = {}
    for number, layer in enumerate(layers):
        matrices = [dense(PauliSum.from_terms(qubits, [term])) for term in layer]
        assert all(np.allclose(a @ b, b @ a) for a, b in combinations(matrices, 2))
        for x, z, _ in layer:
            assert homes.setdefault((x, (x & z).bit_count() % 2), number) == number


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("sites", [4, 8, 40])
def test_hubbard_chain_is_diagonal_then_odd_then_even_bonds(sites, interleaved):
    layers = split_layers(hubbard(sites, interleaved=interleaved))
    assert [len(layer) for layer in layers] == [sites, 2 * sites - 4, 2 * sites]
    assert not layers[0].x.any()


def test_layers_do_not_depend_on_the_order_of_the_terms():
    rng = np.random.default_rng(0)
    hamiltonian = random_hamiltonian(rng, 70, 200)
    shuffled = hamiltonian.select(rng.permutation(len(hamiltonian)))
    assert list(map(list, split_layers(shuffled))) == list(map(list, split_layers(hamiltonian)))
