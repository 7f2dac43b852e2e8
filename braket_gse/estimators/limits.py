"""Refusals that several methods share."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from braket_gse.core.errors import InputError, OutOfReach
from braket_gse.estimators.base import Search
from braket_gse.estimators.brackets import free_precision, settled

Design = TypeVar("Design")

LEAST_OVERLAP = 1e-4
"""Hadamard tests need some 10¹¹ shots here."""
LONGEST_FILTER = 300
"""No filter's longest time is more than this over the precision that is left to it."""


def check_steps(search: Search, time: float) -> None:
    """Steps are counted in 64 bits, which would wrap round unnoticed."""
    if time > 2.0**62 * search.step:
        raise InputError(
            f"A precision of {search.precision:g} takes too many steps of {search.step:.2g} to "
            "count. Use a larger --precision, a larger --dt or a higher --order."
        )


def check_overlap(search: Search) -> None:
    if search.overlap < LEAST_OVERLAP:
        raise OutOfReach(
            f"An overlap of {search.overlap:g} makes the run too long to finish.",
            f"Use a better --start, and an --overlap of at least {2 * LEAST_OVERLAP:g}.",
        )


def refuse_damping(search: Search) -> None:
    if search.damped:
        raise InputError("This method cannot allow for a damped signal. Use --method zoom.")


def too_biased(search: Search) -> InputError:
    return InputError(
        f"A bias of {search.bias:g} in the outcomes can hide a weight of {search.overlap:g} from "
        "this method. Use --method zoom, or a start state with a larger --overlap."
    )


def too_long_step(search: Search, width: float) -> InputError:
    return InputError(
        f"A step of {search.step:g} cannot tell apart levels that span {width:g}. "
        "Use a smaller --dt."
    )


def most_steps(search: Search) -> float:
    """The steps that fit under the cap on one circuit's time."""
    if search.max_time is None or math.isinf(search.max_time):
        return math.inf
    steps = math.floor(search.max_time / search.step) + 1
    while steps * search.step > search.max_time:
        steps -= 1
    return steps


def within_time(search: Search, design: Callable[[Search], Design | None]) -> Design:
    """The design for this search. `design` gives None where its circuits would be too long."""
    check_overlap(search)
    check_steps(search, LONGEST_FILTER / free_precision(search))
    found = design(search)
    if found is not None:
        return found

    def reachable(precision: float) -> bool:
        # A coarser run would choose its own step.
        longest = math.pi / (search.levels[1] - search.levels[0] + 4 * precision)
        coarser = replace(search, precision=precision, step=min(search.step, longest))
        return settled(coarser) or design(coarser) is not None

    failing, fitting = search.precision, (search.ground[1] - search.ground[0]) / 2
    while fitting > 1.02 * failing:
        middle = math.sqrt(failing * fitting)
        failing, fitting = (failing, middle) if reachable(middle) else (middle, fitting)
    while not reachable(float(f"{fitting:.2g}")):
        fitting *= 1.02
    raise OutOfReach(
        f"With --max-time {search.max_time:g} this method reaches a precision of {fitting:.2g}, "
        f"not {search.precision:g}.",
        "Raise one of the two, or use --method zoom with a --gap.",
    )
