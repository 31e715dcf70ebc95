"""Seeds and examples: a CSV file of pixels, or a GIS layer of points on the map."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.notes import Notes
from pipeline.sources.attributes import plain_name
from pipeline.sources.formats import read_layers, reader_of
from pipeline.sources.layer import Layer
from pipeline.sources.projection import convert, parse_crs
from pipeline.sources.reading import Reading
from pipeline.sources.table import parse_points, read_rows
from pipeline.sources.values import as_text, is_blank, is_comment
from pipeline.trace.picture import Picture

_AXES = {name.format(axis): axis for name in ("{}", "{}px", "{}pixel", "{}pixels", "pixel{}") for axis in "xy"}
_ON_THE_MAP = ("wkt", "geometry", "geom", "lat", "latitude", "northing")
_BARE = re.compile(r'[-+.,;"\s\d][-+.,;"\s\deE]*')  # a line of nothing but numbers


@dataclass(frozen=True)
class Points:
    path: Path | None = None
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))  # pixels from the top left
    names: list[str] = field(default_factory=list)  # for messages: the id, else the number in the file
    rows: list[dict[str, object]] = field(
        default_factory=list
    )  # `id` and the other columns, handed on to the buildings


def read_points(path: Path | None, picture: Picture, notes: Notes, encoding: str | None = None) -> Points:
    """Points that lie off the picture are reported and left out."""
    if path is None:
        return Points()
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    reading = Reading(encoding=encoding)
    table = _read_table(path, reading, picture.size) if reader_of(path.name) == "table" else None
    layer = table or min(read_layers(path, (), reading), key=lambda layer: layer.dimension != 0)
    is_point = np.isin(shapely.get_type_id(layer.geometry), (0, 4))
    xy, index = shapely.get_coordinates(layer.geometry[is_point], return_index=True)
    index = np.flatnonzero(is_point)[index]
    if len(xy) == 0:
        first = "".join(f"; of the first, {fault}" for fault in list(layer.faults.values())[:1])
        raise InputError(f"{path}: holds no points{first}")
    features = _rows_of(layer)
    for row, fault in layer.faults.items():
        notes.add("skipped", path, as_text(features[row]["id"]), fault)
    for remark in layer.remarks:
        notes.add("warning", path, None, remark)
    if others := len(is_point) - len({*index.tolist(), *layer.faults}):
        notes.add("warning", path, None, f"features that are not points are ignored ({others:,})")
    xy, rows = xy if table else _pixels_of(layer, xy, picture), [features[row] for row in index]
    names = [as_text(row["id"]) for row in rows]
    inside = ((xy >= 0) & (xy < picture.size)).all(axis=1)
    size = f"{picture.size[0]} by {picture.size[1]} pixels"
    if not inside.any():
        rule = "x,y are pixels from the top left" if table else "check the coordinate systems of both"
        raise InputError(f"{path}: none of its points lies on {picture.path.name}, which is {size}; {rule}")
    for row in np.flatnonzero(~inside).tolist():
        notes.add("skipped", path, names[row], f"pixel {xy[row, 0]:.0f},{xy[row, 1]:.0f} is off the picture of {size}")
    (kept,) = np.nonzero(inside)
    return Points(path, xy[kept], [names[row] for row in kept], [rows[row] for row in kept])


def _read_table(path: Path, reading: Reading, size: tuple[int, int]) -> Layer | None:
    """Points in pixels, or None for a table that places them on the map, as WKT or by longitude and latitude."""
    lines = [line.strip() for line in reading.text(read_whole(path), path, []).rstrip("\x1a").splitlines()]
    lines = [line for line in lines if line.strip(",;") and not is_comment(line)]
    if not lines or re.fullmatch(r"x +y", lines[0], re.IGNORECASE) or _BARE.fullmatch(lines[0]):
        table = _read_pairs(path, lines[1:] if lines and lines[0][0] in "xX" else lines)
    else:
        table = read_rows(path, reading, lambda name: plain_name(name) in _AXES)
    axes = [[key for key in table.columns if _AXES.get(plain_name(key)) == axis] for axis in "xy"]
    if not all(axes):
        if any(plain_name(key) in _ON_THE_MAP for key in table.columns):
            return None
        raise InputError(f"{path}: needs columns named x and y; it has {', '.join(table.columns)[:200]}")
    if twice := next((keys for keys in axes if len(keys) > 1), None):
        raise InputError(f"{path}: has both {twice[0]!r} and {twice[1]!r}; rename the one that is not the position")
    xs, ys = (table.columns.pop(keys[0]) for keys in axes)
    _refuse_thousands(path, [as_text(cell) for cell in (*xs, *ys)], max(size))
    parse_points(table, xs, ys)
    return table


def _read_pairs(path: Path, lines: list[str]) -> Layer:
    """Two numbers a line. With more and no header, nothing says which are the position."""
    separator = next((mark for mark in ("\t", ";", ", ", " ") if lines and mark in lines[0]), ",").strip(" ") or None
    pairs = [[cell.strip('" ') for cell in line.rstrip(",;").split(separator)] for line in lines]
    for number, pair in enumerate(pairs, 1):
        if len(pair) != 2:
            raise InputError(f"{path}: point {number} is not two numbers; name the columns in a first line, as id,x,y")
    columns: dict[str, list[object]] = {axis: [pair[i] for pair in pairs] for i, axis in enumerate("xy")}
    return Layer(path, np.full(len(pairs), None, object), columns, None)


def _refuse_thousands(path: Path, cells: list[str], side: int) -> None:
    """1,234 is more likely pixel 1234 than a point on the picture's very edge, unless other numbers say otherwise."""
    if any(re.fullmatch(r"\d{4,}([.,]\d*)?", cell) for cell in cells):
        return
    for mark in ".,":
        marked = [cell for cell in cells if re.fullmatch(rf"\d*[{mark}]\d+", cell)]
        if marked and all(re.fullmatch(r"[1-9]\d?.\d{3}", cell) and int(cell[:-4]) * 1000 < side for cell in marked):
            raise InputError(f"{path}: {marked[0]!r} may have a mark for thousands; write the numbers without one")


def _pixels_of(layer: Layer, xy: Floats, picture: Picture) -> Floats:
    """From the layer's coordinates."""
    source = parse_crs(layer.crs, layer.path) if layer.crs else None
    target = parse_crs(picture.crs, picture.path) if picture.crs else None
    # GeoJSON claims degrees unless it says otherwise, whatever its numbers are.
    if source and target and not (source.is_geographic and abs(xy).max() > 360):
        xy = convert(xy, source, target)
    if picture.georeference is None and (xy[:, 1] < 0).all():
        return xy * (1, -1)  # QGIS lays a bare picture out in pixels, below the x axis
    return picture.to_pixels(np.nan_to_num(xy, posinf=1e12, neginf=-1e12))


def _rows_of(layer: Layer) -> list[dict[str, object]]:
    """The columns of each feature, after an `id`: its own, else its number in the file."""
    columns = {"id" if plain_name(key) == "id" else key: values for key, values in layer.columns.items()}
    columns = ({"id": layer.ids} if layer.ids else {}) | columns
    return [
        {"id": row + 1} | {key: values[row] for key, values in columns.items() if not is_blank(values[row])}
        for row in range(len(layer.geometry))
    ]
