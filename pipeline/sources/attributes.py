"""Finds the usual columns, whatever their spelling, and reads their values."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.sources import values
from pipeline.sources.dates import parse_year
from pipeline.sources.layer import OSM_CREDIT, Layer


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
        "height buildingheight heightroof heightroo bldgheight heightm hoehe höhe hauteur altura altezza hoogte"
        " measuredheight heightaboveground gebaeudehoehe gebäudehöhe extrudedheight",
        values.parse_length, 0.2, 1000, _LENGTH, True,
    ),
    "wall_height": _Quantity(
        "wallheight wallheigh heightwall heightwal eaveheight eavesheight traufhoehe",
        values.parse_length, 0.2, 1000, _LENGTH, True,
    ),
    "min_height": _Quantity("minheight buildingminheight", values.parse_length, 0, 1000, _LENGTH),
    "storeys": _Quantity(
        "buildinglevels buildingl levels storeys stories floors numfloors nblev geschosse etagen etages"
        " storeysaboveground numberoffloorsaboveground",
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
    "year_from": _Quantity(
        "startdate yearfrom yearbuilt built builtyear constructionyear yearofconstruction cnstrctyr"
        " baujahr bouwjaar year",
        parse_year, -9999, 2999, "a date", True,
    ),
    "year_to": _Quantity(
        "enddate yearto demolished yeardemolished demolitionyear yearofdemolition",
        parse_year, -9999, 2999, "a date", True,
    ),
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
_UNIT_IN_NAME = re.compile(r"(.+?)[\s_(\[]+(?:in )?(m|cm|mm|ft|feet|met(?:re|er)s)[)\]]?")
_HEIGHT_WORDS = re.compile("height|hoehe|höhe|hauteur|hgt")


class Columns:
    """Which columns give what. `mapped` names the user's own, as in {"height": "HGT:ft"}; those replace the usual."""

    def __init__(self, mapped: dict[str, str] | None = None) -> None:
        self.mapped: dict[str, tuple[str, float | None]] = {}
        known = {plain_name(name): name for name in ("id", *QUANTITIES, *TEXTS)}
        for given, column in (mapped or {}).items():
            if (name := known.get(plain_name(given))) is None:
                raise InputError(f"--column: {given!r} is not one of {', '.join(known.values())}")
            stem, _, unit = column.rpartition(":")
            has_unit = bool(stem) and unit in values.UNITS and _is_length(name)
            self.mapped[name] = (stem, values.UNITS[unit]) if has_unit else (column, None)

    def find(self, layer: Layer, name: str, usual: str) -> list[tuple[str, float | None]]:
        """The layer's columns for `name`, the best first, each with the unit that its name or the user gives."""
        if name in self.mapped:
            wanted, unit = self.mapped[name]
            own = [key for key in layer.columns if plain_name(key) == plain_name(wanted)]
            if own:
                return [(key, unit or _split_unit(key)[1]) for key in ([wanted] if wanted in own else own)]
        taken = {plain_name(column) for other, (column, _) in self.mapped.items() if other not in (name, "id")}
        split = {key: _split_unit(key) if _is_length(name) else (plain_name(key), None) for key in layer.columns}
        free = {key: found for key, found in split.items() if name == "id" or plain_name(key) not in taken}
        return [(key, unit) for wanted in usual.split() for key, (plain, unit) in free.items() if plain == wanted]

    def id_columns(self, layer: Layer) -> list[str]:
        return [key for key, _ in self.find(layer, "id", _IDS)]

    def names_id(self, key: str) -> bool:
        return plain_name(key) in (*_IDS.split(), plain_name(self.mapped.get("id", ("id",))[0]))

    def require_mapped(self, layers: list[Layer]) -> None:
        present = {key: plain_name(key) for layer in layers for key in layer.columns}
        for name, (column, _) in self.mapped.items():
            if plain_name(column) not in present.values():
                listed = ", ".join(present)[:600] or "none"
                raise InputError(f"{layers[0].path}: has no column {column!r} for {name}; its columns are {listed}")


def read_ids(layer: Layer, columns: Columns | None = None) -> list[str]:
    """The user's or the `id` column, else the format's own ids, else a likely column, else the position from 1."""
    columns = columns or Columns()
    found = columns.id_columns(layer)
    first = plain_name(columns.mapped.get("id", ("id",))[0])
    is_osm = (
        layer.credit == OSM_CREDIT and "id" not in columns.mapped and str((layer.ids or [""])[0]).startswith("way/")
    )
    named = [layer.columns[key] for key in found if plain_name(key) in (first, "id") and not is_osm]
    ids = [""] * len(layer.geometry)
    for column in (*named, *([layer.ids] if layer.ids else []), *(layer.columns[key] for key in found)):
        ids = [known or values.as_text(value).strip() for known, value in zip(ids, column, strict=True)]
    positions = range(len(ids)) if layer.positions is None else layer.positions.tolist()
    return [known or str(i + 1) for i, known in zip(positions, ids, strict=True)]


def read_quantities(layer: Layer, ids: list[str], notes: Notes, columns: Columns | None = None) -> dict[str, Floats]:
    """NaN where a feature has no value, or one that cannot be used; the latter is reported."""
    table = {}
    for name, quantity in QUANTITIES.items():
        table[name] = numbers = np.full(len(ids), np.nan)
        for key, unit in (columns or Columns()).find(layer, name, quantity.columns):
            measured = quantity._replace(parse=partial(values.parse_length, unit=unit)) if unit else quantity
            texts, which = _different(layer.columns[key], str)
            parsed = np.array([np.nan if values.is_blank(text) else _parse(text, measured) for text in texts])[which]
            for i in np.nonzero(np.isnan(numbers) & np.isinf(parsed))[0].tolist():
                cause = f"{key} {texts[which[i]][:60]!r} is not {quantity.expected}; it is ignored"
                notes.add("warning", layer.path, ids[i], cause)
            np.copyto(numbers, parsed, where=np.isnan(numbers) & np.isfinite(parsed))
    return table


def read_texts(layer: Layer, columns: Columns | None = None) -> dict[str, np.ndarray]:
    table = {}
    for name, usual in TEXTS.items():
        texts = np.full(len(layer.geometry), "", object)
        for key, _ in reversed((columns or Columns()).find(layer, name, usual)):
            given, which = _different(layer.columns[key], values.as_text)
            kept = given if name in ("name", "part_of") else [_word(text) for text in given]
            np.copyto(texts, np.array(kept, object)[which], where=np.array([text != "" for text in given], bool)[which])
        table[name] = texts
    return table


def _word(text: str) -> str:
    return "" if values.is_blank(text) else values.plain_text(text)


def _different(column: list[object], spell: Callable[[object], str]) -> tuple[list[str], Ints]:
    """A column's different texts, and the one in each row; a column has few, and each is parsed once."""
    known: dict[str, int] = {"": 0}
    which = [0 if value is None else known.setdefault(spell(value), len(known)) for value in column]
    return list(known), np.array(which, np.int64)


def doubts_on_heights(layer: Layer, columns: Columns, in_feet: bool) -> list[str]:
    """Warnings where heights would be missed, or could as well be feet as metres."""
    found = columns.find(layer, "height", QUANTITIES["height"].columns)
    if found:
        return [
            f"its coordinates are in feet, but bare numbers in {key} are read as metres;"
            f" --column height={key}:ft or :m settles it"
            for key, unit in found[:1]
            if in_feet and unit is None and key != "extruded_height"
        ]
    used = {key for name, quantity in QUANTITIES.items() for key, _ in columns.find(layer, name, quantity.columns)}
    likely = [key for key in layer.columns if key not in used and _HEIGHT_WORDS.search(key.lower())]
    return [f"its column {key} is not read; if it is the height, give --column height={key}" for key in likely[:1]]


@lru_cache(4096)
def plain_name(key: str) -> str:
    return re.sub(r"[\W_]", "", values.plain_text(key))


def _is_length(name: str) -> bool:
    return name in QUANTITIES and QUANTITIES[name].parse is values.parse_length


@lru_cache(4096)
def _split_unit(key: str) -> tuple[str, float | None]:
    """A column's plain name, and the unit that it ends in, as "Height (ft)" does."""
    match = _UNIT_IN_NAME.fullmatch(values.plain_text(key)[:100])
    return (plain_name(match[1]), values.parse_unit(match[2])) if match else (plain_name(key), None)


def _parse(text: str, quantity: _Quantity) -> float:
    """Infinite for a value that cannot be used."""
    if len(text) >= 100:
        return np.inf
    try:
        number = quantity.parse(text)
    except ValueError:
        return np.inf
    if number == 0 and quantity.zero_is_unknown:
        return np.nan
    return number if quantity.least <= number <= quantity.most else np.inf
