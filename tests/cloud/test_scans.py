import pytest

import braket_gse
from tests.commands import call

MODEL = "hubbard:sites=2"
OPTIONS = {"precision": 0.5, "overlap": 0.8, "seed": 1, "resynthesize": True, "method": "zoom"}


def holds(found):
    exact = [-((4 + u**2 / 4) ** 0.5) for u in found.values]
    return all(r.lower <= e <= r.upper for r, e in zip(found.results, exact, strict=True))


def test_one_cap_covers_all_points_and_a_resume_can_raise_it(service):
    found = braket_gse.scan(MODEL, vary="u=1,2,3", device="ionq", max_cost=0, out="s", **OPTIONS)
    cap = 0
    while not found.finished:
        cap = 2 * cap + 20
        found = braket_gse.resume_scan("s", max_cost=cap)
        assert found.cost_usd <= cap < 2000
    assert cap > 20 and holds(found)


def test_jobs_wait_for_the_quota_and_are_not_started_twice(service, capsys):
    service.faults.error("CreateJob", "ServiceQuotaExceededException", after=1)
    options = OPTIONS | {"device": "rigetti", "max_cost": 60, "method": "acdf", "precision": 1.0}
    found = braket_gse.scan(MODEL, vary="u=1,3", jobs=True, out="s", **options)

    assert found.finished and holds(found)
    assert len(service.jobs) == 2
    assert call(capsys, "resume", "s", "--json").json == found.to_dict()
    assert len(service.jobs) == 2


def interrupted(monkeypatch, function, *arguments, **options):
    def press_ctrl_c(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("braket_gse.studies.scans.as_jobs.poll_interval", press_ctrl_c)
        function(*arguments, **options)


def test_a_resumed_scan_gives_its_new_jobs_the_new_cap_and_options(service, monkeypatch):
    service.hold_jobs()
    options = {"precision": 1.0, "overlap": 0.8, "device": "sv1", "max_cost": 60, "out": "s"}
    interrupted(monkeypatch, braket_gse.scan, MODEL, vary="u=1,3", jobs=True, **options)
    service.set_status("sv1", "OFFLINE")  # following a job needs no device
    interrupted(monkeypatch, braket_gse.resume_scan, "s")
    assert len(service.jobs) == 2
    service.set_status("sv1", "ONLINE")
    for job in service.jobs:
        braket_gse.Job(job.arn).cancel()

    with pytest.raises(braket_gse.InputError, match=r"--max-cost 0.01 leaves .*u=1"):
        braket_gse.resume_scan("s", max_cost=0.01)
    interrupted(monkeypatch, braket_gse.resume_scan, "s", max_cost=4, tasks_in_flight=3)
    given = [job.request["hyperParameters"] for job in service.jobs[2:]]
    assert sum(float(values["max_cost"]) for values in given) == pytest.approx(4)
    assert [values["tasks_in_flight"] for values in given] == ["3", "3"]
