import json
import shutil
import signal
import time

import numpy as np
import pytest

import braket_gse
from braket_gse import InputError
from tests.commands import H2, call, spawn

FAST = {"problem": "hubbard:sites=4,u=4", "precision": 0.05, "overlap": 0.6, "seed": 3}
LOCAL = {"problem": H2, "precision": 0.2, "overlap": 0.9, "seed": 3, "device": "local"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "whole"
    return braket_gse.estimate(**FAST, out=folder)


def cut_copy(source, target, length):
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("result.json"))
    (target / "shots.jsonl").write_bytes((source / "shots.jsonl").read_bytes()[:length])
    return target


@pytest.mark.parametrize(
    "options", [FAST, LOCAL, FAST | {"method": "zoom"}, FAST | {"method": "heuristic"}]
)
def test_a_record_cut_at_any_byte_resumes_to_the_same_result_and_shots(tmp_path, options):
    whole = braket_gse.estimate(**options, out=tmp_path / "whole")
    shots = (whole.folder / "shots.jsonl").read_bytes()
    cuts = np.random.default_rng(0).integers(len(shots), size=4).tolist()
    for length in {0, len(shots) - 1, len(shots), *cuts}:
        folder = cut_copy(whole.folder, tmp_path / str(length), length)
        assert braket_gse.resume(folder) == whole
        assert (folder / "shots.jsonl").read_bytes() == shots


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_process_resumes_to_the_same_result(tmp_path, capsys, stop):
    flags = ["hubbard:sites=2,u=4", "--precision=0.01", "--overlap=0.05", "--seed=4", "--json"]
    process = spawn("run", *flags, "--out", tmp_path / "killed")
    shots = tmp_path / "killed" / "shots.jsonl"
    while process.poll() is None and not (shots.exists() and shots.stat().st_size):
        time.sleep(0.001)
    process.send_signal(stop)
    _, errors = process.communicate()
    assert "Traceback" not in errors

    whole = call(capsys, "run", *flags, "--out", tmp_path / "whole").json
    assert call(capsys, "resume", tmp_path / "killed", "--json").json == whole


def test_an_unfinished_run_shows_a_wider_bracket_that_holds(finished, tmp_path):
    half = (finished.folder / "shots.jsonl").stat().st_size // 2
    partial = braket_gse.load_result(cut_copy(finished.folder, tmp_path / "half", half))
    assert not partial.finished
    assert partial.lower <= finished.lower < finished.upper <= partial.upper
    assert 0 < partial.shots < finished.shots


def test_a_run_is_repeated_from_its_settings_file(finished):
    assert braket_gse.estimate(finished.folder / "settings.toml") == finished


def test_an_existing_folder_is_never_overwritten(finished, tmp_path):
    before = {path: path.read_bytes() for path in finished.folder.iterdir()}
    with pytest.raises(InputError, match="resume"):
        braket_gse.estimate(**FAST, out=finished.folder)
    assert {path: path.read_bytes() for path in finished.folder.iterdir()} == before

    (tmp_path / "notes.txt").write_text("mine")
    for occupied in tmp_path, tmp_path / "notes.txt", tmp_path / "notes.txt" / "below":
        with pytest.raises(InputError, match="--out"):
            braket_gse.estimate(**FAST, out=occupied)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_an_empty_folder_is_used(finished, tmp_path):
    assert braket_gse.estimate(**FAST, out=tmp_path) == finished == braket_gse.load_result(tmp_path)


def test_a_resume_cannot_change_what_the_guarantee_rests_on(finished):
    with pytest.raises(InputError, match="--overlap cannot be given"):
        braket_gse.resume(finished.folder, overlap=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda head: head | {"version": 99}, "Upgrade"),
        (lambda head: head | {"search": head["search"] | {"overlap": 0.1}}, "was changed"),
        (lambda head: [], "damaged"),
    ],
)
def test_an_edited_or_newer_folder_is_refused(finished, tmp_path, change, cause):
    folder = cut_copy(finished.folder, tmp_path / "copy", 0)
    head = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(change(head)))
    with pytest.raises(InputError, match=cause):
        braket_gse.resume(folder)
