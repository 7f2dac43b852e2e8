"""From a record and its estimator to a Result."""

from __future__ import annotations

import numpy as np

from braket_gse.core.shots import evolution_steps
from braket_gse.estimators.base import Estimator
from braket_gse.noise.checks import Doubts, check_damping
from braket_gse.planning.assumptions import (
    FalsePromise,
    Level,
    is_certified,
    overlap_source,
    sentences,
)
from braket_gse.planning.backends import runs_gates
from braket_gse.planning.gate_counts import GateCounts
from braket_gse.runs.record import Batch, Record
from braket_gse.runs.result import Result
from braket_gse.samplers.base import Bill


def summarise(record: Record, estimator: Estimator, bill: Bill | None, stop: str | None) -> Result:
    experiment = record.experiment
    settings, search = experiment.settings, experiment.search
    assert settings.overlap is not None
    findings = estimator.findings()
    lower, upper = map(float, estimator.bracket)
    if findings.contradiction:
        lower = min(lower, float(search.levels[0]))  # It rested on the promise.
    level = next((a for a in experiment.assumptions if isinstance(a, Level)), None)
    broken = {a.option for a in experiment.assumptions if isinstance(a, FalsePromise)}
    used = _tally(record.batches)
    spent = bill or used
    early = [f"{_sentence(stop)} This is the bracket reached so far."] if stop else []
    remarks = [_sentence(text) for text in (findings.contradiction, findings.halted) if text]
    doubts = _doubts(record)
    remarks = [*filter(None, doubts), *remarks]
    if unreadable := record.unreadable_results():
        remarks.append(
            f"{unreadable:,} of the tasks gave a result that could not be read. Those are charged "
            "and left out, and the bracket assumes that the damage did not depend on the outcomes."
        )
    refuted = bool(findings.contradiction or doubts.refutation)
    window = findings.weight_window
    deepest, total = two_qubit_gates(record, used, spent)
    return Result(
        energy=float(findings.energy),
        lower=lower,
        upper=upper,
        unit=experiment.unit,
        confidence=round(search.confidence - search.earlier_risk, 15),
        certified=is_certified(experiment.assumptions, refuted=refuted),
        simulated=record.simulated,
        finished=stop is None,
        method=experiment.method.name,
        device=settings.device,
        precision=search.precision,
        overlap=settings.overlap,
        overlap_source=overlap_source(experiment.assumptions),
        overlap_contradicted=findings.contradiction is not None or "overlap" in broken,
        sector=level.sector if level else None,
        multiplicity=level.multiplicity if level else None,
        weight=None if findings.weight is None else float(findings.weight),
        weight_window=None if window is None else [float(end) for end in window],
        shots=spent.shots,
        shots_used=used.shots,
        circuits=spent.circuits,
        max_time=spent.max_steps * search.step,
        total_time=spent.total_steps * search.step,
        two_qubit_gates=deepest,
        total_two_qubit_gates=total,
        cost_usd=spent.usd,
        choice=experiment.choice,
        trotter=experiment.evolution.trotter,
        seed=search.seed,
        assumptions=sentences(experiment.assumptions),
        warnings=[*remarks, *early, *experiment.warnings],
        folder=record.folder,
    )


def two_qubit_gates(record: Record, used: Bill, spent: Bill) -> tuple[int, int]:
    """In the deepest circuit, and over all shots, the surplus included."""
    experiment, counts = record.experiment, record.experiment.gates
    if not experiment.evolution.has_circuits:
        return 0, 0
    counts = counts or GateCounts.of(experiment.compiler(None), max(spent.max_steps, 1))
    total = sum(counts.at(evolution_steps(batch.request)).sum() for batch in record.batches)
    if (surplus := spent.shots - used.shots) > 0:
        total += surplus * counts.at(round((spent.total_steps - used.total_steps) / surplus))
    return round(float(counts.at(spent.max_steps))), round(float(total))


def _doubts(record: Record) -> Doubts:
    settings, search = record.experiment.settings, record.experiment.search
    if not search.damped:
        return Doubts()
    shots = ((batch.request, batch.outcomes) for batch in record.batches)
    constant_depth = settings.resynthesize and runs_gates(settings)
    return check_damping(shots, search.bias, constant_depth=constant_depth)


def _tally(batches: list[Batch]) -> Bill:
    circuits: set[tuple[int, float, int]] = set()
    shots = longest = total = 0
    for request, _, _ in batches:
        for phase in np.unique(request.phases).tolist():
            counts = np.unique(request.steps[request.phases == phase]).tolist()
            circuits.update((request.kind, phase, count) for count in counts)
        steps = evolution_steps(request)
        shots += len(request)
        longest = max(longest, int(steps.max()))
        total += int(steps.sum())
    return Bill(shots, len(circuits), 0, 0.0, longest, total)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].rstrip(".") + "."
