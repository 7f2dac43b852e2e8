"""The job that the docs begin with, and a run begun with circuits that SV1 refuses."""

import shutil
from collections import Counter

import pytest
from botocore.exceptions import ClientError

import braket_gse
from braket_gse.runs.record import Record
from braket_gse.samplers.aws.ledger import REFUSED, _recorded, recorded_bill
from tests.cloud.audit import GOAL, PROBLEM, audit
from tests.commands import HUBBARD_2, ROOT

BEGUN = ROOT / "tests" / "stored" / "1" / "unfinished" / "sv1"
"""Its circuits measure the ancilla alone. Some ran, some were refused, and some were never sent."""
BUCKET = "amazon-braket-us-east-1-123456789012"


# test_jobs.py submits the same job to sv1, ionq and rigetti.
@pytest.mark.parametrize("device", ["dm1", "iqm"])
def test_the_first_job_brackets_the_ground_energy(service, device):
    result = braket_gse.submit(PROBLEM, **GOAL, device=device).result("run")
    assert result.finished and result.lower <= HUBBARD_2 <= result.upper
    assert result.cost_usd == pytest.approx(service.bill.tasks)
    audit(service, result)


@pytest.mark.parametrize("device", ["sv1", "dm1"])
def test_circuits_that_measure_the_ancilla_alone_are_refused(service, device):
    service.client("s3").create_bucket(Bucket=BUCKET)
    order = _recorded(BEGUN).orders[-1]
    request = order.request | {"deviceArn": order.request["deviceArn"].replace("sv1", device)}
    with pytest.raises(ClientError, match="requires all qubits in the program to be measured"):
        service.client("braket").create_quantum_task(**request, action=order.action())


def test_one_resume_finishes_a_run_begun_with_them_and_keeps_its_shots(service):
    service.client("s3").create_bucket(Bucket=BUCKET)
    before, paid = _recorded(BEGUN).orders, recorded_bill(BEGUN)
    assert {o.receipt and o.receipt.status for o in before} == {"COMPLETED", REFUSED, None}
    result = braket_gse.resume(shutil.copytree(BEGUN, "run"), max_cost=5)
    assert result.finished and result.lower <= HUBBARD_2 <= result.upper
    assert result.cost_usd == pytest.approx(paid.usd + service.bill.tasks)
    assert result.shots == paid.shots + sum(task.shots for task in service.tasks)
    after = _recorded(result.folder).orders
    bought = Counter(order.probes[0][:2] for order in after if order.arn)
    read = Counter()
    for request, _, _ in Record.open(result.folder).batches:
        read.update(zip(request.steps.tolist(), request.phases.tolist(), strict=True))
    for order in (order for order in before if order.arn):
        circuit = order.probes[0][:2]
        assert (bought[circuit] > 1) == (read[circuit] > order.shots), "bought while shots lay by"
    assert all(order.receipt for order in after)
