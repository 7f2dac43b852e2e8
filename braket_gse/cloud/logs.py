"""A job's log in CloudWatch, and the progress that it reports."""

from __future__ import annotations

import re
from collections.abc import Iterator

from braket_gse.run import Progress
from braket_gse.samplers.aws.account import Account, AwsError

_GROUP = "/aws/braket/jobs"
_METRIC = re.compile(r"Metrics - timestamp=[^;]+; (lower|upper|shots|cost_usd)=([-+.\de]+);")


class LogReader:
    def __init__(self, account: Account, name: str, arn: str) -> None:
        self._account = account
        self._prefix = f"{name}/" if arn.endswith(name) else f"{name}/{arn.rpartition('/')[2]}"
        self._positions: dict[str, dict[str, str]] = {}
        self._metrics: dict[str, float] = {}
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
                    self._note(event["message"])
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

    def _note(self, line: str) -> None:
        if match := _METRIC.search(line):
            seen = self._metrics
            seen[match[1]] = float(match[2])
            if len(seen) == 4:
                self.progress = Progress(
                    seen["lower"], seen["upper"], int(seen["shots"]), seen["cost_usd"]
                )
                seen.clear()
