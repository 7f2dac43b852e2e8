"""Filters and pages, as the Search operations share them."""

from __future__ import annotations

from collections.abc import Callable, Collection
from datetime import UTC, datetime
from typing import Any

from local_sim.errors import invalid
from local_sim.protocol import Json

_OPERATORS: dict[str, Callable[[Any, list[Any]], bool]] = {
    "EQUAL": lambda value, given: value in given,
    "CONTAINS": lambda value, given: given[0] in value,
    "LT": lambda value, given: value < given[0],
    "LTE": lambda value, given: value <= given[0],
    "GT": lambda value, given: value > given[0],
    "GTE": lambda value, given: value >= given[0],
    "BETWEEN": lambda value, given: given[0] <= value <= given[-1],
}


def search(key: str, rows: list[Json], request: Json, names: Collection[str]) -> Json:
    """One page, newest first, of the `rows` that pass the filters. Rows come oldest first."""
    # A token is a position among all rows, so that new rows do not shift a later page.
    token = request.get("nextToken", str(len(rows)))
    if not token.isdecimal():
        raise invalid(f"Invalid nextToken {token!r}")
    found = list(enumerate(rows[: int(token)]))[::-1]
    for condition in request["filters"]:
        name, passes = condition["name"], _OPERATORS[condition.get("operator", "EQUAL")]
        if name not in names:
            raise invalid(f"Invalid filter name {name!r}. Valid names are {', '.join(names)}")
        read: Callable[[str], Any] = _time if name == "createdAt" else str
        if name == "createdAt" and condition["operator"] == "CONTAINS":
            raise invalid("The operator CONTAINS does not apply to createdAt")
        given = [read(value) for value in condition["values"]]
        found = [(k, row) for k, row in found if name in row and passes(read(row[name]), given)]
    size = request.get("maxResults", 100)
    page: Json = {key: [row for _, row in found[:size]]}
    if len(found) > size:
        page["nextToken"] = str(found[size - 1][0])
    return page


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise invalid(f"{text!r} is not an ISO 8601 time") from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)
