"""Quantum tasks on Amazon Braket."""

from __future__ import annotations

import os
import re
from datetime import UTC, datetime
from typing import Any

from braket_gse.devices.model import Device
from braket_gse.options.aws import AwsOptions
from braket_gse.samplers.aws.account import Account, AwsError, associations, read_tags
from braket_gse.samplers.aws.ledger import Order, Receipt
from braket_gse.samplers.aws.receipts import Receipts
from braket_gse.samplers.aws.storage import Storage, split_uri
from braket_gse.samplers.aws.tasks import Busy, Refused

_CLOCK_SKEW = 900
"""AWS refuses requests from a clock that is further off than this many seconds."""


class BraketTasks:
    def __init__(self, account: Account, device: Device, options: AwsOptions) -> None:
        self._account = account
        self._receipts = Receipts(device, Storage(account).get)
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
        return self._receipts.read(order, task)
