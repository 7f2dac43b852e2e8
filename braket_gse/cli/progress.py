"""The narrowing bracket as lines on standard error, for a log or a long wait."""

from __future__ import annotations

from typing import TYPE_CHECKING

from braket_gse.cli.output import tell

if TYPE_CHECKING:
    from braket_gse.runs.loop import Progress, Watcher


def line_printer(*, simulated: bool) -> Watcher:
    """One line each time the bracket narrows."""
    from braket_gse.runs.loop import progress_line

    last = None

    def show(progress: Progress) -> None:
        nonlocal last
        if last != (progress.lower, progress.upper):
            last = progress.lower, progress.upper
            tell(progress_line(progress, simulated))

    return show
