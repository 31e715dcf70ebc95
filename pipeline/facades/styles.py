"""Loads building styles and checks what the schema cannot: names, cycles and contradictory sizes."""

import json
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.facades.grammar import Wall, compile_walls
from pipeline.facades.schema import Material, Object, Rule, StyleFile, Timber, Window
from pipeline.resources import ASSETS
from pipeline.sources.values import parse_colour
from pipeline.tables import convert, read_toml

OWN_MATERIALS = ("wall", "roof", "accent")  # stand for whatever each building is made of
_MATERIAL_KEYS = ("material", "frame", "stone", "glass", "leaf", "awning", "slab", "railing")


@dataclass(frozen=True, eq=False)
class Style:
    path: Path
    file: StyleFile
    materials: dict[str, Material]  # the shipped ones, with the style's own over them
    frontages: list[Wall]


def shipped_styles() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ASSETS / "styles").glob("*.toml"))}


def find_style(name: str, folder: Path, where: str) -> Path:
    """A shipped style by its name, or a file."""
    shipped = shipped_styles()
    if (plain := "-".join(name.lower().replace("_", " ").split())) in shipped:
        return shipped[plain]
    if name.lower().endswith(".toml"):
        return folder / name
    raise InputError(f"{where}: there is no style {name!r}; name a .toml file or one of {', '.join(shipped)}")


def shipped_materials() -> dict[str, Material]:
    path = ASSETS / "materials.toml"
    return {name: convert(table, Material, path, name) for name, table in read_toml(path).items()}


def load_style(path: Path) -> Style:
    document = read_toml(path)
    # msgspec does not say which entry of a table is wrong, so each is first tried alone.
    for section, kind in (("materials", Material), ("objects", Object), ("walls", Rule)):
        entries = document.get(section)
        for name, table in entries.items() if isinstance(entries, dict) else ():
            convert(table, kind, path, f"{section}.{name}")  # type: ignore[arg-type]
    file = convert(document, StyleFile, path)
    materials = shipped_materials() | file.materials
    try:
        _check_materials(file, materials)
        return Style(path, file, materials, compile_walls(file, {*materials, *OWN_MATERIALS}))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def weights_of(choice: str | dict[str, float]) -> dict[str, float]:
    return {choice: 1.0} if isinstance(choice, str) else choice


def colours_of(material: Material) -> list[int]:
    return [int(parse_colour(c)) for c in ([material.colour] if isinstance(material.colour, str) else material.colour)]


def _check_materials(file: StyleFile, materials: dict[str, Material]) -> None:
    for name, material in file.materials.items():
        if name in OWN_MATERIALS:
            raise ValueError(f"materials.{name}: this name stands for each building's own; set {name}_material")
        try:
            colours_of(material)
        except ValueError as error:
            raise ValueError(f"materials.{name}.colour: not a colour such as '#c8b48c' or 'ivory'") from error
        try:
            json.dumps(material.properties, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise ValueError(f"materials.{name}.properties: may hold only text and finite numbers") from error
    for key in ("wall", "roof", "deck", "accent", "groundwork"):
        for name in weights_of(getattr(file, f"{key}_material")):
            if name not in materials:
                raise ValueError(f"{key}_material: there is no material {name!r}")
    for name, thing in file.objects.items():
        for key in _MATERIAL_KEYS:
            if (used := getattr(thing, key, None)) and used not in (*materials, *OWN_MATERIALS):
                raise ValueError(f"objects.{name}.{key}: there is no material {used!r}")
        if isinstance(thing, Timber) and thing.window and not isinstance(file.objects.get(thing.window), Window):
            raise ValueError(f"objects.{name}.window: there is no window {thing.window!r}")
        if min(thing.width, thing.height) < 2 * getattr(thing, "surround", 0) + 0.3 * hasattr(thing, "glass"):
            raise ValueError(f"objects.{name}: is too small to hold its surround and an opening")
