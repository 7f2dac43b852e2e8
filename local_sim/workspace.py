"""The files of a job's instance, and their traffic with S3."""

from __future__ import annotations

import io
import json
import tarfile
from pathlib import Path, PurePosixPath

from local_sim import account
from local_sim.job import HostedJob


class Workspace:
    def __init__(self, root: Path, job: HostedJob) -> None:
        self.root, self._job = root, job
        self.code, self.failure = root / "code", root / "failure"
        self._results, self._checkpoints = root / "model", root / "checkpoints"
        self._inputs, self._hyperparameters = root / "input", root / "hyperparameters.json"
        self._script = job.request["algorithmSpecification"]["scriptModeConfig"]
        bucket, prefix = account.split_uri(job.request["checkpointConfig"]["s3Uri"])
        self._checkpoint_bucket, self._checkpoint_prefix = bucket, _folder(prefix)
        self._synced: dict[str, tuple[int, ...]] = {}

    def download(self) -> None:
        for folder in (self.code, self._results, self._checkpoints, self._inputs):
            folder.mkdir()
        self._hyperparameters.write_text(json.dumps(self._job.request.get("hyperParameters", {})))
        self._download_code()
        for channel in self._job.request.get("inputDataConfig", []):
            bucket, prefix = account.split_uri(channel["dataSource"]["s3DataSource"]["s3Uri"])
            found = account.objects(bucket, prefix)
            # A prefix that names a folder is stripped whole, and any other up to its last slash.
            is_folder = all(key.startswith(_folder(prefix)) for key in found)
            base = _folder(prefix if is_folder else prefix.rpartition("/")[0])
            for key, data in found.items():
                _write(self._inputs, f"{channel['channelName']}/{key.removeprefix(base)}", data)
        for key, data in account.objects(self._checkpoint_bucket, self._checkpoint_prefix).items():
            name = key.removeprefix(self._checkpoint_prefix)
            self._synced[name] = _stamp(_write(self._checkpoints, name, data))

    def _download_code(self) -> None:
        bucket, key = account.split_uri(self._script["s3Uri"])
        data = account.objects(bucket, key).get(key)
        if data is None:
            raise ValueError(f"Unable to download code from {self._script['s3Uri']}")
        if self._script.get("compressionType") != "GZIP":
            _write(self.code, PurePosixPath(key).name, data)
            return
        with tarfile.open(fileobj=io.BytesIO(data)) as archive:
            for member in archive:
                if member.isfile() and (file := archive.extractfile(member)):
                    _write(self.code, member.name, file.read()).chmod(member.mode & 0o755 | 0o600)

    def variables(self) -> dict[str, str]:
        job = self._job
        bucket, prefix = account.split_uri(job.request["outputDataConfig"]["s3Path"])
        values = {
            "DEVICE_ARN": job.device_arn,
            "HP_FILE": self._hyperparameters,
            "INPUT_DIR": self._inputs,
            "CHECKPOINT_DIR": self._checkpoints,
            "JOB_NAME": job.name,
            "JOB_RESULTS_DIR": self._results,
            "JOB_RESULTS_S3_PATH": f"{_folder(prefix)}output",
            "JOB_TOKEN": job.token,
            "OUT_S3_BUCKET": bucket,
            "TASK_RESULTS_S3_URI": f"s3://{bucket}/jobs/{job.name}/tasks",
            "SCRIPT_S3_URI": self._script["s3Uri"],
            "SCRIPT_ENTRY_POINT": self._script["entryPoint"],
            "SCRIPT_COMPRESSION_TYPE": self._script.get("compressionType", "NONE"),
        }
        for association in job.request.get("associations", []):
            values["RESERVATION_DEVICE_ARN"] = job.device_arn
            values["RESERVATION_TIME_WINDOW_ARN"] = association["arn"]
        aws = {"REGION": job.region, "DEFAULT_REGION": job.region, "ACCESS_KEY_ID": job.access_key}
        return {f"AWS_{name}": value for name, value in aws.items()} | {
            f"AMZN_BRAKET_{name}": str(value) for name, value in values.items()
        }

    def sync_checkpoints(self) -> None:
        """Uploads what has changed, file by file, and deletes what is gone."""
        present = {}
        for path in self._checkpoints.rglob("*"):
            name = path.relative_to(self._checkpoints).as_posix()
            try:
                stamp = _stamp(path)
                if self._synced.get(name) != stamp:
                    key = self._checkpoint_prefix + name
                    account.put_object(self._checkpoint_bucket, key, path.read_bytes())
            except (FileNotFoundError, IsADirectoryError):
                continue
            present[name] = stamp
        for name in self._synced.keys() - present.keys():
            account.delete_object(self._checkpoint_bucket, self._checkpoint_prefix + name)
        self._synced = present

    def upload_results(self) -> None:
        paths = sorted(self._results.iterdir())
        if not paths:
            return
        data = io.BytesIO()
        with tarfile.open(fileobj=data, mode="w:gz") as archive:
            for path in paths:
                archive.add(path, path.name)
        bucket, prefix = account.split_uri(self._job.request["outputDataConfig"]["s3Path"])
        account.put_object(bucket, f"{_folder(prefix)}output/model.tar.gz", data.getvalue())


def _folder(prefix: str) -> str:
    return f"{prefix.rstrip('/')}/" if prefix else ""


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _write(folder: Path, name: str, data: bytes) -> Path:
    path = (folder / name).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise ValueError(f"The name {name!r} leads out of its folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
