import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# No test may find real credentials or ask the metadata service for some.
for name in [name for name in os.environ if name.startswith(("AWS_", "AMZN_BRAKET_", "BRAKET_"))]:
    del os.environ[name]
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
    BRAKET_ENDPOINT="http://127.0.0.1:9",
)

# Each test process has one core, on which a library's spare threads only spin.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


@pytest.fixture(scope="session")
def corpus():
    return shared_folder("corpus")


@pytest.fixture(scope="session")
def device_documents():
    return shared_folder("devices")


@pytest.fixture(scope="session")
def running_service():
    from local_sim import Service

    with Service(grace_seconds=20, checkpoint_seconds=0.05, profiles=["lab"]) as running:
        yield running


@pytest.fixture
def service(running_service, monkeypatch, tmp_path):
    """The local Braket service, emptied, with AWS calls sent to it and a fresh working folder."""
    from botocore.retries.standard import ExponentialBackoff

    running_service.reset()
    for name, value in running_service.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(ExponentialBackoff, "delay_amount", lambda self, context: 0)
    monkeypatch.chdir(tmp_path)
    return running_service
