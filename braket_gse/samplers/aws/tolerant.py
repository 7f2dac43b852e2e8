"""Quantum tasks whose unreadable results get a receipt."""

from __future__ import annotations

from functools import cached_property

from braket_gse.samplers.aws.ledger import Order, Receipt
from braket_gse.samplers.aws.receipts import Receipts
from braket_gse.samplers.aws.service import BraketTasks


class TolerantTasks(BraketTasks):
    @cached_property
    def _receipts(self) -> Receipts:
        return Receipts(self._device, self._storage.get)

    def receipt(self, order: Order) -> Receipt | None:
        task = self._account.call("braket", "get_quantum_task", quantumTaskArn=order.arn)
        return self._receipts.read(order, task)
