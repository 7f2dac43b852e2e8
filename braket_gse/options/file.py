"""TOML settings files."""

from __future__ import annotations

import codecs
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from braket_gse.errors import InputError
from braket_gse.options.settings import Settings, declared_options, suggestion

VERSION = 1
COMMAND_KEYS = {"json": bool, "exact": bool, "wait": bool, "steps": int, "basis": str}
COMMAND_KEYS |= {"vary": str, "jobs": bool, "parallel": int}
_OWN_KEYS = {"problem": str, "out": str} | COMMAND_KEYS
_KINDS = {bool: "true or false", int: "a whole number", str: "text in quotes"}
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
        if name == "out" or (names_file and _is_file_beside(path, value)):
            value = str(path.parent / Path(value).expanduser())
        values[name] = value
    try:
        Settings.from_keywords({name: v for name, v in values.items() if name in options})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values


def settings_text(values: Mapping[str, Any]) -> str:
    # JSON's texts, numbers, booleans and lists are TOML's too, but for DEL.
    lines = [f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in values.items()]
    return "\n".join([f"version = {VERSION}", *lines, ""]).replace("\x7f", "\\u007f")


def _is_file_beside(path: Path, value: Any) -> bool:
    try:
        return isinstance(value, str) and (path.parent / Path(value).expanduser()).is_file()
    except (OSError, RuntimeError, ValueError):
        return False  # a model or a start state that is too long or odd to be a file's name


def _read_table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is over 1 MiB, so it is no settings file. Check the path.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write lines such as device = "fast".'
        ) from None
