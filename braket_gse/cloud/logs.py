"""A job's log in CloudWatch, and the progress that it reports."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from braket_gse.runs.loop import Progress
from braket_gse.samplers.aws.account import Account, AwsError

_GROUP = "/aws/braket/jobs"
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_METRIC = re.compile(rf"Metrics - timestamp=({_NUMBER}); (lower|upper|shots|cost_usd)=({_NUMBER});")


class Update(NamedTuple):
    time: float
    progress: Progress


class Updates:
    """Puts together the four metric lines that a job logs for each update."""

    def __init__(self) -> None:
        self._seen: dict[str, float] = {}

    def read(self, line: str) -> Update | str | None:
        """The update that the line completes, None for a part of one, or else the line."""
        if not (match := _METRIC.search(line)):
            return line
        seen = self._seen
        if match[2] == "lower":  # It comes first, so an update that a kill cut short is dropped.
            seen.clear()
        seen[match[2]] = float(match[3])
        if len(seen) < 4:
            return None
        self._seen = {}
        progress = Progress(seen["lower"], seen["upper"], int(seen["shots"]), seen["cost_usd"])
        return Update(float(match[1]), progress)


class LogReader:
    def __init__(self, account: Account, name: str, arn: str) -> None:
        self._account = account
        self._prefix = f"{name}/" if arn.endswith(name) else f"{name}/{arn.rpartition('/')[2]}"
        self._positions: dict[str, dict[str, str]] = {}
        self._updates = Updates()
        self.progress: Progress | None = None
        """The last that the lines read so far report."""

    def new_lines(self) -> Iterator[str]:
        for stream in self._streams():
            position = self._positions.setdefault(stream, {})
            while True:
                page = self._account.call(
                    "logs",
                    "get_log_events",
                    logGroupName=_GROUP,
                    logStreamName=stream,
                    startFromHead=True,
                    **position,
                )
                for event in page["events"]:
                    if isinstance(update := self._updates.read(event["message"]), Update):
                        self.progress = update.progress
                    yield event["message"].rstrip("\n")
                # A page may be empty before the end, where the token stops changing.
                if page["nextForwardToken"] == position.get("nextToken"):
                    break
                position["nextToken"] = page["nextForwardToken"]

    def _streams(self) -> list[str]:
        request = {"logGroupName": _GROUP, "logStreamNamePrefix": self._prefix}
        try:
            streams = self._account.pages("logs", "describe_log_streams", "logStreams", **request)
            return [stream["logStreamName"] for stream in streams]
        except AwsError as error:
            if error.code == "ResourceNotFound":  # No job has logged in this region yet.
                return []
            raise
