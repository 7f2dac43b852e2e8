"""Quantum tasks on Amazon Braket."""

from __future__ import annotations

import json
import os
import re
from datetime import UTC, datetime
from typing import Any

from braket_gse.devices.model import Device
from braket_gse.errors import DeviceError, InputError
from braket_gse.options.aws import AwsOptions
from braket_gse.samplers.aws.account import Account, AwsError, associations, read_tags
from braket_gse.samplers.aws.ledger import Order, Receipt
from braket_gse.samplers.aws.pricing import task_price
from braket_gse.samplers.aws.results import Document, executable_results, read_counts
from braket_gse.samplers.aws.storage import Storage, split_uri
from braket_gse.samplers.aws.tasks import Busy, Refused

ENDED = ("COMPLETED", "FAILED", "CANCELLED")
_CLOCK_SKEW = 900
"""AWS refuses requests from a clock that is further off than this many seconds."""


class BraketTasks:
    def __init__(self, account: Account, device: Device, options: AwsOptions) -> None:
        self._account = account
        self._storage = Storage(account)
        self._device = device
        tags = read_tags(options.tags)
        self._extras = associations(options.reservation) | ({"tags": tags} if tags else {})

    def request(self, home: str, token: str, shots: int) -> dict[str, Any]:
        bucket, key = split_uri(home)
        return {
            "clientToken": token,
            "deviceArn": self._device.arn,
            "shots": shots,
            "outputS3Bucket": bucket,
            # A search returns this folder but not the token, so the folder is named after it.
            "outputS3KeyPrefix": f"{key}/tasks/{token}",
            **self._extras,
        }

    def create(self, order: Order) -> str:
        # Tags and the reservation are today's: an order must outlive an expired reservation.
        request = {k: v for k, v in order.request.items() if k not in ("tags", "associations")}
        request |= self._extras
        if job_token := os.environ.get("AMZN_BRAKET_JOB_TOKEN"):
            request["jobToken"] = job_token
        request["action"] = order.action()
        if "measure_ff" in request["action"]:  # IQM's feed-forward
            request["experimentalCapabilities"] = {"enabled": "ALL"}
        try:
            answer = self._account.call("braket", "create_quantum_task", **request)
        except AwsError as error:
            if error.code == "ServiceQuotaExceeded":
                raise Busy(str(error)) from None
            # A complaint about the client token means that the task exists.
            if error.code == "Validation" and not re.search(
                "(?i)client.?token|idempot", str(error)
            ):
                raise Refused(str(error)) from None
            raise
        return str(answer["quantumTaskArn"])

    def find(self, orders: list[Order]) -> dict[int, str]:
        since = datetime.fromtimestamp(min(order.time for order in orders) - _CLOCK_SKEW, UTC)
        filters = [
            {"name": "deviceArn", "operator": "EQUAL", "values": [self._device.arn]},
            {"name": "createdAt", "operator": "GT", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]},
        ]
        tasks = self._account.pages(
            "braket", "search_quantum_tasks", "quantumTasks", filters=filters, maxResults=100
        )
        numbers = {order.request["clientToken"]: order.number for order in orders}
        return {
            numbers[part]: task["quantumTaskArn"]
            for task in tasks
            for part in task["outputS3Directory"].split("/")
            if part in numbers
        }

    def cancel(self, arn: str) -> None:
        try:
            self._account.call("braket", "cancel_quantum_task", quantumTaskArn=arn)
        except AwsError as error:
            if error.code not in ("Conflict", "Validation"):  # It has started or ended.
                raise

    def receipt(self, order: Order) -> Receipt | None:
        task = self._account.call("braket", "get_quantum_task", quantumTaskArn=order.arn)
        if task["status"] not in ENDED:
            return None
        try:
            return self._read(order, task)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError) as error:
            raise DeviceError(
                f"The results of {order.arn} cannot be read ({type(error).__name__}: {error}). "
                f"They are kept in s3://{task['outputS3Bucket']}/{task['outputS3Directory']}. "
                "Restore them, or upgrade braket-gse, and resume."
            ) from None

    def _read(self, order: Order, task: Document) -> Receipt:
        status = task["status"]
        completed, is_set = status == "COMPLETED", len(order.probes) > 1
        folder = f"s3://{task['outputS3Bucket']}/{task['outputS3Directory']}"

        def load(path: str) -> Document | None:
            body = self._storage.get(f"{folder}/{path}")
            if body is None and completed:
                raise DeviceError(
                    f"The task {order.arn} has completed, but {folder}/{path} is missing. "
                    "Restore it, or wait, and resume."
                )
            return None if body is None else json.loads(body)

        # A program set that failed or was cancelled may still hold finished programs.
        result = load("results.json") if completed or is_set else None
        if result is None:
            documents: list[Document] = [{}] * len(order.probes)
        else:
            documents = executable_results(result, load) if is_set else [result]
        shots = _shots_each(order, task, documents)
        counts = [
            read_counts(document, measured, shots)
            for document, measured in zip(documents, order.measured, strict=True)
        ]
        usd = 0.0
        ran = 1 if completed and not is_set else _programs_run(documents)
        if result is not None and (completed or ran):
            metadata = result.get("additionalMetadata", {}).get("simulatorMetadata") or {}
            minutes = metadata.get("executionDuration", 0) / 60_000
            listed = task_price(self._device.tariff, ran * order.shots)
            usd = max(listed, minutes * self._device.minute_fee)
        return Receipt(status, counts, usd, task.get("failureReason") or "")


def _programs_run(documents: list[Document]) -> int:
    return sum(1 for d in documents if d.get("measurements") or d.get("measurementProbabilities"))


def _shots_each(order: Order, task: Document, documents: list[Document]) -> int:
    """The shots behind a document that holds only probabilities: never more than were run."""
    metadata = documents[0].get("taskMetadata", {})
    others = max(_programs_run(documents) - 1, 0)
    totals = [task.get("numSuccessfulShots"), metadata.get("numSuccessfulShots")]
    # Only a set's total is known, and any one program may have had the whole shortfall.
    stated = [max(0, total - others * order.shots) for total in totals if total]
    return int(min(order.shots, metadata.get("shots") or order.shots, *stated))
