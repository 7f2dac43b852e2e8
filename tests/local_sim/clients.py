"""Requests as a boto3 user would write them."""

import json
from functools import cache

import boto3
import pytest
from botocore.config import Config
from botocore.exceptions import ClientError

from braket_gse.devices.catalog import resolve_arn

BUCKET = "amazon-braket-results"
HALF_MEASURED = (
    "OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\nh q[0];\ncnot q[0], q[1];\nb[0] = measure q[1];\n"
)
BELL = HALF_MEASURED + "b[1] = measure q[0];\n"
SESSION = boto3.Session(aws_access_key_id="user", aws_secret_access_key="user")


@cache
def client(service, name="braket", region="us-east-1"):
    config = Config(retries={"total_max_attempts": 1}, parameter_validation=False)
    return SESSION.client(name, region, endpoint_url=service.url, config=config)


def region_of(device):
    return resolve_arn(device).split(":")[3] or "us-east-1"


def program(source, **more):
    header = {"name": "braket.ir.openqasm.program", "version": "1"}
    return {"braketSchemaHeader": header, "source": source, **more}


def program_set(*sources):
    header = {"name": "braket.ir.openqasm.program_set", "version": "1"}
    return {"braketSchemaHeader": header, "programs": [program(source) for source in sources]}


def create_task(service, device="sv1", action=BELL, shots=100, region=None, **more):
    client(service, "s3").create_bucket(Bucket=BUCKET)
    request = {
        "deviceArn": resolve_arn(device),
        "action": json.dumps(program(action) if isinstance(action, str) else action),
        "shots": shots,
        "outputS3Bucket": BUCKET,
        "outputS3KeyPrefix": "tasks",
    }
    braket = client(service, region=region or region_of(device))
    return braket.create_quantum_task(**request | more)["quantumTaskArn"]


def finished(service):
    service.wait_for(lambda: all(task.ended_at for task in service.tasks))
    return service.tasks


def refused(code, text=""):
    return pytest.raises(ClientError, match=rf"(?s)\({code}\).*{text}")
