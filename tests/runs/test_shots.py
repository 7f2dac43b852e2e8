"""How shots are stored, and the cap on their number."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import braket_gse
from braket_gse.core.errors import Stopped
from braket_gse.core.journal import read_journal
from braket_gse.core.shots import Request
from braket_gse.runs.loop import _within_cap
from braket_gse.runs.record import Record
from braket_gse.runs.serialization import listed_shots_to_json, shots_from_json, shots_to_json
from tests.commands import ROOT

GOAL = {"precision": 0.2, "overlap": 0.8, "seed": 1, "method": "acdf"}
SHOT = st.tuples(st.integers(0, 2**40), st.floats(-7, 7), st.integers(-1, 300), st.integers(1, 9))


@given(st.lists(SHOT, min_size=1, max_size=20))
def test_a_line_of_either_format_gives_its_shots_back(runs):
    *columns, lengths = zip(*runs, strict=True)
    steps, phases, outcomes = (np.repeat(column, lengths) for column in columns)
    for to_json in shots_to_json, listed_shots_to_json:
        line = json.dumps(to_json(Request(steps, phases, note={"a": 1}), outcomes))
        request, found = shots_from_json(json.loads(line))
        assert np.array_equal([request.steps, request.phases, found], [steps, phases, outcomes])
        assert request.note == {"a": 1}


def test_a_million_shots_of_a_hundred_circuits_take_under_200_kb():
    request = Request(np.arange(50).repeat(20_000), np.tile([0.0, 1.0], 50).repeat(10_000))
    outcomes = np.random.default_rng(0).choice([-1, 1], len(request))
    assert len(json.dumps(shots_to_json(request, outcomes))) < 200_000


def test_a_resumed_folder_of_format_1_gets_lines_of_format_1(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/1/acdf", tmp_path / "run")
    (folder / "shots.jsonl").write_bytes(b"")
    assert braket_gse.resume(folder).finished
    lines = read_journal(folder / "shots.jsonl")
    assert lines and all(isinstance(line["outcomes"], list) for line in lines)


@pytest.mark.parametrize("device", ["fast", "local"])
def test_a_run_stops_at_max_shots_and_a_higher_cap_gives_the_uncapped_run(device, tmp_path):
    def run(name, **cap):
        return braket_gse.estimate(
            "hubbard:sites=2,u=4", device=device, out=tmp_path / name, **GOAL, **cap
        )

    def outcomes(result):
        return np.concatenate([batch.outcomes for batch in Record.open(result.folder).batches])

    whole = run("whole")
    cap = whole.shots_used // 2 | 1
    capped = run("capped", max_shots=cap)
    assert (capped.finished, capped.shots_used) == (False, cap)
    assert capped.lower <= -(8**0.5) <= capped.upper
    assert any("--max-shots" in warning for warning in capped.warnings)
    assert braket_gse.resume(capped.folder).shots_used == cap
    resumed = braket_gse.resume(capped.folder, max_shots=10**6)
    assert (resumed.finished, resumed.lower, resumed.upper) == (True, whole.lower, whole.upper)
    assert np.array_equal(outcomes(resumed), outcomes(whole))


def test_a_round_that_counts_only_whole_is_not_begun_past_the_cap():
    request = Request(np.ones(10, dtype=np.int64), np.zeros(10), whole=True)
    assert len(_within_cap(request, 5, 15)) == 10
    assert len(_within_cap(replace(request, whole=False), 5, 14)) == 9
    with pytest.raises(Stopped, match="to 15 shots, past the 14"):
        _within_cap(request, 5, 14)
