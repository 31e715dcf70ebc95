"""Seeds and examples: a CSV file of pixels, or a GIS layer of points on the map."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import read_text
from pipeline.notes import Notes
from pipeline.sources.formats import read_layers
from pipeline.sources.projection import convert, parse_crs
from pipeline.trace.picture import Picture


@dataclass(frozen=True)
class Points:
    path: Path | None = None
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))  # pixels from the top left
    names: list[str] = field(default_factory=list)  # for messages: the id, else the number in the file
    rows: list[dict[str, object]] = field(default_factory=list)  # the other columns, handed on to the buildings


def read_points(path: Path | None, picture: Picture, notes: Notes) -> Points:
    """Points that lie off the picture are reported and left out."""
    if path is None:
        return Points()
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    is_text = path.suffix.lower() in (".csv", ".tsv", ".txt")
    xy, rows = _read_table(path) if is_text else _read_layer(path, picture)
    if len(xy) == 0:
        raise InputError(f"{path}: holds no points")
    names = [str(number if row.get("id") is None else row["id"]) for number, row in enumerate(rows, 1)]
    inside = ((xy >= 0) & (xy < picture.size)).all(axis=1)
    size = f"{picture.size[0]} by {picture.size[1]} pixels"
    if not inside.any():
        rule = "x,y are pixels from the top left" if is_text else "check the coordinate systems of both"
        raise InputError(f"{path}: none of its points lies on {picture.path.name}, which is {size}; {rule}")
    for row in np.nonzero(~inside)[0]:
        notes.add("skipped", path, names[row], f"pixel {xy[row, 0]:.0f},{xy[row, 1]:.0f} is off the picture of {size}")
    (kept,) = np.nonzero(inside)
    return Points(path, xy[kept], [names[row] for row in kept], [rows[row] for row in kept])


def _read_table(path: Path) -> tuple[Floats, list[dict[str, object]]]:
    lines = [(n, line) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip() and line[0] != "#"]
    delimiter = next((mark for mark in "\t;," if lines and mark in lines[0][1]), " ")
    header, points, rows = ["x", "y"], [], []
    for number, line in lines:
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
            if number == lines[0][0] and not re.match(r"[-+.\d]", cells[0]):
                header = [cell.lower() if cell.lower() in ("x", "y", "id") else cell for cell in cells]
                if not {"x", "y"} <= set(header):
                    raise InputError(f"{path}: needs columns named x and y; it has {', '.join(cells)[:200]}")
                continue
            row = dict(zip(header, cells, strict=False))
            point = [float(row.pop(axis).replace(",", ".")) for axis in "xy"]
        except (KeyError, ValueError, csv.Error):
            point = [np.nan]
        if not np.isfinite(point).all():
            raise InputError(f"{path}: line {number} has no numbers for x and y: {line[:60]!r}")
        points.append(point)
        rows.append({key: value for key, value in row.items() if value})
    return np.array(points).reshape(-1, 2), rows  # type: ignore[return-value]


def _read_layer(path: Path, picture: Picture) -> tuple[Floats, list[dict[str, object]]]:
    layer = min(read_layers(path), key=lambda layer: layer.dimension != 0)
    is_point = np.isin(shapely.get_type_id(layer.geometry), (0, 4))
    xy, index = shapely.get_coordinates(layer.geometry, return_index=True)
    xy, index = xy[is_point[index]], index[is_point[index]]
    source = parse_crs(layer.crs, path) if layer.crs else None
    target = parse_crs(picture.crs, picture.path) if picture.crs else None
    # GeoJSON claims degrees unless it says otherwise, whatever its numbers are.
    if source and target and len(xy) and not (source.is_geographic and abs(xy).max() > 360):
        xy = convert(xy, source, target)
    if picture.georeference is None and (xy[:, 1] < 0).all():
        pixels = xy * (1, -1)  # QGIS lays a bare picture out in pixels, below the x axis
    else:
        pixels = picture.to_pixels(np.nan_to_num(xy, posinf=1e12, neginf=-1e12))
    columns = ({"id": layer.ids} if layer.ids else {}) | layer.columns
    rows = [{key: values[i] for key, values in columns.items() if values[i] is not None} for i in index]
    return pixels, rows
