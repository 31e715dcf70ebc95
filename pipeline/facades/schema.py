"""The form of a style file. docs/styles.md describes it; assets/style.schema.json is made from it."""

from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from pipeline.roofs.styles import Eaves, RoofRule, Weights
from pipeline.settings import Groundwork

MAX_REPEATS = 255
Metres = Annotated[float, Meta(ge=0, le=1000)]
Positive = Annotated[float, Meta(ge=0.01, le=1000)]
Small = Annotated[float, Meta(ge=0, le=5)]
Share = Annotated[float, Meta(ge=0, le=1)]
Count = Annotated[int, Meta(ge=0, le=MAX_REPEATS)]
Panes = Annotated[int, Meta(ge=1, le=16)]
Pattern = Literal[
    "plain", "plaster", "brick", "ashlar", "rubble", "slate", "tile", "cobble", "boards", "seams", "grain"
]
Side = Literal["left", "right", "top", "bottom"]


class _Table(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class Material(_Table, frozen=True, kw_only=True):
    """A surface. Of several colours, each building draws one for its wall, roof and accent."""

    colour: str | Annotated[tuple[str, ...], Meta(min_length=1)] = "white"
    pattern: Pattern = "plain"
    picture: Path | None = None
    size: Positive | None = None  # metres after which the pattern or picture repeats
    finish: Literal["matte", "glass", "foliage", "gloss"] = "matte"
    aliases: tuple[str, ...] = ()
    properties: dict[str, Any] = {}


class _Object(_Table, frozen=True, kw_only=True, tag_field="kind"):
    width: Positive = 1.0
    height: Positive = 1.0
    stretch: Literal["none", "width", "height", "both"] = "none"


class Window(_Object, frozen=True, kw_only=True, tag="window"):
    """Width and height include the surround, the sill and the shutters."""

    panes: tuple[Panes, Panes] = (2, 3)
    arch: Literal["none", "segment", "round", "pointed"] = "none"
    recess: Small = 0.16
    surround: Small = 0.12
    sill: bool = True
    hood: bool = False
    shutters: bool = False
    balcony: Small = 0.0
    frame: str = "paint"
    stone: str = "stone"
    glass: str = "glass"


class Door(_Object, frozen=True, kw_only=True, tag="door"):
    arch: Literal["none", "segment", "round", "pointed"] = "none"
    recess: Small = 0.22
    surround: Small = 0.16
    hood: bool = False
    leaf: str = "accent"
    stone: str = "stone"
    glass: str = "glass"


class Shop(_Object, frozen=True, kw_only=True, tag="shop"):
    panes: tuple[Panes, Panes] = (3, 1)
    awning: str | None = None
    frame: str = "accent"
    glass: str = "glass"


class Cornice(_Object, frozen=True, kw_only=True, tag="cornice"):
    stretch: Literal["none", "width", "height", "both"] = "both"
    depth: Small = 0.25
    steps: Panes = 3
    material: str = "stone"


class Balcony(_Object, frozen=True, kw_only=True, tag="balcony"):
    depth: Small = 0.8
    slab: str = "stone"
    railing: str = "iron"


class Timber(_Object, frozen=True, kw_only=True, tag="timber"):
    """One bay of timber framing, with a window in it if one is named."""

    stretch: Literal["none", "width", "height", "both"] = "both"
    beam: Small = 0.17
    braces: Literal["none", "cross", "struts"] = "cross"
    window: str | None = None
    material: str = "oak"


class Model(_Object, frozen=True, kw_only=True, tag="model"):
    """A glTF or OBJ file, y up and facing +z, with the wall at z = 0. It is scaled to the width and height."""

    file: Path


Object = Window | Door | Shop | Cornice | Balcony | Timber | Model


class Range(_Table, frozen=True, kw_only=True):
    min: Metres = 0.0
    max: Metres | None = None
    preferred: Positive | None = None


class Margin(_Table, frozen=True, kw_only=True):
    size: Metres
    policy: Literal["minimum", "maximum", "fixed"] = "minimum"


class _Rule(_Table, frozen=True, kw_only=True, tag_field="rule"):
    """A bare number fixes a width or height."""

    width: Positive | Range = Range()
    height: Positive | Range = Range()
    material: str | None = None


class Panel(_Rule, frozen=True, kw_only=True, tag="panel"):
    object: str | None = None
    wall: bool = True  # whether there is wall behind the object


class Border(_Rule, frozen=True, kw_only=True, tag="border"):
    """A bare number is a minimum margin; one that is left out is fixed at nothing."""

    child: "Child"
    left: Metres | Margin | None = None
    right: Metres | Margin | None = None
    top: Metres | Margin | None = None
    bottom: Metres | Margin | None = None


class Extrude(_Rule, frozen=True, kw_only=True, tag="extrude"):
    depth: Annotated[float, Meta(ge=-10, le=10)]
    child: "Child | None" = None
    sides: tuple[Side, ...] = ("left", "right", "top", "bottom")
    object: str | None = None


class List(_Rule, frozen=True, kw_only=True, tag="list"):
    direction: Literal["horizontal", "vertical"]
    children: "Annotated[tuple[Child, ...], Meta(min_length=1, max_length=64)]"


class Grid(_Rule, frozen=True, kw_only=True, tag="grid"):
    """Cardinalities are [least, most]. With `storeys`, rows are as near the building's storeys as fits."""

    child: "Child"
    columns: tuple[Count, Count] = (1, 1)
    rows: tuple[Count, Count] = (1, 1)
    storeys: bool = False


Rule = Panel | Border | Extrude | List | Grid
Child = str | Rule


class Frontage(_Table, frozen=True, kw_only=True):
    wall: Child
    keywords: tuple[str, ...] = ()
    material: str | None = None


class StyleFile(_Table, frozen=True, kw_only=True):
    """A building style: frontages, roofs, groundwork and materials."""

    frontages: Annotated[tuple[Frontage, ...], Meta(min_length=1)]
    walls: dict[str, Rule] = {}
    objects: dict[str, Object] = {}
    materials: dict[str, Material] = {}
    wall_material: str | Weights = "plaster"
    roof_material: str | Weights = "tile"
    deck_material: str | Weights = "felt"
    accent_material: str | Weights = "shutter"
    groundwork: Groundwork | None = None
    groundwork_material: str = "rubble"
    shops: Share = 0.0
    roofs: tuple[RoofRule, ...] = ()
    roof_fixtures: bool = True  # chimneys and dormers, on the roofs that take them
    overhang: Small | None = None
    eaves: Eaves | None = None
    slab: Small | None = None


def json_schema() -> str:
    schema = msgspec.json.schema(StyleFile, schema_hook=lambda kind: {"type": "string"})
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
    return msgspec.json.format(msgspec.json.encode(schema)).decode() + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
