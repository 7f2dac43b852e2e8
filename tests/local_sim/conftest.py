import pytest

from local_sim import Service


@pytest.fixture(scope="package")
def running():
    with Service(grace_seconds=1, checkpoint_seconds=0.05) as service:
        yield service


@pytest.fixture
def service(running, monkeypatch):
    running.reset()
    for name, value in running.environment.items():
        monkeypatch.setenv(name, value)
    return running
