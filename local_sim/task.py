"""A quantum task, as the service and its tests see it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.devices.capabilities import PROGRAM_SET
from braket_gse.devices.model import Device
from local_sim.circuit import Circuit
from local_sim.corruption import Corruption
from local_sim.protocol import Json, now, present

ENDED = ("COMPLETED", "FAILED", "CANCELLED")


class Shots(NamedTuple):
    """One circuit's result: a row of `bits` for each shot, and a column for each of `qubits`."""

    qubits: tuple[int, ...]
    bits: Ints
    asked: tuple[int, ...]
    """The qubits that the program measures, in its own order."""


@dataclass(eq=False)
class Task:
    arn: str
    request: Json = field(repr=False)
    device: Device = field(repr=False)
    action: Json = field(repr=False)
    circuits: list[list[Circuit]] = field(repr=False)
    """For each program, one circuit for each set of inputs. Dropped when the task ends."""
    job_arn: str | None
    tags: dict[str, str]
    status: str = "QUEUED"
    failure_reason: str | None = None
    results: list[Shots | None] = field(default_factory=list, repr=False)
    """One for each executable, or None where it failed. Empty until the task completes."""
    corruption: Corruption | None = None
    """The damage to its files. `results` still holds what the device measured."""
    created_at: str = field(default_factory=now)
    ended_at: str | None = None

    def __post_init__(self) -> None:
        self.executables = [len(program) for program in self.circuits]

    @property
    def token(self) -> str:
        return str(self.request["clientToken"])

    @property
    def device_arn(self) -> str:
        return self.device.arn

    @property
    def shots(self) -> int:
        return int(self.request["shots"])

    @property
    def is_program_set(self) -> bool:
        return bool(self.action["braketSchemaHeader"]["name"] == PROGRAM_SET)

    @property
    def programs(self) -> list[Json]:
        return self.action["programs"] if self.is_program_set else [self.action]

    @property
    def sources(self) -> list[str]:
        return [program["source"] for program in self.programs]

    @property
    def successful_shots(self) -> int:
        return sum(len(shots.bits) for shots in self.results if shots)

    @property
    def outcomes(self) -> list[Ints]:
        """±1 from the first qubit measured, for each executable that succeeded."""
        return [
            1 - 2 * shots.bits[:, shots.qubits.index(shots.asked[0])].astype(np.int64)
            for shots in self.results
            if shots
        ]

    @property
    def cost(self) -> float:
        if self.status != "COMPLETED":
            return 0.0
        return self.device.tariff.task_fee + self.device.tariff.shot_fee * self.successful_shots

    @property
    def directory(self) -> str:
        return f"{self.request['outputS3KeyPrefix']}/{self.arn.rpartition('/')[2]}"

    def summary(self) -> Json:
        return present(
            quantumTaskArn=self.arn,
            status=self.status,
            deviceArn=self.device_arn,
            shots=self.shots,
            outputS3Bucket=self.request["outputS3Bucket"],
            outputS3Directory=self.directory,
            createdAt=self.created_at,
            endedAt=self.ended_at,
            tags=dict(self.tags),
            jobArn=self.job_arn,
        )

    def describe(self) -> Json:
        return self.summary() | present(
            failureReason=self.failure_reason,
            deviceParameters=self.request.get("deviceParameters", "{}"),
            associations=self.request.get("associations"),
            numSuccessfulShots=self.successful_shots if self.status in ENDED else None,
            actionMetadata={
                "actionType": self.action["braketSchemaHeader"]["name"],
                "programCount": len(self.executables),
                "executableCount": sum(self.executables),
            },
        )
