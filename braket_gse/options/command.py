"""Options written back as a command line."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from braket_gse.core.text import shell_word
from braket_gse.options.settings import Settings, flag


def changed_options(settings: Settings) -> dict[str, Any]:
    """Those that are not at their default."""
    values = ((field, getattr(settings, field.name)) for field in fields(Settings))
    return {field.name: value for field, value in values if value != field.default}


def command_line(command: str, source: str, options: Mapping[str, Any]) -> str:
    """Quoted, so that a shell reads a user's text as text."""
    words = ["braket-gse", command, source]
    for name, value in options.items():
        for entry in value if isinstance(value, tuple) else [value]:
            text = entry if isinstance(entry, str) else json.dumps(entry, default=lambda _: "…")
            if entry is True:
                words.append(flag(name))
            elif text.startswith("-"):
                words.append(f"{flag(name)}={text}")
            else:
                words += [flag(name), text]
    return " ".join(map(shell_word, words))
