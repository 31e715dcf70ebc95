"""Reads TOML into typed records, with mistakes named by file and key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from pipeline.errors import InputError
from pipeline.files import read_text

_Record = TypeVar("_Record")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error


def convert(value: object, kind: type[_Record], path: Path, key: str = "") -> _Record:
    """`value`, found under `key` in the file, as a `kind`. Paths are relative to the file."""
    try:
        return msgspec.convert(value, kind, dec_hook=lambda _, name: _relative(name, path))
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        where = (key + re.sub(r"`$", "", place)).lstrip(".")
        cause = cause.replace("Object contains unknown field", "unknown key")
        cause = cause.replace("Object missing required field", "missing key")
        raise InputError(f"{path}: {where + ': ' if where else ''}{cause[0].lower()}{cause[1:]}") from error


def _relative(name: object, path: Path) -> Path:
    if not isinstance(name, str):
        raise TypeError("Expected the name of a file")
    return path.parent / name.replace("\\", "/")
