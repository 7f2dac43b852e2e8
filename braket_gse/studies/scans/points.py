"""The problems of a scan, and where each lies on the plot's axis."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from braket_gse.core.errors import InputError

MOST_POINTS = 1000
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_MODEL = re.compile(r"[A-Za-z][\w-]*(:[^/\\]*)?")
_EXAMPLE = "such as u=0:10:2 (first:last:step) or u=1,2,4"

Variation = str | Mapping[str, Sequence[float]]


class Point(NamedTuple):
    source: Any
    label: str
    value: float | None


def list_points(problems: object, vary: Variation | None) -> tuple[str, list[Point]]:
    """The axis's name and the points. A mapping gives each value's problem."""
    if isinstance(problems, Mapping):
        axis = "value"
        points = [Point(problem, str(key), _finite(key)) for key, problem in problems.items()]
    else:
        sources = list(problems) if isinstance(problems, list | tuple) else [problems]
        axis, points = ("", _named(sources)) if vary is None else _varied(sources, vary)
    if not 1 <= len(points) <= MOST_POINTS:
        raise InputError(f"A scan takes 1 to {MOST_POINTS:,} problems, not {len(points):,}.")
    return axis, points


def _named(sources: list[Any]) -> list[Point]:
    """Where the names differ in exactly one number, as h2_0.7 and h2_0.9 do, that is the value."""
    labels = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"problem {number}"
        for number, source in enumerate(sources, start=1)
    ]
    values: Sequence[float | None] = [None] * len(labels)
    if len({_NUMBER.sub("0", label) for label in labels}) == 1:
        columns = zip(*(map(float, _NUMBER.findall(label)) for label in labels), strict=True)
        varying = [column for column in columns if len(set(column)) > 1]
        values = varying[0] if len(varying) == 1 else values
    points = list(map(Point, sources, labels, values))
    return points if None in values else sorted(points, key=lambda point: point.value or 0.0)


def _varied(sources: list[Any], vary: Variation) -> tuple[str, list[Point]]:
    name, values = _read_variation(vary)
    if len(sources) != 1 or not isinstance(sources[0], str | os.PathLike):
        raise InputError("--vary needs exactly one problem: a model, or a file name with {NAME}.")
    template, slot = os.fspath(sources[0]), f"{{{name}}}"
    if slot not in template:
        if Path(template).exists() or not _MODEL.fullmatch(template):
            raise InputError(f"{template!r} is no model. Put {slot} in it where the value goes.")
        if re.search(rf"[:,]\s*{re.escape(name)}\s*=", template, re.IGNORECASE):
            raise InputError(f"{template!r} already sets {name}. Leave it to --vary.")
        template += f"{',' if ':' in template else ':'}{name}={slot}"
    texts = [template.replace(slot, value) for value in values]
    return name, [Point(text, text, float(v)) for text, v in zip(texts, values, strict=True)]


def _read_variation(vary: Variation) -> tuple[str, list[str]]:
    """The values stay text, so that 0.50 still names the file that has 0.50 in it."""
    if isinstance(vary, str):
        name, _, text = map(str.strip, vary.partition("="))
        values = _stepped(text) if ":" in text else [part.strip() for part in text.split(",")]
    elif isinstance(vary, Mapping) and len(vary) == 1:
        ((name, numbers),) = vary.items()
        values = [str(number) for number in numbers]
    else:
        raise InputError(f"vary must name one parameter and its values, {_EXAMPLE}.")
    if not re.fullmatch(r"\w+", name) or any(_finite(value) is None for value in values):
        raise InputError(f"--vary must be a name and numbers, {_EXAMPLE}, not {vary!r}.")
    return name, values


def _stepped(text: str) -> list[str]:
    try:
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ValueError, ArithmeticError, InvalidOperation):
        raise InputError(f"--vary cannot read the range {text!r}. Write one {_EXAMPLE}.") from None
    if not 1 <= count <= MOST_POINTS:
        raise InputError(
            f"The range {text!r} must hold 1 to {MOST_POINTS:,} values. Check its step."
        )
    return [f"{first + place * step:f}" for place in range(count)]


def _finite(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
