"""CSV as spreadsheets and databases write it, with geometry as WKT, hexadecimal WKB, GeoJSON, or x and y."""

import csv
import io
import json
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files import read_text, read_whole, sidecar
from pipeline.limits import MAX_BYTES, MAX_FEATURES, require_at_most
from pipeline.sources.attributes import plain_name
from pipeline.sources.geojson import GEOMETRY_ERRORS, geometry_of
from pipeline.sources.layer import MALFORMED, Layer, levels_of
from pipeline.sources.reading import Reading
from pipeline.sources.values import UNITS, as_text, is_blank, is_comment, parse_number

_SEPARATORS = ",;\t|"
_PREAMBLE = 30  # rows of titles and comments that may stand above the header
_GEOMETRY_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "wkbgeometry", "geoshape", "shape")
_GEOMETRY = re.compile(
    r"(srid=\d{1,9};)?(multi)?(polygon|linestring|point) ?[zm]{0,2} ?\([(\s]{0,9}[-\d]", re.IGNORECASE
)
_AXES = [
    ("x", "y"),
    ("easting", "northing"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("long", "lat"),
    ("longitude", "latitude"),
]
_AXIS_NAMES = {name for pair in _AXES for name in pair}
_KEY_NAMES = {*_GEOMETRY_NAMES, *_AXIS_NAMES}


def read_table(path: Path, reading: Reading) -> list[Layer]:
    layer = read_rows(path, reading, lambda name: plain_name(name) in _KEY_NAMES)
    names = {plain_name(key): key for key in layer.columns}
    if prj := sidecar(path, ".prj"):
        layer.crs = read_text(prj)
    likely = [key for key, column in layer.columns.items() if any(_GEOMETRY.match(str(v)) for v in column[:50])]
    named = [names[name] for name in _GEOMETRY_NAMES if name in names and (name != "shape" or names[name] in likely)]
    if found := named or likely:
        _parse_geometry(layer, layer.columns.pop(found[0]))
    elif axes := next((pair for pair in _AXES if names.keys() >= set(pair)), None):
        parse_points(layer, *(layer.columns[names[axis]] for axis in axes))
        layer.crs = "OGC:CRS84" if axes[1].startswith("lat") else layer.crs
    else:
        raise InputError(
            f"{path}: has no column of WKT, nor x and y; its columns are {', '.join(layer.columns)[:300]}"
            " (--join adds a table of attributes to footprints)"
        )
    return [layer]


def read_rows(path: Path, reading: Reading, is_key: Callable[[str], bool]) -> Layer:
    """A table without geometry. Its header is the first row with a name that `is_key`, or else the first full row."""
    remarks: list[str] = []
    text = reading.text(read_whole(path), path, remarks).rstrip("\x1a")
    csv.field_size_limit(MAX_BYTES)
    try:
        separator, skipped = _layout(text, is_key)
        reader = _rows(text, separator)
        header = [_cell(name) for name in next(islice(reader, skipped, None), [])]
        rows, line = [], reader.line_num + 1
        for row in reader:
            cells = [_cell(cell) for cell in row]
            if reader.line_num > line and any(_holds_rows(cell, separator, len(header)) for cell in cells):
                raise InputError(f"{path}: line {line} opens a quotation that swallows the rows after it")
            if any(cells[len(header) :]):
                raise InputError(
                    f"{path}: line {line} has {len(cells)} cells and the header has {len(header)};"
                    f" put values that hold {separator!r} in double quotes"
                )
            if any(cells) and cells != header and not (is_comment(cells[0]) and not any(cells[1:])):
                rows.append(cells + [""] * (len(header) - len(cells)))
                require_at_most(MAX_FEATURES, len(rows), path, "or more rows", "cut out the part that you need")
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV: {error}") from error
    if not any(header):
        raise InputError(f"{path}: is empty")
    if any(_GEOMETRY.match(name) for name in header):
        raise InputError(f"{path}: has no header; add a first line that names the columns, such as id,height,wkt")
    if rows and not re.search(r"\d", "".join(rows[0])) and any(cell.strip("()[]") in UNITS for cell in rows[0]):
        units = [cell.strip("()[]") for cell in rows.pop(0)]  # a second header, as instruments write it
        header = [
            f"{name} ({unit})" if unit in UNITS and plain_name(name) not in _AXIS_NAMES else name
            for name, unit in zip(header, units, strict=False)
        ]
    columns: dict[str, list[object]] = {}
    for i, name in enumerate(header):
        column: list[object] = [row[i] or None for row in rows]
        if name and columns.setdefault(name, column) != column:
            raise InputError(f"{path}: has two columns named {name!r} that differ; rename one")
    return Layer(path, np.full(len(rows), None, object), columns, None, remarks=remarks)


def _rows(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a value of several lines goes on like rows of the table, as it does after a stray quote."""
    return not _GEOMETRY.match(cell) and any(
        _GEOMETRY.search(line) or line.count(separator) == width - 1 > 0 for line in cell.split("\n")[1:]
    )


def _cell(text: str) -> str:
    """Spreadsheets keep leading zeros by writing ="007"."""
    text = text.strip().strip("\ufeff\u200b")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _layout(text: str, is_key: Callable[[str], bool]) -> tuple[str, int]:
    """The separator, and the number of rows above the header."""
    candidates = []
    for separator in _SEPARATORS:
        rows = list(islice(_rows(text[:1_000_000], separator), _PREAMBLE))
        for i, row in enumerate(rows):
            names = [name for cell in row if (name := _cell(cell))]
            if names and not names[0].lower().startswith("sep="):
                keyed = any(is_key(name) for name in names if not set(name) & set(_SEPARATORS))
                fits = keyed or any(len(below) == len(row) for below in rows[i + 1 :]) or len(rows) == i + 1
                candidates.append((keyed, len(names) > 1, fits, -i if keyed or len(names) > 1 else 0, -i, separator))
    if not candidates:
        return ",", 0
    best = max(candidates, key=lambda candidate: candidate[:-1])
    return best[-1], -best[-2]


def _parse_geometry(layer: Layer, cells: list[object]) -> None:
    systems = set()
    for row, cell in enumerate(cells):
        if is_blank(cell):
            continue
        text = str(cell)
        if match := re.match(r"srid=(\d{1,9});", text, re.IGNORECASE):
            systems.add(int(match[1]))
            text = text[match.end() :]
        layer.geometry[row] = shape = _shape(text)
        if shape is None:
            layer.faults[row] = f"{MALFORMED}: {text[:40]!r}"
    systems |= set(shapely.get_srid(layer.geometry).tolist())
    if len(systems := systems - {0, -1}) > 1:
        raise InputError(f"{layer.path}: mixes the coordinate systems {sorted(systems)}; save it in one")
    layer.crs = f"EPSG:{systems.pop()}" if systems else layer.crs
    layer.levels, layer.geometry = levels_of(layer.geometry), shapely.force_2d(layer.geometry)


def _shape(text: str) -> shapely.Geometry | None:
    try:
        if text.startswith("{"):
            return geometry_of(json.loads(text))
        if text.lower().count("collection") > 20:  # GEOS recurses
            return None
        return (shapely.from_wkb if text.startswith("0") else shapely.from_wkt)(text, on_invalid="fix")
    except (*GEOMETRY_ERRORS, NotImplementedError):
        return None


def parse_points(layer: Layer, xs: list[object], ys: list[object]) -> None:
    for row, (x, y) in enumerate(zip(xs, ys, strict=True)):
        try:
            layer.geometry[row] = shapely.Point(parse_number(x), parse_number(y))
        except ValueError:
            layer.faults[row] = f"its position ({as_text(x)[:30]!r}, {as_text(y)[:30]!r}) is not two numbers"
