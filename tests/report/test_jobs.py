import io
import sys
from pathlib import Path

import pytest

import braket_gse
from tests.cloud.audit import GOAL, PROBLEM
from tests.commands import HUBBARD_2, call
from tests.report.pages import rows_of, text_of

SPECTRUM = ("spectrum", PROBLEM, "--precision=1", "--min-weight=0.7", "--device=sv1", "--seed=1")


def test_a_job_is_fetched_for_its_report_which_then_needs_no_aws(service, capsys, monkeypatch):
    job = braket_gse.submit(PROBLEM, **GOAL, device="sv1", tags={"project": "secret"})
    job.wait()
    page = Path(call(capsys, "report", job.name).out.strip())
    assert page == Path("runs", job.name, "report.html")
    dollars = [float(row["cost_usd"]) for row in rows_of(page.parent / "bracket.csv")]
    assert dollars == sorted(dollars) and dollars[-1] == pytest.approx(service.bill.tasks)
    assert "ends against dollars" in text_of(page) and "secret" not in text_of(page)

    fetched = page.read_bytes()
    page.unlink()
    monkeypatch.setitem(sys.modules, "boto3", None)
    monkeypatch.setattr("socket.socket.connect", lambda *_: pytest.fail("a connection was made"))
    assert braket_gse.write_report(page.parent).read_bytes() == fetched


def test_a_name_that_is_neither_a_folder_nor_a_job_is_refused(service, capsys):
    code, _, err = call(capsys, "report", "absent", "--region", "us-east-1")
    assert code == 2 and "There is no run folder absent" in err


def test_a_spectrum_run_asks_before_it_spends(service, capsys, monkeypatch):
    terminal = io.StringIO("n\ny\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    code, _, err = call(capsys, *SPECTRUM)
    assert code == 2 and "Spend about $" in err and not service.tasks
    found = call(capsys, *SPECTRUM, "--json").json
    assert found["certified"] and found["cost_usd"] == pytest.approx(service.bill.tasks)
    assert found["levels"][0]["lower"] <= HUBBARD_2 <= found["levels"][0]["upper"]
