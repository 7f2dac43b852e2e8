import pytest

import braket_gse
from braket_gse import InputError
from braket_gse.runs.record import Record
from tests.analysis import hubbard
from tests.commands import HUBBARD_2, call
from tests.report.pages import SMALL, interrupted, rows_of

QUICK = {"min_weight": 0.3, "precision": 0.1, "seed": 1}


def test_the_command_brackets_every_hubbard_level_of_weight_one_twentieth(capsys, tmp_path):
    found = call(capsys, "spectrum", hubbard.MODEL, "--seed", 5, "--out", tmp_path, "--json").json
    assert found["certified"] and found["finished"] and found["min_weight"] == 0.05
    assert not hubbard.missed_levels(found, 0.05)
    formula = Record.open(tmp_path).experiment.evolution.formula
    assert not hubbard.false_claims(found, *hubbard.formula_levels(formula))
    assert all(level["upper"] - level["lower"] <= 0.02 for level in found["levels"][:3])
    assert [float(row["lower"]) for row in rows_of(tmp_path / "cdf.csv")] == found["cdf"]["lower"]
    assert len(rows_of(tmp_path / "levels.csv")) == len(found["levels"])
    assert (tmp_path / "spectrum.png").read_bytes().startswith(b"\x89PNG")


def test_a_spectrum_run_claims_no_overlap_and_says_which_options_it_leaves_aside(tmp_path):
    found = braket_gse.spectrum(SMALL, **QUICK, overlap=0.99, gap=1.0, out=tmp_path)
    stored = braket_gse.load_result(tmp_path)
    planned = braket_gse.plan(SMALL, method="spectrum", overlap=0.3, precision=0.1)
    for sentences in (found.assumptions, stored.assumptions, planned.assumptions):
        assert not any("overlap" in text or "gap" in text for text in sentences)
        assert any("product formula" in text for text in sentences)
    assert [text.split()[0] for text in found.warnings] == ["--overlap", "--gap"]
    assert not stored.certified and stored.lower <= HUBBARD_2 <= stored.upper


def test_a_run_gives_its_spectrum_without_a_new_shot(capsys, tmp_path):
    result = braket_gse.estimate(SMALL, overlap=0.2, gap=1.0, seed=1, out=tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    found = braket_gse.spectrum(result)
    assert len(list(tmp_path.iterdir())) == len(before)
    assert call(capsys, "spectrum", tmp_path, "--json").json == found.to_dict()
    assert all((tmp_path / name).read_bytes() == content for name, content in before.items())
    assert found.shots == result.shots and found.certified
    assert found.levels[0].lower <= HUBBARD_2 <= found.levels[0].upper
    assert not any("overlap" in text or "gap" in text for text in found.assumptions)


def test_an_interrupted_spectrum_run_resumes_to_the_same_spectrum(capsys, tmp_path):
    interrupted(braket_gse.spectrum, SMALL, after=3000, out=tmp_path, **QUICK)
    assert not braket_gse.spectrum(tmp_path).finished
    resumed = call(capsys, "resume", tmp_path, "--json").json
    assert resumed == braket_gse.spectrum(SMALL, **QUICK).to_dict()


def test_a_spectrum_runs_settings_file_repeats_it(capsys, tmp_path):
    first = braket_gse.spectrum(SMALL, **QUICK, out=tmp_path)
    assert braket_gse.spectrum(tmp_path / "settings.toml").to_dict() == first.to_dict()
    printed = call(capsys, "spectrum", tmp_path).out
    assert f"{first.levels[0].weight:.3f}" in printed and "certified at 99 %" in printed


@pytest.mark.parametrize("method", ["zoom", "qpe", "qeea"])
def test_a_method_without_a_cdf_is_refused_with_the_remedy(method, capsys, tmp_path):
    braket_gse.estimate(SMALL, method=method, precision=0.5, overlap=0.8, out=tmp_path)
    code, out, err = call(capsys, "spectrum", tmp_path)
    assert (code, out) == (2, "") and method in err and "braket-gse spectrum PROBLEM" in err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--min-weight", 0), "--min-weight must lie"),
        (("--min-weight", "nan"), "not nan"),
        (("--min-weight", 0.002), "larger --min-weight"),
        (("--min-weight", 0.0038), "larger --min-weight"),
        (("--max-time", 1), "coarser --precision"),
        (("--noise-model", "damping"), "Leave out --noise-model"),
    ],
)
def test_a_bad_spectrum_run_is_refused_before_a_folder_is_made(words, remedy, capsys, tmp_path):
    code, _, err = call(capsys, "spectrum", SMALL, *words, "--out", tmp_path / "run")
    assert code == 2 and remedy in err and "--overlap" not in err
    assert not (tmp_path / "run").exists()


def test_a_run_takes_no_options_and_needs_shots(capsys, tmp_path):
    interrupted(braket_gse.estimate, SMALL, after=0, out=tmp_path)
    assert "--precision cannot apply" in call(capsys, "spectrum", tmp_path, "--precision", 1).err
    assert "braket-gse resume" in call(capsys, "spectrum", tmp_path).err
    with pytest.raises(InputError, match="no run folder"):
        braket_gse.spectrum(braket_gse.estimate(SMALL, precision=50))
