"""Reading run.json of format 1, which holds its assumptions only as sentences."""

from __future__ import annotations

from typing import Any

from braket_gse.planning.assumptions import Note, Topic

# How each of that format's sentences begins: its topic, and whether it allows a certificate.
_OPENINGS = (
    ("The start state ", Topic.OVERLAP, True),
    ("No other level with weight ", Topic.GAP, True),
    ("This run surveys the spectrum", Topic.METHOD, False),
    ("The heuristic method has no proven", Topic.METHOD, False),
    ("Only levels with weight ", Topic.LEVELS, True),
    ("The Trotter error ", Topic.EVOLUTION, False),
    ("Shots are independent and free of noise", Topic.NOISELESS, True),
    ("The device is taken to be free of noise", Topic.NOISE, False),
    ("Noise model: ", Topic.NOISE, True),
    ("This run goes on from an earlier look", Topic.EARLIER_RUN, True),
)
_DEFAULT_OVERLAP = " (the default: set --overlap)."


def migrate(head: dict[str, Any]) -> dict[str, Any]:
    """The same run in today's form. Its sentences stay as they were, and so does its verdict,
    unless that rested on the default overlap.
    """
    evolution = {"name": "trotter", "trotter": head["trotter"], "layers": head["layers"]}
    if head["layers"] is None:
        evolution = {"name": "ideal", "step": head["search"]["step"]}
    notes = [
        _note(text, first=not place, certified=head["certified"])
        for place, text in enumerate(head["assumptions"])
    ]
    return head | {"evolution": evolution, "assumptions": [note.to_json() for note in notes]}


def migrate_result(values: dict[str, Any]) -> dict[str, Any]:
    """A result that names no source of its overlap. A default is no promise to certify on."""
    if any(text.startswith("Noise model: damping") for text in values["assumptions"]):
        values = values | {"noise_model": "damping"}
    if any(_DEFAULT_OVERLAP in text for text in values["assumptions"][:1]):
        return values | {"overlap_source": "estimated", "certified": False}
    return values


def _note(text: str, *, first: bool, certified: bool) -> Note:
    for opening, topic, proven in _OPENINGS:
        if text.startswith(opening) and (first or topic != Topic.OVERLAP):
            proven &= not (topic == Topic.OVERLAP and _DEFAULT_OVERLAP in text)
            # Only the stored verdict tells whether an earlier look was certified.
            return Note(text, topic, certified if topic == Topic.EARLIER_RUN else proven)
    return Note(text)
