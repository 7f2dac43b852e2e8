"""Client tokens, which make a repeated Create request return the first one's resource."""

from __future__ import annotations

from local_sim.errors import ApiError
from local_sim.protocol import Json


class Tokens:
    def __init__(self, mismatch_code: str) -> None:
        self._mismatch_code = mismatch_code
        self.seen: dict[tuple[str, str], tuple[Json, str]] = {}
        self.ignored = {"jobToken"}
        """Parameters that may differ in a repeat."""

    def earlier(self, region: str, request: Json) -> str | None:
        first, arn = self.seen.get((region, request["clientToken"]), (request, None))
        for name in sorted((first.keys() | request.keys()) - self.ignored):
            if first.get(name) != request.get(name):
                raise ApiError(
                    self._mismatch_code, f"The clientToken was used before with another {name}"
                )
        return arn

    def remember(self, region: str, request: Json, arn: str) -> None:
        self.seen[region, request["clientToken"]] = request, arn
