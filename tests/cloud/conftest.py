import pytest
from botocore.retries.standard import ExponentialBackoff

from local_sim import Service


@pytest.fixture(scope="package")
def running():
    with Service(grace_seconds=20, checkpoint_seconds=0.05, profiles=["lab"]) as service:
        yield service


@pytest.fixture
def service(running, monkeypatch, tmp_path):
    running.reset()
    for name, value in running.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(ExponentialBackoff, "delay_amount", lambda self, context: 0)
    monkeypatch.chdir(tmp_path)
    return running
