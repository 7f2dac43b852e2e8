"""What the entry script and `submit` do without the SDK, against what the SDK does."""

import io
import json
import re
import tarfile

import pytest

import braket_gse
from braket_gse.cloud import archive, container
from braket_gse.runs.loop import Progress
from local_sim.fleet import REGIONS
from tests.cloud.audit import GOAL, PROBLEM

RELEASED_SCRIPT = """
def main() -> None:
    from braket_gse.cloud.container import run_job

    run_job()
"""


def test_a_copy_of_the_released_script_still_runs(service, monkeypatch, tmp_path):
    (tmp_path / "braket_gse_job.py").write_text(RELEASED_SCRIPT)
    monkeypatch.setattr(archive, "job_files", lambda: tmp_path)
    job = braket_gse.submit(PROBLEM, **GOAL, device="local:braket-gse/fast")
    result = job.result()
    assert result == braket_gse.estimate(PROBLEM, **GOAL) and job.status().status == "COMPLETED"

    from braket.jobs_data import PersistedJobData

    output = service.jobs[0].request["outputDataConfig"]["s3Path"]
    bucket, key = output.removeprefix("s3://").split("/", 1)
    body = service.client("s3").get_object(Bucket=bucket, Key=f"{key}/output/model.tar.gz")["Body"]
    with tarfile.open(fileobj=io.BytesIO(body.read())) as files:
        saved = json.load(files.extractfile("results.json"))
    expected = PersistedJobData(dataDictionary=saved["dataDictionary"], dataFormat="plaintext")
    assert saved == json.loads(expected.json())
    assert saved["dataDictionary"]["upper"] == result.upper


def test_metrics_are_logged_as_the_sdk_logs_them(capsys):
    from braket.jobs.metrics import log_metric

    values = {"lower": -1.5, "upper": 2e-7, "shots": 300, "cost_usd": 0.25}
    container._log_metrics(Progress(**values))
    for name, value in values.items():
        log_metric(name, value, iteration_number=300)
    lines = re.sub(r"timestamp=\d+\.\d+", "", capsys.readouterr().out).splitlines()
    assert lines[:4] == lines[4:] != []


@pytest.mark.parametrize("region", REGIONS)
def test_a_job_runs_on_the_sdks_base_image(service, region):
    from braket.jobs.image_uris import Framework, retrieve_image

    service.hold_jobs()
    braket_gse.submit(PROBLEM, **GOAL, device="local:braket-gse/fast", region=region)
    image = service.jobs[0].request["algorithmSpecification"]["containerImage"]["uri"]
    assert image == retrieve_image(Framework.BASE, region)
