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
        cap += 20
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
