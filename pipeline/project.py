"""A project file: a build's inputs and settings in TOML, with paths relative to the file."""

from enum import Enum
from pathlib import Path
from typing import Any

import msgspec

from pipeline.errors import InputError
from pipeline.settings import Settings
from pipeline.tables import convert, read_toml


def settings_from(options: dict[str, Any]) -> Settings:
    """From the command line's options, over those of the project file if the one input is that."""
    inputs = options["inputs"]
    settings = Settings()
    given = {key: value for key, value in options.items() if key in Settings.__struct_fields__ and value is not None}
    if projects := [path for path in inputs if path.suffix.lower() == ".toml"]:
        if len(inputs) > 1:
            raise InputError(f"{projects[0]}: a project file must be the only input; list the others in it")
        settings = read_project(projects[0])
        del given["inputs"]
    for key, value in given.items():
        given[key] = value.value if isinstance(value, Enum) else value
        if key in ("title", "credit"):
            given[key] = value.encode(errors="replace").decode()
    try:
        checked = msgspec.convert(given, Settings, dec_hook=lambda kind, value: kind(value))
    except msgspec.ValidationError as error:
        cause, _, key = str(error).partition(" - at `$.")
        raise InputError(f"--{key.rstrip('`').replace('_', '-')}: {cause[0].lower()}{cause[1:]}") from error
    return msgspec.structs.replace(settings, **{key: getattr(checked, key) for key in given})


def read_project(path: Path) -> Settings:
    settings = convert(read_toml(path), Settings, path)
    if not settings.inputs:
        raise InputError(f'{path}: names no footprints; add a line such as inputs = ["town.geojson"]')
    return msgspec.structs.replace(settings, folder=path.parent)
