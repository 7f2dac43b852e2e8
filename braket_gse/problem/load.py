"""From whatever the user gave to a `Problem`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from braket_gse.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.encodings import mask_of, spin_modes
from braket_gse.problem.integrals import Integrals, Repulsion
from braket_gse.problem.mapping import map_integrals
from braket_gse.problem.model import Problem, Sector
from braket_gse.problem.pauli import PauliSum
from braket_gse.problem.states import Slater, Start, Superposition, jordan_wigner_encoding


def load_problem(source: Any, options: ProblemOptions) -> Problem:
    if isinstance(source, Problem):
        return source
    if not isinstance(source, str | Path):
        import openfermion

        if not isinstance(source, openfermion.QubitOperator):
            source = openfermion.jordan_wigner(source)
        terms = [
            (
                sum(1 << q for q, letter in term if letter in "XY"),
                sum(1 << q for q, letter in term if letter in "ZY"),
                complex(value).real,
            )
            for term, value in source.terms.items()
        ]
        start = Start((Superposition((int(options.start[::-1], 2),)),))
        return Problem(PauliSum.from_terms(len(options.start), terms), start)
    if str(source).startswith("hubbard:"):
        values = dict(item.split("=") for item in str(source)[8:].split(","))
        size, u = int(values["sites"]), float(values["u"])
        hops = -np.eye(size, k=1) - np.eye(size, k=-1)
        repulsion = Repulsion(np.tile(np.arange(size), (4, 1)), np.full(size, u))
        integrals = Integrals.spin_free(u * size / 4, hops - u / 2 * np.eye(size), repulsion)
        modes, count = spin_modes(size, "blocked"), size // 2
        orbitals = np.kron(np.eye(2), np.linalg.eigh(hops)[1][:, :count]).astype(complex)
        start = Start((Slater(orbitals, jordan_wigner_encoding(2 * size)),))
    else:
        if not Path(source).is_file():
            raise InputError(f"There is no file {source}.")
        header, body = re.split(r"&END|/", Path(source).read_text(), maxsplit=1)
        size, count = (int(re.findall(key + r"=\s*(\d+)", header)[0]) for key in ("NORB", "NELEC"))
        one, two, constant = np.zeros((size + 1,) * 2), np.zeros((size + 1,) * 4), 0.0
        for value, *rest in np.array(body.split(), dtype=float).reshape(-1, 5):
            p, q, r, s = map(int, rest)
            if r:
                for a, b in ((p, q), (q, p)):
                    two[a, b, r, s] = two[a, b, s, r] = two[r, s, a, b] = two[s, r, a, b] = value
            elif q:
                one[p, q] = one[q, p] = value
            elif not p:
                constant = value
        repulsion = Repulsion.from_dense(two[1:, 1:, 1:, 1:])
        integrals = Integrals.spin_free(constant, one[1:, 1:], repulsion)
        modes, count = spin_modes(size, "interleaved"), count // 2
        start = Start((Superposition((4**count - 1,)),))
    encoding = jordan_wigner_encoding(2 * size)
    sector = Sector(tuple((mask_of(spin), count) for spin in modes), encoding)
    return Problem(map_integrals(integrals, modes, encoding), start, sector, str(source))
