"""Uploads a run folder and starts one job on it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from braket_gse.cloud.archive import ENTRY_POINT, source_archive
from braket_gse.cloud.layout import CHANNEL, PRICES_FILE, RUN_FOLDER, Hyperparameters
from braket_gse.cloud.lookup import name_taken
from braket_gse.core.errors import DeviceError
from braket_gse.samplers.aws.account import Account, AwsError, associations
from braket_gse.samplers.aws.device import as_input_errors
from braket_gse.samplers.aws.storage import Storage

_BASE_IMAGE = "292282985366.dkr.ecr.{region}.amazonaws.com/amazon-braket-base-jobs:latest"
"""As the SDK's `retrieve_image` gives it, which takes seconds to import."""


def create_job(
    account: Account,
    folder: Path,
    job: Hyperparameters,
    *,
    device: str,
    role: str,
    instance: str,
    max_runtime: int,
    tags: Mapping[str, str],
    prices: str | None,
) -> str:
    """The new job's ARN. Creating the same attempt of a run twice gives one job."""
    request = {
        "clientToken": f"{job.home.rpartition('/')[2]}-job-{job.attempt}",
        "jobName": job.name,
        "roleArn": role,
        "algorithmSpecification": {
            "scriptModeConfig": {
                "entryPoint": ENTRY_POINT,
                "s3Uri": f"{job.folder}/source.tar.gz",
                "compressionType": "GZIP",
            },
            "containerImage": {"uri": _BASE_IMAGE.format(region=account.region)},
        },
        "inputDataConfig": [
            {
                "channelName": CHANNEL,
                "dataSource": {"s3DataSource": {"s3Uri": f"{job.folder}/{CHANNEL}/"}},
            }
        ],
        "outputDataConfig": {"s3Path": f"{job.folder}/data"},
        "checkpointConfig": {
            "localPath": "/opt/jobs/checkpoints",
            "s3Uri": f"{job.folder}/checkpoints",
        },
        "instanceConfig": {"instanceType": instance, "instanceCount": 1, "volumeSizeInGb": 30},
        "stoppingCondition": {"maxRuntimeInSeconds": max_runtime},
        "hyperParameters": job.to_strings(),
        "deviceConfig": {"device": device},
        "tags": dict(tags),
        **associations(job.reservation),
    }
    files = {f"{CHANNEL}/{RUN_FOLDER}/{path.name}": path.read_bytes() for path in folder.iterdir()}
    files.pop(f"{CHANNEL}/{RUN_FOLDER}/result.json", None)
    files["source.tar.gz"] = source_archive()
    if prices is not None:
        files[f"{CHANNEL}/{PRICES_FILE}"] = Path(prices).expanduser().read_bytes()
    storage = Storage(account)
    with as_input_errors():
        for name, content in files.items():
            storage.put(f"{job.folder}/{name}", content)
        try:
            return str(account.call("braket", "create_job", **request)["jobArn"])
        except AwsError as error:
            if error.code == "Conflict":
                raise name_taken(job.name, account.region) from None
            if error.code in ("Connection", "InternalService"):
                raise DeviceError(
                    f"{error} The job may have started all the same: "
                    f"ask `braket-gse status {job.name}` before you submit again."
                ) from None
            raise
