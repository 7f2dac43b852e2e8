"""Built-in lattice models, named by text such as `hubbard:sites=2x4,u=4`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from braket_gse.arrays import Floats
from braket_gse.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.gates import Gate
from braket_gse.problem.integrals import Integrals, Repulsion
from braket_gse.problem.model import Sector
from braket_gse.problem.pauli import PauliSum
from braket_gse.problem.source import Context, Electrons, Qubits, chosen_counts
from braket_gse.problem.states import Prepared, Start, jordan_wigner_encoding
from braket_gse.problem.text import quote

_Values = dict[str, float]
_BOUNDARIES = {"open": False, "periodic": True, "false": False, "true": True, "0": False, "1": True}


@dataclass(frozen=True)
class Lattice:
    """Sites are numbered row by row."""

    rows: int
    columns: int
    periodic: bool

    @property
    def sites(self) -> int:
        return self.rows * self.columns

    def bonds(self) -> list[tuple[int, int]]:
        """Each pair of neighbours once, also around a ring of two."""
        found = []
        for row, column in np.ndindex(self.rows, self.columns):
            for r, c in ((row, column + 1), (row + 1, column)):
                if self.periodic or (r < self.rows and c < self.columns):
                    other = r % self.rows * self.columns + c % self.columns
                    found.append(sorted((row * self.columns + column, other)))
        return list(dict.fromkeys((a, b) for a, b in found if a != b))

    def snake(self) -> list[int]:
        """All sites, each a neighbour of the one before."""
        grid = np.arange(self.sites).reshape(self.rows, self.columns)
        grid[1::2] = grid[1::2, ::-1].copy()
        return list(grid.ravel().tolist())


def _hubbard(lattice: Lattice, values: _Values, context: Context) -> Electrons:
    """−t Σ (c†c + h.c.) + U Σ (n↑ − ½)(n↓ − ½), from the ground state at U = 0."""
    size, u = lattice.sites, values["u"]
    limits.check_qubits(2 * size, context.name)
    electrons, spin = int(values.get("electrons", size)), values.get("spin")
    counts = chosen_counts(
        context.options, electrons, None if spin is None else int(spin), size, context.name
    )
    hops = np.zeros((size, size))
    for a, b in lattice.bonds():
        hops[a, b] = hops[b, a] = -values.get("t", 1)
    repulsion = Repulsion(np.tile(np.arange(size), (4, 1)), np.full(size, u))
    integrals = Integrals.spin_free(u * size / 4, hops - u / 2 * np.eye(size), repulsion)
    orbitals = _free_orbitals(hops, counts, u)
    return Electrons(integrals, counts, unit="", spin_order="blocked", orbitals=orbitals)


def _free_orbitals(hops: Floats, counts: tuple[int, int], u: float) -> tuple[Floats, Floats]:
    """The lowest orbitals. In a part-filled shell, those that U favours to first order."""
    levels, vectors = np.linalg.eigh(hops)
    full, shells = [], []
    for count in counts:
        offsets = levels - levels[max(count, 1) - 1]
        tie = 1e-9 * np.ptp(levels)
        full.append(vectors[:, offsets < -tie])
        shells.append(vectors[:, np.abs(offsets) <= tie])
    if all(
        f.shape[1] + s.shape[1] == n or not n for f, s, n in zip(full, shells, counts, strict=True)
    ):
        return vectors[:, : counts[0]], vectors[:, : counts[1]]
    rng, found = np.random.default_rng(0), []
    for _ in range(8):
        # The tilt settles what U leaves open, whichever basis the eigensolver gave the shell.
        tilt = 1e-6 * rng.random(len(hops))
        density, occupied = np.zeros(len(hops)), list(full)
        for spin in (0, 1) * 20:
            shell, potential = shells[spin], np.sign(u) * density + tilt
            turned = shell @ np.linalg.eigh(shell.T * potential @ shell)[1]
            occupied[spin] = np.hstack([full[spin], turned])[:, : counts[spin]]
            previous, density = density, (occupied[spin] ** 2).sum(axis=1)
        found.append((round(np.sign(u) * previous @ density, 6), occupied))
    up, down = min(found, key=lambda entry: entry[0])[1]
    return up, down


def _ising(lattice: Lattice, values: _Values, context: Context) -> Qubits:
    """−J Σ ZZ − h Σ X, from a state with independent domain walls along a path."""
    size, j, h = lattice.sites, values.get("j", 1), values.get("h", 1)
    bonds, path = lattice.bonds(), lattice.snake()
    terms = [(0, 1 << a | 1 << b, -j) for a, b in bonds] + [(1 << a, 0, -h) for a in range(size)]
    # The mean ZZ of a bond on the path is cos θ. Bonds off the path are counted as if on it.
    angles = np.linspace(0, np.pi, 181)
    field = (size - 2) * np.sin(angles) ** 2 + 2 * np.sin(angles)
    angle = float(angles[np.argmin(-j * len(bonds) * np.cos(angles) - abs(h) * field)])
    gates = [Gate("h", (path[0],))]
    for a, b in pairwise(path):
        gates += [Gate("ry", (b,), (angle,)), Gate("cnot", (a, b))]
    gates += [Gate("z", (a,)) for a in path if h < 0]
    start = Start((Prepared(tuple(gates)),), description="independent domain walls")
    return Qubits(PauliSum.from_terms(size, terms), start)


def _heisenberg(lattice: Lattice, values: _Values, context: Context) -> Qubits:
    """Σ J (SxSx + SySy) + Jz SzSz with S = σ/2, from pairs of neighbours in their ground state."""
    size, j = lattice.sites, values.get("j", 1)
    jz, path = values.get("jz", j), lattice.snake()
    terms = []
    for a, b in lattice.bonds():
        pair = 1 << a | 1 << b
        terms += [(pair, 0, j / 4), (pair, pair, j / 4), (0, pair, jz / 4)]
    gates, description = [], "all spins up"
    if jz > 2 * abs(j):
        gates, description = [Gate("x", (a,)) for a in path[1::2]], "the Néel state"
    elif jz > -abs(j):
        description = "singlet pairs" if j > 0 else "triplet pairs"
        for a, b in zip(path[::2], path[1::2], strict=False):
            turn = Gate("ry", (a,), (math.copysign(math.pi / 2, -j),))
            gates += [turn, Gate("x", (b,)), Gate("cnot", (a, b))]
    ones = (((1 << size) - 1, size // 2 if gates else 0),)
    sector = Sector(ones, jordan_wigner_encoding(size), inferred=True)
    start = Start((Prepared(tuple(gates)),), description=description)
    return Qubits(PauliSum.from_terms(size, terms), start, sector)


_Builder = Callable[[Lattice, _Values, Context], Electrons | Qubits]
MODELS: dict[str, tuple[_Builder, tuple[str, ...]]] = {
    "hubbard": (_hubbard, ("u", "t", "electrons", "spin")),
    "ising": (_ising, ("j", "h")),
    "heisenberg": (_heisenberg, ("j", "jz")),
}


def names_a_model(text: str) -> bool:
    """Also true of a misspelt one. A single letter before the colon is a drive."""
    return text.strip().lower() in MODELS or bool(re.match(r"\s*[A-Za-z][\w-]+\s*:(?![/\\])", text))


def build_model(text: str, context: Context) -> Electrons | Qubits:
    name, _, rest = (part.strip() for part in text.lower().replace("−", "-").partition(":"))
    if name not in MODELS:
        raise InputError(f"There is no file or model {quote(text)}. {_choices(name, list(MODELS))}")
    build, known = MODELS[name]
    given: dict[str, str] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if key == "periodic":
            key, value = "boundary", value if equals else key
        if key not in (allowed := ["sites", "boundary", *known]):
            raise InputError(f"{name} has no parameter {quote(key)}. {_choices(key, allowed)}")
        if key in given:
            raise InputError(f"{quote(text)} gives {key} twice.")
        given[key] = value
    for key in ("sites", "u") if name == "hubbard" else ("sites",):
        if key not in given:
            example = f"{name}:sites=4" + ",u=4" * (name == "hubbard")
            raise InputError(f"{quote(text)} lacks {key}. Write, for example, {example}.")
    lattice = _lattice(given.pop("sites"), given.pop("boundary", "open"), context)
    return build(lattice, {key: _number(key, value) for key, value in given.items()}, context)


def _choices(word: str, known: list[str]) -> str:
    close = get_close_matches(word, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(known)}."


def _lattice(sites: str, boundary: str, context: Context) -> Lattice:
    found = re.fullmatch(r"(?:(\d{1,9})\s*[x×]\s*)?(\d{1,9})", sites)
    if boundary not in _BOUNDARIES:
        raise InputError(f"boundary must be open or periodic, not {quote(boundary)}.")
    lattice = found and Lattice(int(found[1] or 1), int(found[2]), _BOUNDARIES[boundary])
    if not lattice or lattice.sites < 2:
        raise InputError(
            f"sites must be a whole number from 2 up, or a grid such as 2x3, not {quote(sites)}."
        )
    limits.check_qubits(lattice.sites, context.name)
    return lattice


def _number(key: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    whole = key in ("electrons", "spin")
    if not abs(value) < 1e100 or (whole and not value.is_integer()):
        kind = "whole" if whole else "finite"
        raise InputError(f"{key} must be a {kind} number, not {quote(text)}.")
    return value
