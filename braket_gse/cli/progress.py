"""The narrowing bracket, on standard error."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from braket_gse.cli.output import tell
from braket_gse.runs.result import price_text, printed_bracket

if TYPE_CHECKING:
    from braket_gse.estimators.base import Search
    from braket_gse.runs.loop import Progress, Watcher


@contextmanager
def progress_display(search: Search, *, simulated: bool) -> Iterator[Watcher]:
    """A live bar on a terminal. In a log, one line each time the bracket narrows."""
    if not sys.stderr.isatty():
        yield line_printer(simulated=simulated)
        return

    from rich import progress as bars
    from rich.console import Console

    def halvings_left(width: float) -> float:
        return math.log2(max(width / (2 * search.precision), 1.0))

    columns = [
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=20),
        bars.TimeElapsedColumn(),
    ]
    console = Console(stderr=True)
    total = halvings_left(search.ground[1] - search.ground[0])
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=total or 1)

        def show(progress: Progress) -> None:
            done = total - halvings_left(progress.upper - progress.lower)
            bar.update(task, description=progress_line(progress, simulated), completed=done)

        yield show


def line_printer(*, simulated: bool) -> Watcher:
    last = None

    def show(progress: Progress) -> None:
        nonlocal last
        if last != (progress.lower, progress.upper):
            last = progress.lower, progress.upper
            tell(progress_line(progress, simulated))

    return show


def progress_line(progress: Progress, simulated: bool) -> str:
    _, lower, upper = printed_bracket(0, progress.lower, progress.upper)
    half = (progress.upper - progress.lower) / 2
    price = f", {price_text(progress.cost_usd, simulated)}" if progress.cost_usd else ""
    return f"[{lower}, {upper}] ±{half:.2g} after {progress.shots:,} shots{price}"
