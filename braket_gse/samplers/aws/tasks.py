"""Carries the ledger's orders through to their receipts, each exactly once."""

from __future__ import annotations

import time
from typing import Any, Protocol

from braket_gse.core.errors import DeviceError
from braket_gse.samplers.aws.ledger import REFUSED, Ledger, Order, Receipt
from braket_gse.samplers.aws.stop import Stop, poll_interval

PATIENCE = 45.0
"""Seconds to wait, on closing, for tasks that can no longer be cancelled."""


class Busy(DeviceError):
    """A quota refuses another task for now."""


class Refused(DeviceError):
    """The request itself is invalid, so sending it again would not help."""


class TaskService(Protocol):
    def request(self, home: str, token: str, shots: int) -> dict[str, Any]: ...

    def create(self, order: Order) -> str:
        """The task's ARN. The same token gives the same task."""

    def find(self, orders: list[Order]) -> dict[int, str]:
        """By order number, the ARNs of those that did become tasks."""

    def cancel(self, arn: str) -> None: ...

    def receipt(self, order: Order) -> Receipt | None:
        """None until the task has ended."""


class Tasks:
    def __init__(self, ledger: Ledger, service: TaskService) -> None:
        self.ledger = ledger
        self.service = service
        self._doubtful = {order.number for order in self.unsent()}
        """Orders without an ARN that AWS may have received."""
        self._inherited = set(self._doubtful)
        """Orders that an earlier process wrote, perhaps under other rules or an older release."""

    def unsent(self) -> list[Order]:
        return [order for order in self.ledger.open_orders.values() if order.arn is None]

    def sent(self) -> list[Order]:
        return [order for order in self.ledger.open_orders.values() if order.arn is not None]

    def recover(self) -> None:
        """Look for the tasks whose reply was lost.

        Sending the token again is not enough: AWS does not say how long it remembers one, and a
        resumed job sends it with a different job token.
        """
        if doubtful := [order for order in self.unsent() if order.number in self._doubtful]:
            self.ledger.write(arns=self.service.find(doubtful))
        self._doubtful.clear()

    def send(self, orders: list[Order], stop: Stop) -> None:
        try:
            self._create(orders, stop)
        except Refused as error:
            # Withdraw the batch, so that it is ordered anew for today's rules and limits.
            self.recover()
            withdrawn = {
                order.number: Receipt(REFUSED, [{}] * len(order.probes), 0.0, str(error))
                for order in self.unsent()
            }
            self.ledger.write(receipts=withdrawn)
            if not self._inherited.issuperset(order.number for order in orders):
                raise

    def _create(self, orders: list[Order], stop: Stop) -> None:
        arns: dict[int, str] = {}
        try:
            for order in orders:
                stop.check()
                self._doubtful.add(order.number)
                arns[order.number] = self.service.create(order)
        except Busy:
            if not (arns or self.sent()):
                raise
        finally:
            self.ledger.write(arns=arns)

    def collect(self, stop: Stop) -> None:
        """Wait for the oldest task, and record it with those after it that have ended too."""
        began = time.monotonic()
        while self.sent() and not self._collect_ended(every=False):
            stop.sleep(poll_interval(time.monotonic() - began))

    def wind_down(self, patience: float) -> None:
        """Cancel what is queued, and record what completes all the same within `patience`."""
        self.recover()
        for order in reversed(self.sent()):
            assert order.arn is not None
            self.service.cancel(order.arn)
        began = time.monotonic()
        self._collect_ended(every=True)
        while self.sent() and (waited := time.monotonic() - began) < patience:
            time.sleep(poll_interval(waited))
            self._collect_ended(every=True)

    def _collect_ended(self, *, every: bool) -> bool:
        receipts = {}
        try:
            for order in self.sent():
                if (receipt := self.service.receipt(order)) is not None:
                    receipts[order.number] = receipt
                elif not every:
                    break
        finally:
            self.ledger.write(receipts=receipts)
        return bool(receipts)
