"""A project file: a build's inputs and settings in TOML, with paths relative to the file."""

import difflib
import glob
import os
import re
from enum import Enum
from pathlib import Path
from typing import Any, get_args

import msgspec

from pipeline.errors import InputError
from pipeline.files import is_encoding
from pipeline.settings import Settings, Units
from pipeline.tables import convert, read_toml

_KEYS = [key for key in Settings.__struct_fields__ if key != "folder"]
_LISTS = ("inputs", "layer", "style", "languages")  # a single value may stand without brackets
_WORDS = ("fit", "units", "eaves", "groundwork", "metric")  # of a fixed set, in any letter case


def settings_from(options: dict[str, Any]) -> Settings:
    """From the command line's options, over those of the project file if the one input is that."""
    inputs = options["inputs"]
    settings = Settings()
    given = {key: value for key, value in options.items() if key in _KEYS and value is not None}
    if projects := [path for path in inputs if path.suffix.lower() == ".toml"]:
        if len(inputs) > 1:
            raise InputError(f"{projects[0]}: a project file must be the only input; list the others in it")
        settings = read_project(projects[0])
        del given["inputs"]
    else:
        given["inputs"] = _expanded(inputs)
    for key, value in given.items():
        given[key] = value.value if isinstance(value, Enum) else value
        if key in ("title", "credit"):
            given[key] = value.encode(errors="replace").decode()
    if "bbox" in given:
        given["bbox"] = _bbox(given["bbox"])
    if "column" in given:
        given["column"] = settings.column | dict(map(_mapping, given["column"]))
    if "units" in given and given["units"] not in get_args(Units):
        raise InputError(f"--units: {given['units']!r} is not one of {', '.join(get_args(Units))}")
    _check_encoding(given.get("encoding"), "--encoding")
    try:
        checked = msgspec.convert(given, Settings, dec_hook=lambda kind, value: kind(value))
    except msgspec.ValidationError as error:
        cause, _, key = str(error).partition(" - at `$.")
        raise InputError(f"--{key.rstrip('`').replace('_', '-')}: {cause[0].lower()}{cause[1:]}") from error
    return msgspec.structs.replace(settings, **{key: getattr(checked, key) for key in given})


def settings_given(inputs: list[Path], values: dict[str, Any]) -> Settings:
    """From the Python API: values as a project file has them, with paths from the working folder."""
    if not (inputs or values.get("map")):
        raise InputError("build(): name a file of footprints, or a project file")
    given = {key: value for key, value in values.items() if value is not None}
    checked = _converted(msgspec.to_builtins(given, enc_hook=_plain), Path("build()"))
    changes = {key: getattr(checked, key) for key in map(_key, given)}
    return msgspec.structs.replace(settings_from({"inputs": inputs}), **changes)


def _plain(value: object) -> object:
    return (
        os.fspath(value)
        if isinstance(value, os.PathLike)
        else value.tolist()
        if hasattr(value, "tolist")
        else str(value)
    )


def _key(written: str) -> str:
    return written.strip().lower().replace("-", "_")


def read_project(path: Path) -> Settings:
    settings = _converted(read_toml(path), path)
    if not (settings.inputs or settings.map):
        raise InputError(f'{path}: names no footprints; add a line such as inputs = ["town.geojson"]')
    return settings


def _converted(values: dict[str, Any], path: Path) -> Settings:
    table: dict[str, Any] = {}
    for written, value in values.items():
        key = _key(written)
        if key not in _KEYS:
            guess = "".join(f"; did you mean `{near}`?" for near in difflib.get_close_matches(key, _KEYS, 1))
            raise InputError(f"{path}: unknown key `{written}`{guess}")
        if key in table:
            raise InputError(f"{path}: sets `{key}` twice")
        if isinstance(value, str):
            value = [value] if key in _LISTS else value.strip().lower() if key in _WORDS else value
        table[key] = f"EPSG:{value}" if key == "crs" and type(value) is int else value
    settings = convert(table, Settings, path)
    for file in files_named(settings):
        if re.search(r"[\x00-\x1f]", str(file)):
            raise InputError(f"{path}: the path {str(file)!r} holds an escape; write it with / or in single quotes")
    _check_encoding(settings.encoding, f"{path}: encoding")
    return msgspec.structs.replace(settings, inputs=_expanded(settings.inputs), folder=path.parent)


def files_named(settings: Settings) -> list[Path]:
    """The files that a build reads, which no output may replace."""
    single = [value for key in _KEYS if isinstance(value := getattr(settings, key), Path)]
    sources = [*settings.map, *(option for entry in settings.alternative for option in entry.option)]
    more = [path for source in sources for path in (source.file, source.seeds)] + [p.picture for p in settings.place]
    more += [entry.model for entry in settings.landmark]
    return [*settings.inputs, *filter(None, more), *single, *(layer.file for layer in settings.ground)]


def _expanded(paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """With `*` in a file's name replaced by what it matches; neither TOML nor a Windows shell does that."""
    found: list[Path] = []
    for path in paths:
        pattern = "*".join(map(glob.escape, re.split(r"\*+", path.name)))
        found += sorted(path.parent.glob(pattern)) or [path] if "*" in path.name and not path.exists() else [path]
    return tuple(found)


def _bbox(text: str) -> tuple[float, ...]:
    try:
        west, south, east, north = map(float, re.split(r"[,;\s]+", text.strip("[]() ")))
    except ValueError as error:
        raise InputError(f"--bbox: {text!r} is not four numbers, as in --bbox 7.58,50.35,7.61,50.37") from error
    return west, south, east, north


def _mapping(text: str) -> tuple[str, str]:
    name, _, column = text.partition("=")
    if not column:
        raise InputError(f"--column: {text!r} is not NAME=COLUMN, as in --column height=HGT")
    return name.strip(), column.strip()


def _check_encoding(name: str | None, where: str) -> None:
    if name is not None and not is_encoding(name):
        raise InputError(f"{where}: {name!r} is not an encoding; name one such as cp1252, cp1250 or shift_jis")
