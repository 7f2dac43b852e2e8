import pytest

import braket_gse
from local_sim import Service
from tests.commands import H2, call
from tests.noise.cases import H2_ENERGY

GOAL = {"precision": 0.05, "overlap": 0.9, "seed": 1, "noise_model": "damping"}


@pytest.fixture
def service(monkeypatch, tmp_path):
    with Service(noise=True) as running:
        running.reset()
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.chdir(tmp_path)
        yield running


def test_a_noisy_qpu_takes_the_mitigated_circuits_and_the_bracket_holds(service):
    options = GOAL | {"device": "rigetti", "resynthesize": True, "mitigation": "twirl,symmetry"}
    result = braket_gse.estimate(H2, out="run", **options)
    assert result.certified and result.lower <= H2_ENERGY <= result.upper <= result.lower + 0.1
    assert result.cost_usd == pytest.approx(service.bill.tasks)


def test_a_job_simulates_the_noise_as_a_local_run_does_and_sends_no_task(service, capsys):
    options = GOAL | {"device": "local-dm", "noise": "ionq"}
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    printed = call(capsys, "submit", H2, *words, "--resynthesize", "--yes", "--wait", "--json").json
    assert printed == braket_gse.estimate(H2, resynthesize=True, **options).to_dict()
    assert not service.tasks
