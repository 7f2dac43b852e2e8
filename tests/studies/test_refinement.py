import math

import pytest

import braket_gse
from braket_gse import InputError, Spectrum
from braket_gse.runs.record import Record
from tests.commands import HUBBARD_4, call

LIGHT_GROUND = Spectrum([-1.0, -0.5], [0.3, 0.7])


def test_a_smaller_overlap_reads_the_same_shots_again(tmp_path):
    options = {"precision": 0.02, "seed": 1}
    first = braket_gse.estimate("hubbard:sites=4,u=4", overlap=0.7, out=tmp_path / "a", **options)
    shots = (first.folder / "shots.jsonl").read_text().splitlines()

    second = braket_gse.refine(first.folder, overlap=0.52, out=tmp_path / "b")

    assert second.lower <= HUBBARD_4 <= second.upper
    assert second.certified and second.confidence == 0.98
    assert "at least 0.52 " in second.assumptions[0] and "read again" in second.assumptions[-1]
    assert (second.folder / "shots.jsonl").read_text().splitlines()[1 : len(shots)] == shots[1:]
    assert braket_gse.load_result(first.folder) == first
    (second.folder / "result.json").unlink()
    assert braket_gse.resume(second.folder) == second


@pytest.mark.parametrize("method", ["acdf", "zoom"])
def test_a_true_promise_finds_the_level_that_a_false_one_missed(tmp_path, method, monkeypatch):
    # As on a paid device with a problem too large to check.
    monkeypatch.setattr("braket_gse.planning.classical.known_facts", lambda *_: None)
    monkeypatch.setattr("braket_gse.studies.refinement._shows_lower_level", lambda *_: False)
    missed = 0
    for seed in range(4):
        options = {"precision": 0.02, "overlap": 0.95, "method": method, "seed": seed}
        first = braket_gse.estimate(LIGHT_GROUND, **options, out=tmp_path / f"a{seed}")
        missed += first.energy > -0.9
        second = braket_gse.refine(first.folder, overlap=0.3, out=tmp_path / f"b{seed}")
        assert second.lower <= -1 <= second.upper <= second.lower + 0.04
    assert missed > 1


def test_a_finer_precision_searches_only_the_earlier_bracket(tmp_path, capsys):
    options = {"precision": 0.05, "overlap": 0.7, "method": "zoom", "seed": 1}
    first = braket_gse.estimate("hubbard:sites=4,u=4", **options, out=tmp_path / "a")
    words = ["refine", "--json", "--out"]
    second = call(capsys, *words, tmp_path / "b", tmp_path / "a", "--precision=0.01").json
    third = call(capsys, *words, tmp_path / "c", tmp_path / "b", "--precision=0.002").json

    assert first.lower <= second["lower"] <= third["lower"] <= HUBBARD_4 <= third["upper"]
    assert third["upper"] - third["lower"] <= 0.004
    assert (second["confidence"], third["confidence"]) == (0.98, 0.97)
    alone = braket_gse.estimate("hubbard:sites=4,u=4", **options | {"precision": 0.002})
    assert third["shots"] < alone.shots


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({}, {}, "already answers"),
        ({}, {"confidence": 0.5, "precision": 0.001}, "keeps --confidence"),
        ({"method": "heuristic"}, {"precision": 0.001}, "no bracket"),
        ({"overlap": 1.0}, {"precision": 0.001}, "contradict"),
        ({"confidence": 0.5}, {"precision": 0.001}, "used up"),
    ],
)
def test_a_refinement_that_would_not_hold_is_refused(tmp_path, first, second, cause):
    flat = Spectrum([-1, -0.6, 0.1, 0.8], [0.25] * 4)
    braket_gse.estimate(flat, **{"overlap": 0.25, "seed": 1} | first, out=tmp_path / "a")
    with pytest.raises(InputError, match=cause):
        braket_gse.refine(tmp_path / "a", out=tmp_path / "b", **second)
    assert not (tmp_path / "b").exists()


def test_the_two_ways_to_go_on_from_acdf_share_one_risk(tmp_path):
    options = {"precision": 0.02, "overlap": 0.95, "confidence": 0.9, "seed": 1}
    first = braket_gse.estimate(Spectrum([-1.0, 0.5], [0.95, 0.05]), **options, out=tmp_path / "a")
    again = braket_gse.refine(first.folder, overlap=0.9, out=tmp_path / "b")
    afresh = braket_gse.refine(first.folder, precision=0.005, out=tmp_path / "c")
    assert "read again" in again.assumptions[-1] and "built on" in afresh.assumptions[-1]
    assert again.confidence == afresh.confidence == 0.8

    def risk(result):
        """Ville's bound at each of the nodes that can lose the level."""
        rule = Record.open(result.folder).batches[0].request.note["rule"]
        spent = (2 * rule["depth"] - 1) * math.exp(-rule["threshold"])
        rung = round(4 * math.log2(rule.get("first_bet", rule["bet"]) / rule["bet"]))
        return spent * ((rung + 1) * (rung + 2) if "first_bet" in rule else 1)

    assert risk(first) + risk(again) + risk(afresh) == pytest.approx(0.2)


def test_a_bracket_whose_noise_model_is_refuted_is_not_built_on(tmp_path):
    noise = {"noise": "detuning=1", "noise_model": "damping"}
    options = {"precision": 0.2, "overlap": 0.8, "seed": 0, "out": tmp_path / "a"}
    first = braket_gse.estimate("hubbard:sites=2,u=4", **noise, **options)
    assert not first.certified
    with pytest.raises(InputError, match="contradict its noise model"):
        braket_gse.refine(first.folder, overlap=0.75, out=tmp_path / "b")


def test_a_smaller_overlap_builds_on_neither_end_of_a_shallow_run(tmp_path):
    options = {"precision": 0.05, "overlap": 0.8, "gap": 5, "minimize": "depth", "seed": 1}
    first = braket_gse.estimate("hubbard:sites=2,u=4", out=tmp_path / "a", **options)
    assert Record.open(first.folder).experiment.search.shallow is not None
    second = braket_gse.refine(first.folder, overlap=0.6, out=tmp_path / "b")
    search = Record.open(second.folder).experiment.search
    assert search.ground == search.levels


def test_an_upper_end_from_shallow_circuits_is_never_taken_for_one_without_promises(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("braket_gse.planning.classical.known_facts", lambda *_: None)
    levels = Spectrum([0, 0.8], [0.85, 0.15], (-1, 1))
    options = {"overlap": 0.95, "precision": 0.01, "minimize": "depth", "max_shots": 100_000}
    first = braket_gse.estimate(levels, seed=1, out=tmp_path / "a", **options)
    second = braket_gse.refine(first.folder, precision=0.005, method="acdf", out=tmp_path / "b")
    assert "Both ends rest on this" in second.assumptions[0]
    assert "holds at any overlap" not in second.assumptions[0]
    for earlier in first, second:
        again = braket_gse.refine(earlier.folder, overlap=0.8, out=earlier.folder / "again")
        assert again.lower <= 0 <= again.upper
