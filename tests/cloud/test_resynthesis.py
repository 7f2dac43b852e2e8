import pytest

import braket_gse
from tests.commands import H2, call

FULL_CI = -1.1372701747
OPTIONS = ["--precision=0.0016", "--overlap=0.9", "--resynthesize", "--seed=1", "--json"]


@pytest.mark.parametrize(("device", "method"), [("ionq", "zoom"), ("rigetti", "acdf")])
def test_a_job_brackets_resynthesised_hydrogen_to_chemical_accuracy(
    service, capsys, device, method
):
    words = ["submit", H2, "--device", device, "--method", method, "--yes", "--wait"]
    result = call(capsys, *words, *OPTIONS).json
    assert result["lower"] <= FULL_CI <= result["upper"] <= result["lower"] + 0.0032
    assert any("compiled classically" in text for text in result["assumptions"])
    assert not result["certified"]  # a QPU, and no noise model


def test_the_local_simulator_brackets_it_too():
    options = {"precision": 0.0016, "overlap": 0.9, "resynthesize": True, "seed": 1}
    result = braket_gse.estimate(H2, device="local", **options)
    assert result.certified and result.lower <= FULL_CI <= result.upper
