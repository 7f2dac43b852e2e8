import pytest

import braket_gse
from tests.commands import HUBBARD_4, call


def run(folder, dt, problem="hubbard:sites=4,u=4"):
    return braket_gse.estimate(problem, precision=5e-4, overlap=0.6, dt=dt, seed=1, out=folder)


def test_extrapolation_recovers_the_energy_that_both_runs_miss(tmp_path, capsys):
    results = [run(tmp_path / "long", 0.12), run(tmp_path / "short", 0.06)]
    assert not any(result.lower <= HUBBARD_4 <= result.upper for result in results)

    found = call(capsys, "extrapolate", tmp_path / "long", tmp_path / "short", "--json").json

    assert found["lower"] <= HUBBARD_4 <= found["upper"]
    assert found["upper"] - found["lower"] <= (4 / 3 + 1 / 3) * 1e-3
    assert not found["certified"] and found["confidence"] == pytest.approx(0.98)


def test_runs_that_cannot_be_combined_are_refused(tmp_path):
    first, other = run(tmp_path / "a", 0.1), run(tmp_path / "b", 0.05, "hubbard:sites=4,u=3")
    for runs, cause in [
        ([first], "two or more"),
        ([first] * 2, "same dt"),
        ([first, other], "differ"),
    ]:
        with pytest.raises(braket_gse.InputError, match=cause):
            braket_gse.extrapolate([result.folder for result in runs])
