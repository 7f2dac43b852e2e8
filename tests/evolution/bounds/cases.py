"""Random problems, and the truth about them from dense matrices."""

from functools import cache

import numpy as np
from scipy.linalg import expm

from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.pauli import PauliSum, commute, masks_of
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.states import Start, Superposition, encode
from tests.dense import dense, dense_step, random_hamiltonian

ENCODINGS = ("jordan_wigner", "bravyi_kitaev", "parity")


def layers_of(hamiltonian):
    """First fit of whole flip groups: any valid layering must be bounded, not only ours."""
    groups, layers = {}, []
    for term in hamiltonian:
        groups.setdefault((term.x, (term.x & term.z).bit_count() % 2), []).append(term)
    for group in groups.values():
        for layer in layers:
            if all(commute(a.x, a.z, b.x, b.z) for a in group for b in layer):
                layer += group
                break
        else:
            layers.append(list(group))
    return tuple(PauliSum.from_terms(hamiltonian.qubits, layer) for layer in layers)


def problem_of(hamiltonian, sector=None, state=0):
    return Problem(hamiltonian, Start((Superposition((state,)),)), sector)


def from_letters(terms):
    qubits = len(next(iter(terms)))
    return PauliSum.from_terms(qubits, [(*masks_of(s), value) for s, value in terms.items()])


@cache
def random_spins(seed):
    rng = np.random.default_rng(seed)
    return problem_of(random_hamiltonian(rng, int(rng.integers(1, 5)), int(rng.integers(2, 9))))


@cache
def random_fermions(seed, encoding_name, modes=4):
    """Complex one- and two-body terms. Even seeds conserve each spin, odd ones only the total."""
    import openfermion as of

    rng = np.random.default_rng(seed)
    stride = 1 if seed % 2 else 2
    operator = of.FermionOperator()
    for _ in range(7):
        p, r = (int(mode) for mode in rng.integers(modes, size=2))
        q, s = (int(rng.choice(range(mode % stride, modes, stride))) for mode in (p, r))
        value = complex(rng.normal(), rng.normal() * (seed % 3 == 0))
        operator += of.FermionOperator(((p, 1), (q, 0)), value)
        operator += of.FermionOperator(((p, 1), (q, 0), (r, 1), (s, 0)), rng.normal())
    operator += of.hermitian_conjugated(operator)
    code = getattr(of, f"{encoding_name}_code")(modes)
    encoding = tuple(int(row @ (1 << np.arange(modes))) for row in code.encoder.toarray())
    terms = {}
    for factors, value in of.binary_code_transform(operator, code).terms.items():
        terms["".join(dict(factors).get(q, "I") for q in range(modes))] = complex(value).real
    masks = [sum(1 << m for m in range(first, modes, stride)) for first in range(stride)]
    counts = tuple((mask, int(rng.integers(1, mask.bit_count()))) for mask in masks)
    problem = problem_of(from_letters(terms), Sector(counts, encoding))
    return problem_of(problem.hamiltonian, problem.sector, sector_states(problem)[0])


def sector_states(problem):
    everything = range(2**problem.qubits)
    if problem.sector is None:
        return list(everything)
    return [
        encode(occupation, problem.sector.encoding)
        for occupation in everything
        if all((occupation & mask).bit_count() == count for mask, count in problem.sector.counts)
    ]


def true_error(layers, order, problem, dt):
    formula = ProductFormula(problem.qubits, layers, problem.hamiltonian.constant, order, dt)
    difference = dense_step(formula) - expm(-1j * dt * dense(problem.hamiltonian))
    return np.linalg.norm(difference[:, sector_states(problem)], 2)


@cache
def true_levels(problem):
    states = sector_states(problem)
    return np.linalg.eigvalsh(dense(problem.hamiltonian)[np.ix_(states, states)])
