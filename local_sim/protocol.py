"""Braket's HTTP protocol, with routes and constraints taken from botocore's service model."""

from __future__ import annotations

import json
import re
from datetime import UTC, datetime
from functools import cache
from typing import Any

from botocore.loaders import Loader
from botocore.model import ServiceModel

from local_sim.errors import ApiError, invalid

Json = dict[str, Any]

_TYPES: dict[str, Any] = {
    "structure": dict,
    "map": dict,
    "list": list,
    "string": str,
    "integer": int,
    "long": int,
    "boolean": bool,
    "timestamp": (int, float, str),
}


@cache
def service_model() -> Any:
    # Without a session, which would read the user's AWS profile.
    return ServiceModel(Loader().load_service_model("braket", "service-2"), "braket")


@cache
def _routes() -> list[tuple[Any, re.Pattern[str]]]:
    operations = map(service_model().operation_model, service_model().operation_names)
    return [
        (operation, re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>.+)", operation.http["requestUri"])))
        for operation in operations
    ]


def route(method: str, path: str) -> tuple[Any, Json]:
    """The operation's model, and the parameters that the path holds."""
    for operation, pattern in _routes():
        if operation.http["method"] == method and (match := pattern.fullmatch(path)):
            return operation, match.groupdict()
    raise ApiError("UnknownOperationException", f"No operation is {method} {path}")


def read_parameters(
    operation: Any, in_path: Json, query: dict[str, list[str]], body: bytes
) -> Json:
    """Checks what boto3 leaves to the service too: greatest lengths, patterns and enums."""
    try:
        parameters = {**json.loads(body or b"{}"), **query, **in_path}
    except (ValueError, TypeError, RecursionError):
        raise invalid("The request's body is not a JSON object") from None
    _check(parameters, operation.input_shape, operation.name)
    return parameters


def _check(value: Any, shape: Any, place: str) -> None:
    def refuse(constraint: str) -> ApiError:
        return invalid(f"Value at '{place}' failed to satisfy constraint: Member must {constraint}")

    if not isinstance(value, _TYPES.get(shape.type_name, object)):
        raise refuse(f"be of type {shape.type_name}")
    limits = shape.metadata
    sized = isinstance(value, str | list | dict)
    size, measure = (len(value), "length") if sized else (value, "value")
    if "min" in limits and size < limits["min"]:
        raise refuse(f"have {measure} greater than or equal to {limits['min']}")
    if "max" in limits and size > limits["max"]:
        raise refuse(f"have {measure} less than or equal to {limits['max']}")
    if "pattern" in limits and not re.fullmatch(limits["pattern"], value, re.ASCII):
        raise refuse(f"satisfy regular expression pattern: {limits['pattern']}")
    if "enum" in limits and value not in limits["enum"]:
        raise refuse(f"satisfy enum value set: [{', '.join(limits['enum'])}]")
    if shape.type_name == "structure":
        for name, member in shape.members.items():
            if name in value:
                _check(value[name], member, f"{place}.{name}")
            elif name in shape.required_members:
                raise refuse(f"have a value for {name}")
    elif shape.type_name == "list":
        for index, item in enumerate(value):
            _check(item, shape.member, f"{place}.{index}")
    elif shape.type_name == "map":
        for key, item in value.items():
            _check(key, shape.key, place)
            _check(item, shape.value, f"{place}.{key}")


def http_status(code: str) -> int:
    for shape in service_model().error_shapes:
        if shape.name == code:
            return int(shape.metadata["error"]["httpStatusCode"])
    return 403 if code.startswith(("ExpiredToken", "MissingAuthentication")) else 400


def now() -> str:
    """In the API's format, which also sorts by time."""
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def present(**members: Any) -> Json:
    return {name: value for name, value in members.items() if value is not None}
