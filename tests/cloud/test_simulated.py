"""A rehearsal never passes for an experiment."""

import csv
import json
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import braket_gse
from braket_gse.core.journal import journal_line, read_journal
from braket_gse.samplers.aws import device as described
from tests.cloud.audit import GOAL, PROBLEM, WORDS
from tests.commands import ROOT, call

QUICK = GOAL | {"method": "zoom", "device": "ionq", "resynthesize": True}


@pytest.fixture
def as_hardware(service, monkeypatch):
    """Calls a function while GetDevice answers as it would for a real QPU."""
    describe = described._describe

    def call_it(function, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(described, "_describe", lambda s: describe(s) | {"deviceType": "QPU"})
            return function(*arguments, **options)

    return call_it


def test_every_view_of_a_rehearsed_job_says_that_it_is_simulated(service, capsys, monkeypatch):
    words = "--device", "rigetti", "--job-name", "first", "--yes", "--wait"
    output = call(capsys, "submit", *WORDS, *words)
    texts = [output.out, output.err]
    texts += [call(capsys, command, "first").out for command in ("status", "result", "cancel")]
    for text in texts:
        assert "not an experiment" in text
        assert re.search(r"\$[\d,.]+ \(list price of a simulated run\)", text)
    assert call(capsys, "status", "first", "--json").json["simulated"] is True
    assert "simulated" in call(capsys, "spectrum", "runs/first").out
    result = braket_gse.load_result("runs/first")
    assert result.simulated and str(result).endswith("simulated")
    for page in result._repr_html_(), braket_gse.write_report(result).read_text():
        assert "rigetti (simulated)" in page and "not an experiment" in page

    piped = call(capsys, "logs", "first").out.splitlines()
    assert piped == list(braket_gse.Job("first").logs())
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = call(capsys, "logs", "first").out
    assert "Metrics" not in shown and str(result) in shown
    counts = dict.fromkeys(re.findall(r"; shots=(\d+);", "".join(piped)))
    assert re.findall(r"after (\d+) shots", shown) == list(counts) and len(counts) > 1


def test_a_run_on_hardware_is_not_simulated_and_no_simulator_may_add_to_it(service, as_hardware):
    real = as_hardware(braket_gse.estimate, PROBLEM, **QUICK, out="real")
    assert real.finished and not real.simulated and not braket_gse.load_result("real").simulated
    assert "simulated" not in (str(real) + real._repr_html_()).lower()

    assert not as_hardware(braket_gse.estimate, PROBLEM, **QUICK, max_cost=1, out="cut").simulated
    tasks = len(service.tasks)
    with pytest.raises(braket_gse.InputError, match="began on a quantum computer"):
        braket_gse.resume("cut", max_cost=1e4)
    Path("cut/result.json").unlink(missing_ok=True)
    assert len(service.tasks) == tasks and not braket_gse.load_result("cut").simulated


def test_hardware_does_not_redeem_a_run_that_began_as_a_rehearsal(as_hardware):
    assert not braket_gse.estimate(PROBLEM, **QUICK, max_cost=1, out="cut").finished
    assert as_hardware(braket_gse.resume, "cut", max_cost=1e4).simulated
    finer = as_hardware(braket_gse.refine, "cut", precision=0.1, max_cost=1, out="finer")
    assert finer.simulated and any("are paid for" in text for text in finer.warnings)


def test_scans_and_extrapolations_say_that_they_are_simulated(capsys, tmp_path):
    words = "--vary", "u=1,2", "--precision", 0.5, "--parallel", 1, "--out", tmp_path / "scan"
    assert call(capsys, "scan", "hubbard:sites=2", *words).out.count(", simulated") == 2
    with (tmp_path / "scan/scan.csv").open() as file:
        assert [row["simulated"] for row in csv.DictReader(file)] == ["True"] * 2
    runs = [
        braket_gse.estimate(PROBLEM, **GOAL, dt=dt, out=tmp_path / f"{dt}") for dt in (0.1, 0.2)
    ]
    assert "not an experiment" in call(capsys, "extrapolate", *(r.folder for r in runs)).out


@pytest.mark.parametrize(
    ("changes", "simulated"),
    [
        ({}, True),
        ({"123456789012": "210987654321"}, False),
        ({"123456789012": "210987654321", "qpu/ionq": "quantum-simulator/amazon"}, True),
    ],
)
def test_a_folder_without_the_key_is_an_experiment_only_if_its_tasks_show_it(
    tmp_path, changes, simulated
):
    stored = ROOT / "tests/stored/1/paid"
    folder = shutil.copytree(stored, tmp_path / "run")
    text = json.dumps(read_journal(folder / "tasks.jsonl"))
    for old, new in changes.items():
        text = text.replace(old, new)
    (folder / "tasks.jsonl").write_bytes(b"".join(map(journal_line, json.loads(text))))
    expected = replace(braket_gse.load_result(stored), simulated=simulated)
    assert braket_gse.load_result(folder) == expected
    assert braket_gse.load_result(ROOT / "tests/stored/1/acdf").simulated
