"""What `submit` and the job agree on: hyperparameters, and where files lie in S3."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import get_args, get_type_hints

from braket_gse.core.errors import InputError
from braket_gse.planning.backends import SIMULATORS

CHANNEL = "input"
RUN_FOLDER = "run"
PRICES_FILE = "prices.toml"
_VERSION = "1"
_SIMULATORS = {name: short for short, row in SIMULATORS.items() for name in row.job_devices}


@dataclass(frozen=True, kw_only=True)
class Hyperparameters:
    """What may change from one job of a run to the next. All else is in the run folder."""

    home: str
    """The run's folder in S3."""
    first_name: str
    attempt: int = 1
    time_limit: float
    tasks_in_flight: int
    max_cost: float | None = None
    task_cap: float | None = None
    """What `max_cost` leaves for tasks, once instances are set aside."""
    max_shots: int | None = None
    earlier_instances_usd: float = 0.0
    chosen_time_limit: float | None = None
    reservation: str | None = None

    @property
    def folder(self) -> str:
        return f"{self.home}/jobs/{self.attempt}"

    @property
    def name(self) -> str:
        return job_name(self.first_name, self.attempt)

    def to_strings(self) -> dict[str, str]:
        values = {name: str(value) for name, value in asdict(self).items() if value is not None}
        return {"braket_gse_format": _VERSION} | values

    @classmethod
    def from_strings(cls, values: Mapping[str, str]) -> Hyperparameters:
        if "braket_gse_format" not in values:
            raise InputError("This job was not started by `braket-gse submit`, so it has no run.")
        if values["braket_gse_format"] != _VERSION:
            raise InputError("This job was started by a later release. Upgrade braket-gse.")

        # An optional field's type is its first alternative.
        types = {name: (*get_args(hint), hint)[0] for name, hint in get_type_hints(cls).items()}
        return cls(**{name: types[name](text) for name, text in values.items() if name in types})


def job_name(first_name: str, attempt: int) -> str:
    """The name of a run's nth job: NAME, NAME-r2, and so on."""
    suffix = "" if attempt == 1 else f"-r{attempt}"
    return first_name[: 50 - len(suffix)].rstrip("-") + suffix


def embedded_device(device: str) -> str:
    """Braket's name for one of our simulators, when it runs inside the job."""
    return SIMULATORS[device].job_devices[0]


def run_device(job_device: str) -> str:
    """The --device that a job's device stands for."""
    if job_device.startswith("local:") and job_device not in _SIMULATORS:
        raise InputError(
            f"There is no simulator {job_device!r} inside a job. "
            f"Use one of {', '.join(map(embedded_device, SIMULATORS))}."
        )
    return _SIMULATORS.get(job_device, job_device)
