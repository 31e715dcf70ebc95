"""`pins.json`: the outlines that a folder's models were made for, so that later builds keep their names."""

import hashlib
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np
import shapely
from msgspec import Meta, Struct

from pipeline.errors import InputError
from pipeline.files import read_bytes, read_text, replacing
from pipeline.tolerances import MAX_EXTENT, MAX_SHAPE_CORNERS, MIN_AREA

PINS = "pins.json"
_FORMAT = 1
_Metres = Annotated[float, Meta(ge=-MAX_EXTENT, le=MAX_EXTENT)]
_Height = Annotated[float, Meta(ge=0, le=MAX_EXTENT)]
_Ring = Annotated[list[tuple[_Metres, _Metres]], Meta(min_length=3)]


class ShapePin(Struct):
    """Its place in the list is its number."""

    outline: _Ring
    eaves: _Height  # of its starter
    height: _Height
    buildings: list[str] = []


class BuildingPin(Struct):
    id: str
    origin: tuple[_Metres, _Metres]  # of its starter, in the pins' local metres
    heading: float  # of the starter's x axis, in degrees anticlockwise
    outline: _Ring  # of its largest part, in the starter's axes


class Pins(Struct):
    format: int = _FORMAT
    crs: str | None = None
    origin: tuple[float, float] = (0, 0)
    shapes: list[ShapePin] = []
    buildings: dict[str, BuildingPin] = {}  # by the file's name
    written: dict[str, str] = {}  # the digest of each file that `city-pack templates` wrote, by its path

    def is_untouched(self, folder: Path, path: Path) -> bool:
        digest = self.written.get(path.relative_to(folder).as_posix())
        return digest is not None and path.is_file() and digest == digest_of(path)


def digest_of(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()[:16]


def read_pins(folder: Path) -> Pins:
    """Empty ones for a folder without any."""
    if not (path := folder / PINS).exists():
        return Pins()
    advice = "restore it from a copy, as it alone ties the models to their outlines"
    try:
        table = msgspec.json.decode(read_text(path))
        if isinstance(table, dict) and table.get("format") != _FORMAT:
            raise InputError(f"{path}: is not in format {_FORMAT}; it is from a newer city-view or another program")
        pins = msgspec.convert(table, Pins)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged: {error}; {advice}") from error
    for number, pin in enumerate(pins.shapes):
        sound = _is_outline(pin.outline) and len(pin.outline) <= MAX_SHAPE_CORNERS and 0 < pin.height >= pin.eaves
        if not sound or abs(np.mean(pin.outline, axis=0)).max() > 0.01:
            raise InputError(f"{path}: is damaged: shape {number} has an impossible outline or height; {advice}")
    return pins


def _is_outline(corners: list[tuple[float, float]]) -> bool:
    polygon = shapely.Polygon(corners)
    return (
        polygon.is_valid
        and polygon.exterior.is_ccw
        and polygon.area > MIN_AREA / 2
        and len(set(corners)) == len(corners)
    )


def write_pins(pins: Pins, folder: Path) -> None:
    with replacing(folder / PINS) as stream:
        stream.write(msgspec.json.format(msgspec.json.encode(pins), indent=1) + b"\n")
