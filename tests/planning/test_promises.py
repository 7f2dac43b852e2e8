import json

import pytest

import braket_gse
from braket_gse import InputError, Spectrum
from braket_gse.cli import main
from braket_gse.planning import classical

HUBBARD = "hubbard:sites=2,u=4"
GROUND, OVERLAP, GAP = -(8**0.5), (2 + 2**0.5) / 4, 2 * 8**0.5
FAINT = Spectrum([-1.0, -0.5, 0.2, 0.8], [0.25] * 4)


def run(problem=HUBBARD, **options):
    return braket_gse.estimate(problem, **{"precision": 0.05, "seed": 1} | options)


def holds(result, energy):
    return result.lower <= energy <= result.upper


@pytest.fixture
def unsolvable(monkeypatch):
    monkeypatch.setattr(classical, "known_facts", lambda problem, effort: None)


def test_the_default_overlap_is_computed_rounded_down_and_said_to_be_classical():
    result = run(gap="auto")
    assert (result.overlap, result.overlap_source, result.multiplicity) == (0.85, "computed", 1)
    assert result.certified and holds(result, GROUND)
    assert result.sector == "1 spin-up and 1 spin-down electrons"
    assert "classical solution" in result.assumptions[0] and "gap of 5.6 " in result.assumptions[1]


def test_an_estimate_is_never_certified_however_the_run_is_continued(unsolvable, tmp_path):
    first = run(out=tmp_path / "first")
    assert "Only the upper end is proven" in first.assumptions[0]
    finer = braket_gse.refine(first.folder, out=tmp_path / "finer", precision=0.02)
    again = braket_gse.estimate(settings=first.folder / "settings.toml")
    for result in (first, finer, again, braket_gse.load_result(first.folder)):
        assert (result.overlap_source, result.certified) == ("estimated", False)


def test_a_refinement_keeps_a_computed_overlap_as_computed(tmp_path):
    run(out=tmp_path / "first")
    finer = braket_gse.refine(tmp_path / "first", out=tmp_path / "finer", precision=0.02)
    assert (finer.overlap_source, finer.certified) == ("computed", True)


@pytest.mark.parametrize(("option", "false", "true"), [("overlap", 0.86, OVERLAP), ("gap", 6, GAP)])
def test_a_false_promise_is_named_with_the_true_value(option, false, true):
    result = run(**{option: false})
    assert not result.certified and holds(result, GROUND)
    assert f"{true:.6g}" in result.warnings[0]
    paid = braket_gse.plan(
        HUBBARD, precision=0.05, device="sv1", method="zoom", **{"overlap": 0.8, option: false}
    )
    assert not paid.certified and any(f"{true:.6g}" in text for text in paid.warnings)
    assert run(**{option: true * 0.999}).certified


def test_a_promise_known_to_be_false_does_not_lead_to_the_higher_level():
    result = run(FAINT, overlap=0.9, precision=0.01)
    assert holds(result, -1) and result.upper < -0.9
    assert (result.overlap, result.overlap_source, result.certified) == (0.9, "given", False)


def test_a_free_run_goes_on_to_the_lower_level_that_its_data_show(unsolvable, tmp_path):
    result = run(FAINT, overlap=0.9, precision=0.01, out=tmp_path / "run")
    assert holds(result, -1) and result.upper - result.lower <= 0.0201
    assert (result.overlap_source, result.certified) == ("estimated", False)
    assert braket_gse.load_result(tmp_path / "run") == braket_gse.resume(tmp_path / "run") == result
    assert run(FAINT, overlap=0.9, precision=0.01) == result


def test_a_start_that_misses_the_ground_level_finds_the_next_and_says_so():
    result = run(Spectrum([-1.5, 0.0, 1.0], [0.0, 0.6, 0.4]))
    assert holds(result, 0) and not result.certified
    assert "misses the ground level" in result.warnings[0] and "-1.5" in result.warnings[0]


def test_a_lower_level_outside_the_starts_reach_is_named(tmp_path, capsys):
    path = tmp_path / "pair.txt"
    path.write_text("1 X0 X1\n1 Y0 Y1\n2 Z0\n2 Z1\n")  # |11⟩ lies at −4, the singlet at −2.
    result = run(path, start="01")
    assert holds(result, -2) and not result.certified and "at -4 " in result.warnings[0]
    assert run(path, start="11").certified
    assert main(["inspect", str(path), "--start", "01", "--exact", "--json"]) == 0
    assert "at -4 " in json.loads(capsys.readouterr().out)["warnings"][0]


def test_a_start_confined_to_a_part_of_too_large_a_space_is_said_to_be(tmp_path):
    path = tmp_path / "wide.txt"
    path.write_text("1 X0 X1\n" + "".join(f"1 Z{qubit}\n" for qubit in range(30)))
    plan = braket_gse.plan(path, start="1" * 30)
    assert plan.overlap_source == "computed" and "too large to search" in plan.warnings[0]


def test_a_triplet_ground_level_is_flagged_and_the_singlet_can_be_asked_for(tmp_path):
    # Two orbitals with J = 0.5 and K = 0.2: the triplet lies at J − K, the singlet at J + K.
    path = tmp_path / "hund.fcidump"
    integrals = ["2 1 1 1 1", "2 2 2 2 2", "0.5 1 1 2 2", "0.2 1 2 1 2", "0 1 1 0 0", "0 0 0 0 0"]
    path.write_text("\n".join(["&FCI NORB=2,NELEC=2,MS2=0 &END", *integrals, ""]))
    triplet, singlet = run(path), run(path, multiplicity=1)
    assert holds(triplet, 0.3) and triplet.multiplicity == 3 and "exceeds" in triplet.warnings[0]
    assert holds(singlet, 0.7) and singlet.multiplicity == 1 and singlet.certified
    with pytest.raises(InputError, match="least reading"):
        run(path, multiplicity=1, method="qpe")
