"""The files that a completed task, or a failed program set, leaves in S3."""

from __future__ import annotations

import numpy as np

from braket_gse.devices.model import Device
from local_sim.protocol import Json, now
from local_sim.task import Shots, Task

_FAILURE = {"failureReason": "The device lost the job", "retryable": True, "category": "DEVICE"}


def result_files(
    task: Task, results: list[Shots | None], status: str = "COMPLETED"
) -> dict[str, Json]:
    """Contents by path within the task's output directory."""
    about = {
        "id": task.arn,
        "deviceId": task.device_arn,
        "createdAt": task.created_at,
        "endedAt": now(),
        "status": status,
    }
    if task.is_program_set:
        return _program_set_files(task, results, about)
    assert results[0] is not None
    result = _schema(
        "gate_model_task_result",
        **_measurements(results[0], task.device),
        taskMetadata=_schema("task_metadata", shots=task.shots, **about),
        additionalMetadata={"action": task.action, **_duration(task.device)},
    )
    return {"results.json": result}


def _program_set_files(task: Task, results: list[Shots | None], about: Json) -> dict[str, Json]:
    files: dict[str, Json] = {}
    remaining = iter(results)
    programs = []
    for index, (program, count) in enumerate(zip(task.programs, task.executables, strict=True)):
        folder, own = f"programs/{index}", [next(remaining) for _ in range(count)]
        for row, shots in enumerate(own):
            files[f"{folder}/executables/{row}.json"] = _executable(shots, row, task.device)
        header = {"name": "braket.ir.openqasm.program", "version": "1"}
        files[f"{folder}/program.json"] = program | {"braketSchemaHeader": header}
        files[f"{folder}/results.json"] = _schema(
            "program_result",
            executableResults=[f"executables/{row}.json" for row in range(count)],
            source="program.json",
            additionalMetadata=_duration(task.device),
        )
        programs.append({"executables": [{} if shots else _FAILURE for shots in own]})
    files["metadata.json"] = _schema(
        "program_set_task_metadata",
        requestedShots=task.shots,
        successfulShots=sum(len(shots.bits) for shots in results if shots),
        programMetadata=programs,
        totalFailedExecutables=sum(shots is None for shots in results),
        **about,
    )
    files["results.json"] = _schema(
        "program_set_task_result",
        programResults=[f"programs/{index}/results.json" for index in range(len(programs))],
        taskMetadata="metadata.json",
        s3Location=[task.request["outputS3Bucket"], task.directory],
    )
    return files


def _executable(shots: Shots | None, row: int, device: Device) -> Json:
    if shots is None:
        return _schema("program_set_executable_failure", inputsIndex=row, failureMetadata=_FAILURE)
    return _schema("program_set_executable_result", inputsIndex=row, **_measurements(shots, device))


def _measurements(shots: Shots, device: Device) -> Json:
    if device.provider != "ionq":
        return {"measuredQubits": shots.qubits, "measurements": shots.bits.tolist()}
    rows, counts = np.unique(shots.bits, axis=0, return_counts=True)
    frequencies = {
        "".join(map(str, row)): count / len(shots.bits)
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True)
    }
    return {"measuredQubits": shots.qubits, "measurementProbabilities": frequencies}


def _duration(device: Device) -> Json:
    """In milliseconds, and always under the least that is billed."""
    metadata = _schema("simulator_metadata", executionDuration=10)
    return {"simulatorMetadata": metadata} if device.simulator else {}


def _schema(name: str, /, **members: object) -> Json:
    return {"braketSchemaHeader": {"name": f"braket.task_result.{name}", "version": "1"}, **members}
