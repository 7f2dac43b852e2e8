"""Refinement: going on from a run's record with a smaller overlap or a finer precision."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from braket_gse.core.errors import InputError
from braket_gse.core.seeds import Stream, generator
from braket_gse.devices.model import Device
from braket_gse.estimators.table import find_method
from braket_gse.evolution import error_budget
from braket_gse.noise.checks import check_damping
from braket_gse.options.gather import Folder
from braket_gse.options.settings import REFINE_OPTIONS, Settings, flag
from braket_gse.planning.assumptions import EarlierRun, Topic
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.preflight import prepare
from braket_gse.runs.launch import live_device, run_to_end
from braket_gse.runs.loop import Watcher, recorded_result
from braket_gse.runs.record import Batch, Record, refuse_occupied
from braket_gse.runs.result import Result

_MIXED = (
    "The new shots come from a quantum computer and are paid for, but the earlier look was "
    "simulated, so the result counts as simulated. For an experiment, start a new run."
)
# The shots can decide whether they are read again, so that way and new shots share the risk.
_REREAD_SHARE = 0.25


class Refinement(NamedTuple):
    experiment: Experiment
    device: Device | None
    earlier: Record
    batches: list[Batch]
    """The earlier shots that are read again."""

    def start(self, folder: Path) -> Record:
        source = self.earlier.folder if self.batches else None
        return Record.create(self.experiment, folder, batches=self.batches, ledger_from=source)


def refine(run: Folder, *, out: Folder, progress: Watcher | None = None, **options: Any) -> Result:
    """Go on from a run with a smaller `overlap` or a finer `precision`, into a new folder.

    The result's confidence counts the chance that this run or any earlier one failed.
    """
    refuse_occupied(Path(out))
    refinement = next_refinement(Record.open(Path(run)), options)
    return run_to_end(refinement.start(Path(out)), device=refinement.device, watch=progress)


def next_refinement(earlier: Record, options: dict[str, Any]) -> Refinement:
    """Design the next run, or refuse it. Nothing is written or spent."""
    before, result = earlier.experiment, recorded_result(earlier)
    settings = _changed_settings(before.settings, result, options)
    _refuse_refuted_noise(earlier)
    risk = 1 - result.confidence
    if risk >= settings.confidence:
        raise InputError("The earlier runs have used up all confidence. Start a new run.")
    device = live_device(settings)
    only_overlap = settings.precision == result.precision and settings.method == result.method
    rereadable = only_overlap and before.method.reread and result.finished
    if rereadable and (found := _reread(earlier, settings, device)):
        experiment, batches = found
    else:
        experiment, batches = _fresh(before, result, settings, device), []
    set_aside = experiment.search.confidence - settings.confidence
    built_on = EarlierRun(result.confidence, before.certified, result.shots, bool(batches))
    builds_on_simulation = result.simulated and bool(before.simulated or result.shots)
    if builds_on_simulation and device is not None and not device.simulated:
        experiment = replace(experiment, warnings=(*experiment.warnings, _MIXED))
    kept = [a for a in experiment.assumptions if a.topic != Topic.EARLIER_RUN]
    experiment = replace(
        experiment,
        search=replace(experiment.search, earlier_risk=risk + set_aside),
        assumptions=(*kept, built_on),
        simulated=device is None or device.simulated or builds_on_simulation,
    )
    return Refinement(experiment, device, earlier, batches)


def _changed_settings(before: Settings, result: Result, options: dict[str, Any]) -> Settings:
    for name in options:
        if name not in REFINE_OPTIONS:
            raise InputError(
                f"A refinement keeps {flag(name)}. "
                f"Only {', '.join(map(flag, REFINE_OPTIONS))} may change."
            )
    settings = replace(before, **{name: v for name, v in options.items() if v is not None})
    assert settings.precision is not None and settings.overlap is not None
    if not find_method(result.method).proven:
        raise InputError(
            f"A {result.method} run has no bracket with a known confidence to go on from. "
            "Start a new run."
        )
    if settings.overlap >= result.overlap:
        if result.overlap_contradicted:
            raise InputError(
                f"The data contradict --overlap {result.overlap:g}, so the bracket's lower end "
                "cannot be built on. Give a smaller --overlap."
            )
        if 2 * settings.precision >= result.upper - result.lower:
            raise InputError(
                "The run already answers this. Give an --overlap below "
                f"{result.overlap:g}, or a --precision below {(result.upper - result.lower) / 2:g}."
            )
    return settings


def _refuse_refuted_noise(earlier: Record) -> None:
    search = earlier.experiment.search
    shots = ((batch.request, batch.outcomes) for batch in earlier.batches)
    if search.damped and check_damping(shots, search.bias, constant_depth=False).refutation:
        raise InputError(
            "The run's shots contradict its noise model, so neither end of its bracket can be "
            "built on. Start a new run once the device is recalibrated, or on another one."
        )


def _confidence(settings: Settings, share: float) -> float:
    """The confidence of a search that may take this share of the refinement's risk."""
    return settings.confidence + (1 - share) * (1 - settings.confidence)


def _fresh(
    before: Experiment, result: Result, settings: Settings, device: Device | None
) -> Experiment:
    """New shots, searching only what the earlier bracket has left."""
    assert settings.overlap is not None
    seed = int(generator(result.seed, Stream.LOOKS).integers(2**32))
    experiment = prepare(before.problem, replace(settings, seed=seed), device)
    lowest, highest = experiment.search.ground
    # The earlier lower end rests on the earlier promise. The upper end rests on none.
    lower = max(lowest, result.lower) if settings.overlap >= result.overlap else lowest
    ground = (lower, max(lower, min(highest, result.upper)))
    share = 1 - _REREAD_SHARE if before.method.reread else 1.0
    search = replace(experiment.search, ground=ground, confidence=_confidence(settings, share))
    return replace(experiment, search=search)


def _reread(
    earlier: Record, settings: Settings, device: Device | None
) -> tuple[Experiment, list[Batch]] | None:
    """The same circuits and shots under a smaller promise, where that is sound and cheaper."""
    before, search = earlier.experiment, earlier.experiment.search
    assert settings.overlap is not None
    if not earlier.batches or search.ground[0] > search.levels[0]:
        return None
    overlap = settings.overlap
    if before.evolution.trotter.proven and search.above:
        goal = error_budget.Goal(search.levels, search.precision, overlap, settings.gap)
        error = 2 * math.sin(search.below * search.step / 2)
        overlap = error_budget.restate(goal, search.step, error, search.above).overlap
    search = replace(search, overlap=overlap, confidence=_confidence(settings, _REREAD_SHARE))
    first, *rest = earlier.batches
    draws = sum(len(batch.outcomes) for batch in earlier.batches) // 2
    assert before.method.reread is not None
    note = before.method.reread(first.request.note, search, draws)
    if note is None:
        return None
    fresh = prepare(before.problem, settings, device).assumptions
    promise = next(a for a in fresh if a.topic == Topic.OVERLAP)
    assumptions = tuple(promise if a.topic == Topic.OVERLAP else a for a in before.assumptions)
    experiment = replace(before, settings=settings, search=search, assumptions=assumptions)
    return experiment, [first._replace(request=replace(first.request, note=note)), *rest]
