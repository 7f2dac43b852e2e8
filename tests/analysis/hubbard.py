"""Holds a measured spectrum of the four-site Hubbard chain against dense matrices."""

from functools import cache

import numpy as np
from scipy.linalg import schur

from braket_gse.estimators.spectrum.band import read_cdf
from braket_gse.options.settings import Settings
from braket_gse.problem.load import load_problem
from tests.dense import dense, dense_step

MODEL = "hubbard:sites=4,u=4"


@cache
def _eigenstates(model):
    return np.linalg.eigh(dense(load_problem(model, Settings()).hamiltonian))


def _weights(vectors):
    start = _eigenstates("hubbard:sites=4,u=0")[1][:, 0]
    return np.abs(vectors.conj().T @ start) ** 2


def exact_levels(least):
    """The Hamiltonian's distinct levels of at least this weight."""
    energies, vectors = _eigenstates(MODEL)
    _, first = np.unique(energies.round(8), return_index=True)
    weights = np.add.reduceat(_weights(vectors), first)
    return energies[first][weights >= least], weights[weights >= least]


def formula_levels(formula):
    triangle, vectors = schur(dense_step(formula), output="complex")
    energies, weights = -np.angle(np.diag(triangle)) / formula.dt, _weights(vectors)
    return energies[weights > 1e-14], weights[weights > 1e-14]


def smoothed_cdf(record, energies, weights):
    """Σ p_k·F(τ(E − E_k)) on the run's grid, summed term by term."""
    cdf = read_cdf(record.experiment.search, [batch[:2] for batch in record.batches])
    terms = cdf.filter.coefficients()
    times = cdf.tau * np.arange(1, 2 * len(terms), 2)
    signal = terms * (np.exp(-1j * np.outer(times, energies)) @ weights)
    parts = np.array_split(cdf.energies, 30)
    return 0.5 + np.concatenate([(np.exp(1j * np.outer(p, times)) @ signal).imag for p in parts])


@cache
def _weighted_levels():
    energies, vectors = _eigenstates(MODEL)
    return energies[_weights(vectors) > 1e-12]


def false_claims(found, energies, weights, smoothed=None):
    """Those of a spectrum's JSON that the formula's levels, or the Hamiltonian's, refute."""
    cdf = {name: np.array(values) for name, values in found["cdf"].items()}
    sharp = (cdf["energies"][:, None] >= energies) @ weights
    true = _weighted_levels()
    claims = {
        "band": smoothed is None or np.all((cdf["lower"] <= smoothed) & (smoothed <= cdf["upper"])),
        "sharp band": np.all(cdf["sharp_lower"] <= sharp + 1e-9)
        and np.all(sharp <= cdf["sharp_upper"] + 1e-9),
    }
    for level in found["levels"]:
        inside = weights[(level["lower"] <= energies) & (energies <= level["upper"])].sum()
        claims[f"level {level['energy']}"] = any(
            (level["lower"] <= true) & (true <= level["upper"])
        )
        claims[f"weight {level['energy']}"] = (
            level["least_weight"] <= inside <= level["most_weight"]
        )
    return [name for name, holds in claims.items() if not holds]


def missed_levels(found, least):
    brackets = [(level["lower"], level["upper"]) for level in found["levels"]]
    return [e for e in exact_levels(least)[0] if not any(a <= e <= b for a, b in brackets)]
