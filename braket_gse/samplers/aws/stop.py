"""A time limit and SIGTERM, turned into `Stopped` at moments when stopping loses nothing."""

from __future__ import annotations

import math
import signal
import threading
import time
from typing import Any

from braket_gse.core.errors import Stopped


class Stop:
    """Catches SIGTERM until `release`, if made on the main thread."""

    signals = 0
    """How many have been caught in this process, so that a series of runs can end too."""

    def __init__(self, seconds: float | None = None) -> None:
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._cancelled = False
        self._previous: Any = None
        if threading.current_thread() is threading.main_thread():
            self._previous = signal.signal(signal.SIGTERM, self._cancel)

    def _cancel(self, *_: object) -> None:
        self._cancelled = True
        Stop.signals += 1

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def check(self) -> None:
        if self._cancelled:
            raise Stopped("The run was cancelled.")
        if self.seconds_left <= 0:
            raise Stopped("The run reached its time limit.")

    def sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.check()
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.2))
            self.check()

    def release(self) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGTERM, self._previous)
            self._previous = None


def poll_interval(waited: float) -> float:
    """Seconds until the next look: a small share of the wait so far."""
    return min(10.0, 0.05 + waited / 8)
