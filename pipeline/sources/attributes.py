"""Finds the usual columns, whatever their spelling, and reads their values."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.notes import Notes
from pipeline.sources import values
from pipeline.sources.layer import Layer


class _Quantity(NamedTuple):
    columns: str  # lower case, letters and digits only; the first that has a value wins
    parse: Callable[[object], float]
    least: float
    most: float
    expected: str
    zero_is_unknown: bool = False  # as in tables that cannot leave a number empty


_LENGTH = "a length up to 1000 m"
# Shapefiles cut names to ten characters, hence "buildingl" and its like. HEIGHT_ROOF is to the roof's top.
QUANTITIES = {
    "height": _Quantity(
        "height buildingheight heightroof heightroo bldgheight heightm hoehe höhe hauteur altura altezza hoogte",
        values.parse_length, 0.2, 1000, _LENGTH, True,
    ),
    "wall_height": _Quantity(
        "wallheight wallheigh heightwall heightwal eaveheight eavesheight traufhoehe",
        values.parse_length, 0.2, 1000, _LENGTH, True,
    ),
    "min_height": _Quantity("minheight buildingminheight", values.parse_length, 0, 1000, _LENGTH),
    "storeys": _Quantity(
        "buildinglevels buildingl levels storeys stories floors numfloors nblev geschosse etagen etages",
        values.parse_number, 0.2, 250, "a number of storeys", True,
    ),
    "min_storey": _Quantity("buildingminlevel minlevel minfloor", values.parse_number, 0, 250, "a storey"),
    "roof_height": _Quantity("roofheight roofheigh", values.parse_length, 0, 1000, _LENGTH),
    "roof_angle": _Quantity("roofangle roofpitch", values.parse_angle, 1, 88, "an angle below 89 degrees", True),
    "roof_levels": _Quantity("rooflevels rooflevel", values.parse_number, 0, 20, "a number of storeys"),
    "roof_direction": _Quantity("roofdirection roofdirec", values.parse_bearing, 0, 360, "a bearing"),
    "roof_across": _Quantity("rooforientation rooforien", values.parse_orientation, 0, 1, "`along` or `across`"),
    "wall_colour": _Quantity(
        "buildingcolour buildingcolor buildingc facadecolor wallcolour wallcolor",
        values.parse_colour, 0, 0xFFFFFF, "a colour",
    ),
    "roof_colour": _Quantity("roofcolour roofcolor roofcolou", values.parse_colour, 0, 0xFFFFFF, "a colour"),
}  # fmt: skip
TEXTS = {
    "name": "name nom nombre nome naam",
    "roof_shape": "roofshape roof rooftype dachform",
    "use": "building use class type subtype",
    "part": "buildingpart",
    "part_of": "partof",
    "style": "style",
    "wall_material": "buildingmaterial buildingfacadematerial facadematerial wallmaterial",
    "roof_material": "roofmaterial roofmater",
}
_IDS = "id osmid osmwayid buildingid bldgid idbuild uid gmlid fid objectid"


def read_ids(layer: Layer) -> list[str]:
    """The `id` column, else the format's own ids, else a likely column, else the position from 1."""
    found = _matching(layer, _IDS)
    named = [column for key, column in found if _plain(key) == "id"]
    own = [layer.ids] if layer.ids else []
    is_osm = layer.path.name.lower().endswith((".osm", ".pbf", ".bz2", ".gz"))
    candidates = [*(own if is_osm else []), *named, *own, *(column for _, column in found)]
    ids = [""] * len(layer.geometry)
    for column in candidates:
        ids = [known or values.as_text(value).strip() for known, value in zip(ids, column, strict=True)]
    return [known or str(i) for i, known in enumerate(ids, 1)]


def read_quantities(layer: Layer, ids: list[str], notes: Notes) -> dict[str, Floats]:
    """NaN where a feature has no value, or one that cannot be used; the latter is reported."""
    table = {}
    for name, quantity in QUANTITIES.items():
        table[name] = numbers = np.full(len(ids), np.nan)
        for key, column in _matching(layer, quantity.columns):
            known: dict[str, float] = {}
            for i, value in enumerate(column):
                if value is None or numbers[i] == numbers[i] or values.is_blank(value):
                    continue
                text = str(value)
                if text not in known:
                    known[text] = _parse(text, quantity)
                if known[text] == np.inf:
                    cause = f"{key} {text[:60]!r} is not {quantity.expected}; it is ignored"
                    notes.add("warning", layer.path, ids[i], cause)
                else:
                    numbers[i] = known[text]
    return table


def read_texts(layer: Layer) -> dict[str, np.ndarray]:
    table = {}
    for name, columns in TEXTS.items():
        texts = [""] * len(layer.geometry)
        for _, column in _matching(layer, columns):
            texts = [known or values.as_text(value) for known, value in zip(texts, column, strict=True)]
        if name not in ("name", "part_of"):
            texts = ["" if values.is_blank(text) else text.strip().lower() for text in texts]
        table[name] = np.array(texts, object)
    return table


def _parse(text: str, quantity: _Quantity) -> float:
    """Infinite for a value that cannot be used."""
    try:
        number = quantity.parse(text)
    except ValueError:
        return np.inf
    if number == 0 and quantity.zero_is_unknown:
        return np.nan
    return number if quantity.least <= number <= quantity.most else np.inf


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def _matching(layer: Layer, names: str) -> list[tuple[str, list[object]]]:
    plain = {key: _plain(key) for key in layer.columns}
    return [(key, layer.columns[key]) for name in names.split() for key in plain if plain[key] == name]
