"""The core potential that a basis set was made for. PySCF attaches none by itself."""

from __future__ import annotations

import re
import warnings
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.problem.source import Context

_FAMILIES = {
    r"(ccecp(?:he|reg|28|36)?).*": r"\1",
    r"bfd.*": "bfd",
    r"(?:aug)?ccp(?:wc)?v.zpp": "cc-pvdz-pp",
    r"(?:ma)?def2.*": "def2-svp",
    r"qavgvszps": "ecp-q-vszp",
}
"""Basis sets whose potentials PySCF may file under another name than their own."""
_VALENCE_ONLY = re.compile(r"ccecp.*|bfd.*|.*gth.*|.*ccp.*zpp(nr)?")
_LEAST_CORE_BINDING = 0.7


def attach_core_potentials(molecule: Any, basis: str, context: Context) -> None:
    """Give each element its potential, or refuse a basis that cannot hold its core electrons."""
    name = re.sub("[-_]", "", basis.lower()).removeprefix("unc")
    kind = "pseudo" if "gth" in name else "ecp"
    potentials = {}
    for symbol in dict.fromkeys(molecule.elements):
        if potential := _potential(name, symbol):
            potentials[symbol] = potential
        elif _lacks_core(name, basis, symbol):
            raise InputError(
                f"The basis set {basis} has no functions for the core of {symbol}, and PySCF has "
                "no core potential to go with it. Give another --basis-set, such as def2-svp, or "
                "write an FCIDUMP file."
            )
    if not potentials:
        return
    setattr(molecule, kind, potentials)
    molecule.build(parse_arg=False)
    cores = {symbol: molecule.atom_nelec_core(i) for i, symbol in enumerate(molecule.elements)}
    listed = ", ".join(
        f"{potential} replaces {cores[symbol]} electrons of each {symbol}"
        for symbol, potential in potentials.items()
    )
    context.notes.append(
        f"Core potentials: {listed}. The energy, --active and --frozen-core leave those "
        "electrons out."
    )


def _potential(name: str, symbol: str) -> str | None:
    from pyscf.gto import basis

    if "gth" in name:
        valence = re.search(r"q\d+$", name)
        load, candidates = basis.load_pseudo, ["gth-pade" + (f"-{valence[0]}" if valence else "")]
    else:
        load, candidates = basis.load_ecp, [name]
        for pattern, family in _FAMILIES.items():
            if found := re.fullmatch(pattern, name):
                candidates.append(found.expand(family))
    for candidate in candidates:
        try:
            with warnings.catch_warnings(action="ignore"):
                if load(candidate, symbol):
                    return candidate
        except (RuntimeError, OSError, TypeError):
            # PySCF's ways to say that it has no potential of this name.
            continue
    return None


def _lacks_core(name: str, basis: str, symbol: str) -> bool:
    """Whether the basis is of a valence-only family, or is too diffuse for the 1s shell."""
    from pyscf import gto
    from scipy import linalg

    if _VALENCE_ONLY.fullmatch(name):
        return True
    charge = gto.charge(symbol)
    if charge <= 2:
        return False
    atom = gto.Mole(atom=[(symbol, (0, 0, 0))], basis=basis, spin=None, verbose=0)
    atom.build(parse_arg=False)
    energy = atom.intor("int1e_kin") + atom.intor("int1e_nuc")
    lowest = linalg.eigvalsh(energy, atom.intor("int1e_ovlp"))[0]
    # One electron at a bare nucleus has the energy −Z²/2.
    return bool(lowest > -_LEAST_CORE_BINDING * charge**2 / 2)
