"""Reads TOML into typed records, with mistakes named by file and key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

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
        if cause.startswith("Invalid enum value "):
            choices = dict.fromkeys(_choices(inspect.type_info(kind), re.findall(r"\[.*?]|\w+", place)))
            cause = f"{cause.removeprefix('Invalid enum value ')} is not one of {', '.join(choices)}"
        raise InputError(f"{path}: {where + ': ' if where else ''}{cause[0].lower()}{cause[1:]}") from error


def _choices(kind: inspect.Type, steps: list[str]) -> list[str]:
    """The words that are allowed so many keys and indices down."""
    if isinstance(kind, inspect.Metadata):
        return _choices(kind.type, steps)
    if isinstance(kind, inspect.UnionType):
        return [word for one in kind.types for word in _choices(one, steps)]
    if not steps:
        return list(map(str, kind.values)) if isinstance(kind, inspect.LiteralType) else []
    inner = [field.type for field in getattr(kind, "fields", ()) if field.encode_name == steps[0]]
    inner += [getattr(kind, name) for name in ("item_type", "value_type") if hasattr(kind, name)]
    return [word for one in [*inner, *getattr(kind, "item_types", ())] for word in _choices(one, steps[1:])]


def _relative(name: object, path: Path) -> Path:
    if not isinstance(name, str):
        raise TypeError("Expected the name of a file")
    return path.parent / name.replace("\\", "/")
