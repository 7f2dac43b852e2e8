"""How --max-cost and --time-limit are shared between a job's instance and its tasks."""

from __future__ import annotations

import math
from dataclasses import dataclass

from braket_gse.core.errors import InputError
from braket_gse.core.text import dollars

LONGEST_JOB = 432_000
_MARGIN = 180
"""Seconds for the instance to start, and for the job to wind down after its own time limit."""
_GRACE = 120
"""Seconds between AWS's SIGTERM and its SIGKILL."""
_SHORTEST = 300
_INSTANCE_SHARE = 0.1


class CapTooLow(InputError):
    """What is left of the cap does not pay for the job's instance."""


@dataclass(frozen=True)
class Allowance:
    seconds: float
    """The job stops itself after this long."""
    hourly_fee: float
    task_cap: float | None

    @property
    def max_runtime(self) -> int:
        """AWS stops the job after this long."""
        return math.ceil(self.seconds) + _MARGIN

    @property
    def instance_cap(self) -> float:
        return self.hourly_fee * (self.max_runtime + _GRACE) / 3600


def allowance(
    max_cost: float | None,
    time_limit: float | None,
    hourly_fee: float,
    *,
    earlier_instances: float = 0.0,
    earlier_tasks: float = 0.0,
    tasks_are_free: bool = False,
) -> Allowance:
    """Set aside the instance's dearest case, which AWS enforces, and leave the rest for tasks."""
    longest = LONGEST_JOB - _MARGIN
    if time_limit is not None and time_limit > LONGEST_JOB:
        raise InputError(
            f"--time-limit {time_limit:g} is more than the {LONGEST_JOB:,} seconds that AWS lets "
            "a job run. Use less, and resume the job if it stops."
        )
    seconds = min(time_limit or longest, longest)
    if max_cost is None:
        return Allowance(seconds, hourly_fee, None)
    left = max_cost - earlier_instances - earlier_tasks
    if time_limit is None and hourly_fee:
        share = 1.0 if tasks_are_free else _INSTANCE_SHARE
        affordable = math.floor(3600 * share * left / hourly_fee) - _MARGIN - _GRACE
        seconds = min(longest, max(_SHORTEST, affordable))
    instance = Allowance(seconds, hourly_fee, None).instance_cap
    if instance > left + 1e-9:
        spent = f"{dollars(max_cost - left)} is spent, and " if left < max_cost else ""
        raise CapTooLow(
            f"--max-cost {max_cost:g} is too low: {spent}the job's instance may cost "
            f"{dollars(instance, 3)} in {seconds:,.0f} seconds. Raise it, or lower --time-limit."
        )
    return Allowance(seconds, hourly_fee, max(0.0, max_cost - earlier_instances - instance))
