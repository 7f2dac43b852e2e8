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
