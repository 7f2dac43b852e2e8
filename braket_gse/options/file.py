"""TOML settings files."""

from __future__ import annotations

import codecs
import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.core.text import plain
from braket_gse.options.settings import Settings, declared_options, suggestion

VERSION = 1
COMMAND_KEYS = {"json": bool, "exact": bool, "wait": bool, "steps": int, "basis": str}
COMMAND_KEYS |= {"vary": str, "jobs": bool, "parallel": int, "relative_to": str}
_OWN_KEYS = {"problem": str, "out": str} | COMMAND_KEYS
_KINDS = {bool: "true or false", int: "a whole number", str: "text in quotes"}
_COMPONENT = re.compile(r"((?:^|[;\n])[ \t]*+[\d.]++[ \t]*+:[ \t]*+)([^;\n]++)")
_MOST_BYTES = 1 << 20


def read_settings(path: Path) -> dict[str, Any]:
    """The file's options by keyword, with relative paths taken from the file's own folder."""
    table = _read_table(path)
    version = table.pop("version", VERSION)
    if version != VERSION:
        raise InputError(
            f"{path} has version {version!r}, and this release reads version {VERSION}. "
            "Upgrade braket-gse."
        )
    options = declared_options(Settings)
    known = [*options, *_OWN_KEYS]
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = key.lower().replace("-", "_")
        if name == "yes":
            raise InputError(f"{path}: a file cannot agree to spend. Give --yes as a flag.")
        if name not in known:
            raise InputError(f"{path}: there is no option {key!r}.{suggestion(name, known)}")
        if name in values:
            raise InputError(f"{path} sets {name!r} twice. Remove one.")
        if name in _OWN_KEYS and type(value) is not _OWN_KEYS[name]:
            raise InputError(f"{path}: {name} must be {_KINDS[_OWN_KEYS[name]]}, not {value!r}.")
        names_file = name == "problem" or (name in options and options[name].path)
        if name == "out":
            value = str(path.parent / os.path.expanduser(value))
        values[name] = _beside(path, value) if names_file else tidied(name, value)
    try:
        Settings.from_keywords({name: v for name, v in values.items() if name in options})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values


def settings_text(values: Mapping[str, Any]) -> str:
    # JSON's texts, numbers, booleans and lists are TOML's too, but for DEL.
    lines = [f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in values.items()]
    return "\n".join([f"version = {VERSION}", *lines, ""]).replace("\x7f", "\\u007f")


def tidied(name: str, value: Any) -> Any:
    """A choice such as "Jordan_Wigner", as the option spells it."""
    declared = declared_options(Settings).get(name)
    if not isinstance(value, str) or declared is None or not declared.choices:
        return value
    spelled = re.sub("[_ –]", "-", value.strip().lower())
    return spelled if spelled in declared.choices else value


def _beside(path: Path, value: Any) -> Any:
    """Give the names of files beside `path` their folder, also within a mixture."""
    if isinstance(value, list):
        return [_beside(path, entry) for entry in value]
    if isinstance(value, dict):
        return {key: _beside(path, entry) for key, entry in value.items()}
    if not isinstance(value, str):
        return value

    def located(name: str) -> str:
        file = os.path.join(path.parent, os.path.expanduser(name))
        return str(Path(file)) if os.path.isfile(file) else name

    if located(value) != value:
        return located(value)
    return _COMPONENT.sub(lambda found: found[1] + located(found[2].rstrip()), value)


def _read_table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is over 1 MiB, so it is no settings file. Check the path.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # A legacy code page does no harm in a comment. In a value, it could name the wrong file.
    text = (
        content.decode("utf-16", "replace")
        if wide
        else content.decode("utf-8-sig", "surrogateescape")
    )
    try:
        table = _parsed(text)
        json.dumps(table, ensure_ascii=False, default=str).encode()
        return table
    except UnicodeEncodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write lines such as device = "fast".'
        ) from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Pasted from a page or a word processor.
        return tomllib.loads(re.sub(r"(?m)^```.*", "", re.sub(r"\r\n?", "\n", plain(text))))
