"""A line on a terminal, for a classical solution that keeps the user waiting."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 1.5
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_line(task: str) -> Iterator[Callable[[], None]]:
    """Call what this yields after each step. The line is wiped at the end."""
    began, steps, shown = time.monotonic(), 0, ""
    due = began + _PATIENCE_SECONDS

    def step() -> None:
        nonlocal steps, shown, due
        steps += 1
        if (now := time.monotonic()) >= due and sys.stderr is not None and sys.stderr.isatty():
            shown, due = f"{task}: step {steps:,}, {now - began:.0f} s", now + _REDRAW_SECONDS
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield step
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
