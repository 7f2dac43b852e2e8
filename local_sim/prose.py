"""Rules that botocore's service model gives in words only, and AWS's general rules for tags."""

from __future__ import annotations

import re

from local_sim.errors import invalid
from local_sim.protocol import Json

_FORBIDDEN_IN_PREFIX = re.compile(r'[{}\[\]<>\\|^~`%#"\x80-\xff]|\./')
_SCHEMAS = re.compile(r"BraketSchemas/(\d{1,9})\.(\d{1,9})")
_MOST_TAGS, _LONGEST_KEY, _LONGEST_VALUE = 50, 128, 256
_JOB_OPERATORS = {
    "jobArn": ("EQUAL",),
    "jobName": ("EQUAL", "CONTAINS"),
    "deviceArn": ("EQUAL",),
    "createdAt": ("EQUAL", "GT", "GTE", "LT", "LTE", "BETWEEN"),
}


def check_key_prefix(prefix: str) -> None:
    if found := _FORBIDDEN_IN_PREFIX.search(prefix):
        raise invalid(f"The outputS3KeyPrefix {prefix!r} must not contain {found[0]!r}")


def check_tags(tags: dict[str, str]) -> None:
    if len(tags) > _MOST_TAGS:
        raise invalid(f"A resource takes at most {_MOST_TAGS} tags, not {len(tags)}")
    for key, value in tags.items():
        if not 0 < len(key) <= _LONGEST_KEY or len(value) > _LONGEST_VALUE:
            raise invalid(
                f"A tag's key takes 1 to {_LONGEST_KEY} characters, and its value {_LONGEST_VALUE}"
            )
        if key.lower().startswith("aws:"):
            raise invalid(f"The tag key {key!r} has the reserved prefix aws:")


def check_job_filters(filters: list[Json]) -> None:
    for entry in filters:
        name, operator = entry["name"], entry["operator"]
        if name not in _JOB_OPERATORS:
            names = ", ".join(_JOB_OPERATORS)
            raise invalid(f"Invalid filter name {name!r}. Valid names are {names}")
        if operator not in _JOB_OPERATORS[name]:
            raise invalid(f"The operator {operator} does not apply to {name}")
        if name == "jobArn" and len(filters) > 1:
            raise invalid("The filter jobArn cannot be combined with another")
        count = 2 if operator == "BETWEEN" else 1
        if len(entry["values"]) != count:
            raise invalid(f"The operator {operator} takes {count} value{'s' * (count - 1)}")


def knows_openqasm(user_agent: str) -> bool:
    """Whether GetDevice tells this client of the OpenQASM actions."""
    found = _SCHEMAS.search(user_agent)
    return found is not None and (int(found[1]), int(found[2])) >= (1, 8)
