import bz2
import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import fci
from pyscf.tools import fcidump as pyscf_fcidump

from braket_gse.core.errors import InputError
from braket_gse.problem.exact.levels import exact_facts
from tests.problem.references import (
    assert_same_terms,
    fcidump,
    hubbard_integrals,
    integral_lines,
    load,
    random_integrals,
    terms,
    written,
)

ONE, TWO = random_integrals(3, 3)
PLAIN = fcidump(ONE, TWO, 2)
BODY = PLAIN.partition("&END\n")[2]
LINES = PLAIN.splitlines()


@given(st.integers(0, 1000), st.sampled_from([(1, 1), (2, 1), (3, 1), (2, 2), (2, 0)]))
def test_a_file_from_pyscf_has_pyscfs_ground_energy(tmp_path_factory, seed, counts):
    one, two = random_integrals(seed, 3)
    path = tmp_path_factory.mktemp("fcidump") / "FCIDUMP"
    pyscf_fcidump.from_integrals(str(path), one, two, 3, counts, nuc=0.5)
    expected = fci.direct_spin1.kernel(one, two, 3, counts, ecore=0.5)[0]
    assert exact_facts(load(path)).ground_energy == pytest.approx(expected, abs=1e-9)


SPELLINGS = {
    "one line": "$FCI NORB = 3 NELEC = 2 MS2 = 0 ORBSYM = 3*1 $END\n" + BODY,
    "one key a line": "&FCI\nNORB=3,\nNELEC=2,\nUHF=.FALSE.,\nORBSYM=0,\n10,11,\n/\n" + BODY,
    "no terminator": "&FCI NORB=3,NELEC=2,ORBSYM=-1,A1,B2\n" + BODY,
    "d exponents": re.sub("e(?=[-+])", "D", PLAIN),
    "full list": fcidump(ONE, TWO, 2, full=True),
    "general flags": fcidump(ONE, TWO, 2, full=True, keys="IGENERAL=1,ITGENERAL=1,\n"),
    "orbital energies": PLAIN + "-0.5 1 0 0 0\n0.5 2 0 0 0\n",
    "imaginary column": re.sub(r"(?m)^(\S+)( \d)", r"\1 0.0\2", PLAIN),
    "complex pairs": re.sub(r"(?m)^(\S+)( \d)", r"( \1, -0)\2", PLAIN),
    "lower case": PLAIN.lower(),
    "tabs and blank lines": PLAIN.replace(" ", "\t").replace("\n", "\n\n"),
    "title and comments": "H3+ at 1/2 bohr\n" + PLAIN.replace("\n", " ! a/b\n# c\n"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "unicode minus": PLAIN.replace("-", "−"),
    "commas": PLAIN.replace(BODY, BODY.replace(" ", ",")),
    "decimal commas": PLAIN.replace(BODY, BODY.replace(".", ",").replace(" ", ";")),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "unmarked utf-16": PLAIN.encode("utf-16-be"),
    "code page": ("! Å\n" + PLAIN).encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode("utf-16")),
    "bzip2": bz2.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_does_not_change_the_hamiltonian(tmp_path, name):
    problem = load(written(tmp_path, SPELLINGS[name]))
    assert_same_terms(terms(problem), terms(load(written(tmp_path, PLAIN))), 1e-13)
    assert not problem.warnings


def unrestricted(layout, one, two):
    def numbered(*spins):
        if layout == "alternating":
            return lambda index, place: 2 * index + 1 + spins[place // 2]
        return lambda index, place: index + 1 + 3 * spins[place // 2] * (layout == "stacked")

    blocks = [
        integral_lines(two[0], number=numbered(0, 0)),
        integral_lines(two[2], number=numbered(1, 1)),
        integral_lines(two[1], number=numbered(0, 1), swap=False)
        if layout != "alternating"
        else integral_lines(two[1].transpose(2, 3, 0, 1), number=numbered(1, 0), swap=False),
        integral_lines(one[0], number=numbered(0)),
        integral_lines(one[1], number=numbered(1)),
    ]
    keys = {"blocks": "3,IUHF=1", "alternating": "6,UHF=.TRUE.", "stacked": "3"}[layout]
    lines = [line for block in blocks for line in block + ["0.0 0 0 0 0"] * (layout == "blocks")]
    return "\n".join([f"&FCI NORB={keys},NELEC=3,MS2=1 /", *lines, "0.5 0 0 0 0"])


@pytest.mark.parametrize("layout", ["blocks", "alternating", "stacked"])
def test_unrestricted_integrals_give_pyscfs_ground_energy(tmp_path, layout):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    mixed = np.einsum("pqrs,ra,sb->pqab", TWO, turn, turn)
    one = (ONE, turn.T @ ONE @ turn + 0.1)
    two = (TWO, mixed, 1.1 * np.einsum("pqrs,pa,qb->abrs", mixed, turn, turn))
    expected = fci.direct_uhf.kernel(one, two, 3, (2, 1), ecore=0.5)[0]
    text = unrestricted(layout, one, two)
    assert exact_facts(load(written(tmp_path, text))).ground_energy == pytest.approx(expected)
    lines = text.splitlines()
    for count in range(1, len(lines)):
        assert_noticed(written(tmp_path, "\n".join(lines[:count])))


def assert_noticed(path):
    try:
        assert "truncated" in " ".join(load(path).warnings)
    except InputError as error:
        assert re.search(r"input, line \d+", str(error))


def test_a_file_cut_anywhere_is_refused_or_warned_of(tmp_path):
    for length in [
        *range(12, len(PLAIN) - 1, 7),
        *(m.end() for m in re.finditer("\n(?=.)", PLAIN)),
    ]:
        assert_noticed(written(tmp_path, PLAIN[:length]))


def with_line(line):
    return "\n".join([*LINES[:4], line, *LINES[4:]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line("0.5 4 1 1 1"), "line 5: .*out of range"),
        (with_line("0.5 4 4 1 1"), "line 5: .*out of range"),
        (with_line("0.5 -1 1 1 1"), "line 5: .*out of range"),
        (with_line("0.5 1 0 1 1"), "line 5: .*out of range"),
        (with_line("\n\n0.5 1 1 1 2"), "line 7: .*conflicts.*line 4"),
        (with_line("0.5 0 0 0 0"), "conflicts.*line 5"),
        (with_line("nan 1 1 1 1"), "line 5: .*NaN"),
        (with_line("0.5 1 1 1.5 1"), "line 5: .*whole number"),
        (with_line("0.5 1 1 1 1 1"), "line 5: .*four orbital indices"),
        (with_line("(0.5,0.1) 1 1 1 1"), "line 5: .*complex"),
        (PLAIN.replace("NELEC=2", "NELEC=7"), "line 1: 7 electrons are impossible"),
        (PLAIN.replace("NELEC=2", "NELEC=3"), "line 1: 3 electrons .*--spin 1"),
        (PLAIN.replace("MS2=0", "MS2=4"), "line 1: .*at most 2"),
        (PLAIN.replace("NELEC=2,", ""), "lacks NELEC"),
        (PLAIN.replace("NORB=3", "NORB=99999"), "line 1: NORB.*limit"),
        (fcidump(ONE, TWO, 2, keys="TREL=.TRUE.\n"), "line 2: .*relativistic"),
        (fcidump(ONE, TWO, 2, keys="ST=1\n"), "line 2: .*not Hermitian"),
        (fcidump(ONE, TWO, 2, keys="IGENERAL=1\n"), "all index orders"),
        (fcidump(ONE, TWO, 2, keys="KSYM\n"), "all index orders"),
        (fcidump(ONE, TWO, 2, keys="IUHF=1\n"), "five spin blocks"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(written(tmp_path, text))


def test_momentum_orbitals_are_refused_although_their_integrals_are_real(tmp_path):
    p, q, r, s = np.indices((5,) * 4)
    two = 0.8 * ((p - q + r - s) % 5 == 0)
    one = np.diag(-2 * np.cos(2 * np.pi * (np.arange(5) + 0.2) / 5))
    with pytest.raises(InputError, match="complex"):
        load(written(tmp_path, fcidump(one, two, 4, full=True)))


def test_unflagged_spin_orbitals_are_refused(tmp_path):
    one, two = np.kron(ONE, np.eye(2)), np.kron(TWO, np.multiply.outer(np.eye(2), np.eye(2)))
    with pytest.raises(InputError, match="spin orbitals"):
        load(written(tmp_path, fcidump(one, two, 2)))


def test_a_missing_core_energy_is_zero_with_a_warning(tmp_path):
    text = fcidump(*hubbard_integrals(2, [(0, 1)], 4), 2).replace("0.25 0 0 0 0\n", "")
    problem = load(written(tmp_path, text))
    assert exact_facts(problem).ground_energy == pytest.approx(2 - 8**0.5)
    assert "without a core energy" in problem.warnings[0]
