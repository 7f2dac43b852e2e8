"""The one loop: ask the estimator, sample, record, tell the estimator."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from braket_gse.core.errors import Stopped
from braket_gse.core.progress import activity
from braket_gse.core.shots import Request
from braket_gse.estimators.base import Estimator
from braket_gse.runs.record import Batch, Record
from braket_gse.runs.result import Result, price_text, printed_bracket
from braket_gse.runs.summary import summarise
from braket_gse.samplers.base import Sampler


@dataclass(frozen=True)
class Progress:
    lower: float
    upper: float
    shots: int
    """Shots that the estimator has read."""
    cost_usd: float


Watcher = Callable[[Progress], None]


def progress_line(progress: Progress, simulated: bool) -> str:
    _, lower, upper = printed_bracket(0, progress.lower, progress.upper)
    half = (progress.upper - progress.lower) / 2
    price = f", {price_text(progress.cost_usd, simulated)}" if progress.cost_usd else ""
    return f"[{lower}, {upper}] ±{half:.2g} after {progress.shots:,} shots{price}"


def execute(
    record: Record, open_sampler: Callable[[], Sampler], watch: Watcher | None = None
) -> Result:
    """Start or resume a run. A finished one never reaches for its device."""
    with record.writing():
        saved = record.saved_result()
        if saved is not None and saved.finished:
            return saved
        estimator = _replayed(record)
        stop = None
        with closing(open_sampler()) as sampler:
            for batch in record.batches:
                sampler.skip(batch.request)
            try:
                _stream(estimator, sampler, record, watch or (lambda progress: None))
            except Stopped as reason:
                stop = None if estimator.ask() is None else str(reason)
        result = summarise(record, estimator, sampler.bill, stop)
        record.save_result(result)
        return result


@activity("Replaying the recorded shots")
def _replayed(record: Record) -> Estimator:
    """Resuming is replaying."""
    estimator = record.experiment.estimator()
    for batch in record.batches:
        estimator.tell(batch.request, batch.outcomes)
    return estimator


def _stream(estimator: Estimator, sampler: Sampler, record: Record, watch: Watcher) -> None:
    shots = sum(len(batch.outcomes) for batch in record.batches)
    watch(_progress(estimator, shots, record.batches[-1] if record.batches else None))
    while (request := estimator.ask()) is not None:
        outcomes = sampler.sample(_within_cap(request, shots, record.experiment.settings.max_shots))
        batch = Batch(request.first(len(outcomes)), outcomes, sampler.bill)
        record.append(batch)
        estimator.tell(batch.request, outcomes)
        shots += len(outcomes)
        watch(_progress(estimator, shots, batch))


def _within_cap(request: Request, shots: int, cap: int | None) -> Request:
    if cap is None or shots + len(request) <= cap:
        return request
    if shots >= cap:
        raise Stopped(f"The run has read the {cap:,} shots that --max-shots allows.")
    if request.whole:
        raise Stopped(
            f"The next round would bring the run to {shots + len(request):,} shots, past the "
            f"{cap:,} that --max-shots allows."
        )
    return request.first(cap - shots)


def replay(record: Record, estimator: Estimator) -> Iterator[Progress]:
    """Tell a new estimator the record, with the bracket before and after each batch."""
    shots = 0
    yield _progress(estimator, shots, None)
    for batch in record.batches:
        estimator.tell(batch.request, batch.outcomes)
        shots += len(batch.outcomes)
        yield _progress(estimator, shots, batch)


def recorded_result(record: Record, reason: str = "The run has not finished.") -> Result:
    """The result so far, from the record alone. `reason` explains an unfinished one."""
    bill = record.bill()
    saved = record.saved_result()
    if saved and (bill is None or (bill.usd, bill.shots) == (saved.cost_usd, saved.shots)):
        return saved
    estimator = _replayed(record)
    bill = bill or (record.batches[-1].bill if record.batches else None)
    return summarise(record, estimator, bill, None if estimator.ask() is None else reason)


def _progress(estimator: Estimator, shots: int, last: Batch | None) -> Progress:
    lower, upper = estimator.bracket
    return Progress(float(lower), float(upper), shots, last.bill.usd if last and last.bill else 0.0)
