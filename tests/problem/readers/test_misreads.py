"""Input that could pass for something else, and warnings on their way to the user."""

import bz2
import json

import numpy as np
import openfermion as of
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import ao2mo, fci, gto, mcscf, scf

from braket_gse.cli import main
from braket_gse.core.errors import InputError
from braket_gse.options.gather import gather
from braket_gse.problem import limits
from braket_gse.problem.exact.levels import exact_facts
from braket_gse.problem.serialization import problem_to_json
from tests.problem.references import (
    assert_same_terms,
    fcidump,
    hartree_fock,
    integral_lines,
    load,
    molecular_integrals,
    random_integrals,
    terms,
    vector,
    written,
)

DIMER = "hubbard:sites=2,u=4"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("pauli,qubits,coeff\nZX,0 2,0.5\nZ,1,1.0\n", {"ZIX": 0.5, "IZI": 1}),
        ('pauli,coeff,wires\nZX,0.5,"[2, 0]"\nI,2,[]\n', {"XIZ": 0.5, "III": 2}),
        ("H = 0.5 Z0 + 0.3 Z2\n- 0.2 X1\n", {"ZII": 0.5, "IIZ": 0.3, "IXI": -0.2}),
        ("|pauli|coeff|\n|---|---|\n|ZZI|-0.5|\n", {"ZZI": -0.5}),
        ("#### Terms\n# N/A\n0.5 ZZI\n", {"ZZI": 0.5}),
        ('{"n_qubits": 3, "terms": [["Z0", ["0.5", "0"]]]}', {"ZII": 0.5}),
        ('{"num_qubits": 3, "constant": 2, "Z0": 1}', {"ZII": 1, "III": 2}),
        (bz2.compress(b"0.5 ZZI", 1), {"ZZI": 0.5}),
    ],
)
def test_terms_are_read_as_meant(tmp_path, content, expected):
    problem = load(written(tmp_path, content), start="000", qubit_order="left")
    assert_same_terms(terms(problem), expected)
    assert not problem.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5,ZZ\n#DIV/0!,XX\n1,ZI\n", "line 2.*spreadsheet"),
        ("0.5,ZZ\n#######,XX\n1,ZI\n", "line 2.*spreadsheet"),
        ("ZZ 0.5\nZI - 1.0\n", "line 2.*coefficient or a constant"),
        ("pauli,coeff,weight\nZZ,0.5,2\n", "line 1.*'coeff' or 'weight'"),
        ("pauli,qubits,coeff\nZZ,0,0.5\n", "line 2.*does not match its qubits"),
        ('{"n_qubits": 1, "terms": {"Z1": 1}}', "states 1 qubits"),
        ('{"ZZ": 0.5,\n"ZI": 1,\n"ZZ": 0.7}', "line 3.*twice"),
        ('{"ZZ": 0.5,\n"ZQ": 1}', "line 2"),
    ],
)
def test_doubtful_terms_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(written(tmp_path, content), start="00")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5 Z0 Z1\n1 Z0\n0.7 Z1 Z0\n", "line 3: this Pauli string repeats that of line 1"),
        ('[["ZZ", 1], ["ZZ", 2]]', "term 2: this Pauli string repeats that of term 1"),
        ('{"terms": {"ZI": 1}, "II": 0.7}', "'II', 0.7, stands beside the terms"),
        ('{"terms": {"ZI": 1}, "identity": 0.7}', "was not added"),
        ('{"terms": {"ZI": 1}, "qubit_order": "right"}', "Give --qubit-order"),
    ],
)
def test_what_is_added_up_or_left_out_gives_a_warning(tmp_path, content, message):
    assert message in load(written(tmp_path, content), start="00").warnings[0]


def test_an_fcidump_with_its_core_energy_first_shows_a_cut(tmp_path):
    one, two = random_integrals(0, 3)
    lines = ["&FCI NORB=3,NELEC=2 /", "0.5 0 0 0 0", *integral_lines(one), *integral_lines(two)]
    assert not load(written(tmp_path, "\n".join(lines))).warnings
    for kept in range(3, len(lines)):
        assert "truncated" in load(written(tmp_path, "\n".join(lines[:kept]))).warnings[0], kept


def test_an_orbital_without_integrals_and_an_unused_symmetry_are_reported(tmp_path):
    text = fcidump(*random_integrals(0, 2), 2, keys="ISYM=5").replace("NORB=2", "NORB=3")
    problem = load(written(tmp_path, text))
    assert "line 1: orbital 3 has no integral" in problem.warnings[0]
    assert "ISYM=5 is not imposed" in problem.notes[0]


def test_unrestricted_spin_orbitals_need_their_flag(tmp_path):
    molecule = gto.M(atom="H 0 0 0; H 0 0 1.1; H 0 0.3 2.6", spin=1, verbose=0)
    solver = scf.UHF(molecule).run()
    orbitals = np.stack(solver.mo_coeff, axis=2).reshape(3, 6)
    same = np.add.outer(range(6), range(6)) % 2 == 0
    one = orbitals.T @ solver.get_hcore() @ orbitals * same
    two = ao2mo.restore(1, ao2mo.full(molecule, orbitals), 6) * np.multiply.outer(same, same)
    with pytest.raises(InputError, match=r"add UHF=\.TRUE\."):
        load(written(tmp_path, fcidump(one, two, 3, 1)))
    flagged = fcidump(one, two, 3, 1, molecule.energy_nuc(), "TUHF=.TRUE.")
    found = exact_facts(load(written(tmp_path, flagged))).ground_energy
    assert found == pytest.approx(fci.FCI(solver).kernel()[0], abs=1e-8)


@pytest.mark.parametrize(
    ("atoms", "spin", "size", "electrons", "least"),
    [("C 0 0 0; H 0 .99 .42; H 0 -.99 .42", 0, 6, 6, 0.45), ("N 0 0 0", 1, 4, 5, 0.3)],
)
def test_a_high_spin_ground_level_is_met_in_any_orbitals(
    tmp_path, atoms, spin, size, electrons, least
):
    solver = hartree_fock(atoms, spin)
    space = mcscf.CASCI(solver, size, electrons)
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(size, size)))[0]
    two = molecular_integrals(solver, solver.mo_coeff[:, 1:] @ turn)[1]
    text = fcidump(turn.T @ space.get_h1eff()[0] @ turn, two, electrons, spin)
    assert exact_facts(load(written(tmp_path, text))).overlap > least


def test_electrons_are_counted_under_the_mapping_that_conserves_them():
    fermions = of.fermi_hubbard(4, 1, 1.0, 4.0, periodic=False, particle_hole_symmetry=True)
    for name, operator in {
        "bravyi-kitaev": of.bravyi_kitaev(fermions),
        "parity": of.binary_code_transform(fermions, of.parity_code(8)),
    }.items():
        facts = exact_facts(load(operator, electrons=4))
        assert [facts.ground_energy, facts.overlap] == pytest.approx([-5.9531453, 0.716027], 1e-5)
        assert f"--mapping {name}" in load(operator, start="occupied:0,1,2,3").warnings[0]
    with pytest.raises(InputError, match="tapered off"):
        load(of.symmetry_conserving_bravyi_kitaev(fermions, 8, 4), electrons=4)


def test_hydrogen_under_bravyi_kitaev_is_not_taken_for_jordan_wigner(tmp_path):
    # Its terms also conserve the number of ones.
    solver = hartree_fock("H 0 0 0; H 0 0 0.74")
    text = fcidump(*molecular_integrals(solver, solver.mo_coeff), 2, core=solver.energy_nuc())
    problem = load(terms(load(written(tmp_path, text), mapping="bk")), electrons=2)
    assert exact_facts(problem).ground_energy == pytest.approx(fci.FCI(solver).kernel()[0])


def test_too_many_values_or_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"over .* values"):
        load(written(tmp_path, "[[" + "0," * (limits.JSON_VALUES + 1) + "0]]"))
    for rows, message in ((limits.START_LINES, r"over .* lines"), (limits.QUBITS, "the limit is")):
        with pytest.raises(InputError, match=message):
            load(DIMER, start=written(tmp_path, "0 1\n" * (rows + 1)))


@pytest.mark.parametrize(
    ("model", "start", "least"),
    [
        ("sites=2x3,u=16", None, 0.5),
        ("sites=6;u=8;pbc", None, 0.5),
        ("sites=2 x 3, u=8, periodic=yes", None, 0.4),
        ("sites=6 u=16", "singlet-pairs", 0.7),
    ],
)
def test_strong_repulsion_at_half_filling_starts_from_singlet_pairs(model, start, least):
    assert exact_facts(load("hubbard:" + model, start=start)).overlap > least


@pytest.mark.parametrize("model", ["6,u=16,periodic,electrons=3", "3x3,u=1,electrons=8"])
def test_a_lattice_whose_start_can_miss_says_so(model, monkeypatch):
    monkeypatch.setattr("braket_gse.problem.starts.default.solve_sector", lambda *_, **__: None)
    problem = load("hubbard:sites=" + model)
    assert exact_facts(problem).overlap < 1e-6 and "another spin" in problem.warnings[0]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("hubbard:L=4,U=4", "Write sites="),
        ("hubbard:sites=4,u=4,mu=1", "filling is electrons="),
        ("hubbard:sites=4,u=4,5", "decimal point"),
        ("tfim:sites=4", "ising:sites"),
    ],
)
def test_other_programs_words_for_a_model_are_explained(model, message):
    with pytest.raises(InputError, match=message):
        load(model)


START_WRITERS = {
    "csv": lambda rows: "bits,amplitude\n" + "".join(f"{b},{a}\n" for b, a in rows),
    "quoted": lambda rows: "".join(f'"{b}","{a}"\n' for b, a in rows),
    "two parts": lambda rows: "".join(f"{b}\t{a:.15f}\t0.0\n" for b, a in rows),
    "commas": lambda rows: "My state\n" + "".join(f"{a};{b}\n" for b, a in rows).replace(".", ","),
    "colons": lambda rows: "".join(f"{b}: {a}\n" for b, a in rows),
    "signs": lambda rows: "".join(f"{'+-'[a < 0]} {abs(a)} {b}\n" for b, a in rows),
    "json": lambda rows: "// from CASCI\n" + json.dumps(dict(rows)),
}


@pytest.mark.parametrize("form", START_WRITERS)
@given(
    st.dictionaries(
        st.sampled_from(["1010", "1001", "0110", "0101"]),
        st.floats(0.01, 1) | st.floats(-1, -0.01),
        min_size=2,
    )
)
def test_a_table_of_amplitudes_reads_back(tmp_path_factory, form, sizes):
    path = written(tmp_path_factory.getbasetemp(), START_WRITERS[form](sizes.items()))
    expected = np.zeros(16)
    expected[[int(bits[::-1], 2) for bits in sizes]] = list(sizes.values())
    found = vector(load(DIMER, start=path).start.states[0], 4)
    assert np.allclose(found, expected / np.linalg.norm(expected))


@pytest.mark.parametrize("text", ["1 0 0 1", "|10,01>", "10_01", "1.0\n0.0\n0.0\n1.0\n"])
def test_bits_may_be_set_apart(tmp_path, text):
    assert load(DIMER, start=written(tmp_path, text)).start.states[0].states == (0b1001,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bits,probability\n1010,0.9\n0101,0.1\n", "line 1.*mixture"),
        ("1010,0.9\n101,0.1\n", "line 2.*4 bits"),
        ("1010,0.9\n1010,0.1\n", "line 2.*twice"),
        ("1010\n0101\n", "line 2.*need amplitudes"),
        ("#N/A,0.6\n0.6,0.8\n0.8,-0.6\n", "line 1"),
        ("0.6 0.8\n0.8\n", "line 2.*rectangular"),
        ("# nothing\n", "empty"),
    ],
)
def test_a_faulty_start_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(DIMER, start=written(tmp_path, text))


@pytest.mark.parametrize("start", ['"0.5: hf; 0.5: a.txt"', '[[0.5, "hf"], [0.5, "a.txt"]]'])
def test_a_settings_file_finds_a_mixtures_files_beside_it(tmp_path, start):
    written(tmp_path, "1001", "a.txt")
    path = written(tmp_path, f'problem = "{DIMER}"\nstart = {start}\n', "run.toml")
    source, settings, _, _ = gather(path, None, {})
    assert load(source, start=settings.start).start.states[1].states == (0b1001,)


@pytest.mark.parametrize(
    "content",
    [
        '# Molekül\nmapping = "Bravyi_Kitaev"\nspin = -1\n'.encode("cp1252"),
        "```toml\rmapping\u00a0= “bravyi-kitaev”\rspin = −1\r```\r",
    ],
)
def test_a_pasted_settings_file_is_read(tmp_path, content):
    settings = gather(DIMER, written(tmp_path, content), {}).settings
    assert (settings.mapping, settings.spin) == ("bravyi-kitaev", -1)


def test_a_settings_value_in_a_legacy_code_page_is_refused(tmp_path):
    with pytest.raises(InputError, match="not UTF-8"):
        gather(DIMER, written(tmp_path, 'out = "Molekül"'.encode("cp1252")), {})


@pytest.mark.parametrize("command", ["inspect", "plan", "run"])
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_warning_from_reading_reaches_the_user(tmp_path, capsys, command, flags):
    path = written(tmp_path, "1 ZI\n0.5 ZI\n0.1 XI\n")
    goal = [] if command == "inspect" else ["--precision", "0.1", "--overlap", "0.9"]
    assert main([command, str(path), "--start", "10", *goal, *flags]) == 0
    shown = capsys.readouterr().out
    shown = " ".join(json.loads(shown)["warnings"] if flags else shown.split())
    assert "Equal strings were added up" in shown


def test_the_command_line_gives_each_corpus_files_values(corpus, capsys):
    def answer(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    for name, expected in json.loads((corpus / "expected.json").read_text()).items():
        if "ground_energy" not in expected or expected["qubits"] > 8:
            continue
        problem = [corpus / name, *(["--start", expected["start"]] if "start" in expected else [])]
        facts = answer("inspect", *problem, "--exact")
        for key in set(expected) & set(facts) - {"start"}:
            assert facts[key] == pytest.approx(expected[key], abs=1e-7), (name, key)
        goal = ["--precision", 0.0016, "--overlap", 0.9 * facts["overlap"], "--seed", 1]
        result = answer("run", *problem, *goal)
        assert result["lower"] <= expected["ground_energy"] <= result["upper"], name


def test_the_weight_of_dropped_terms_is_kept_with_the_problem(tmp_path):
    problem = load("hubbard:sites=2,u=1e9,t=0.01,electrons=1")
    # Each spin's hop is t (XX + YY) / 2.
    assert problem.neglected == pytest.approx(0.02) and load(DIMER).neglected == 0
    stored = written(tmp_path, json.dumps(problem_to_json(problem)))
    assert load(stored, start="0100").neglected == problem.neglected
