"""Where a picture lies: from GeoTIFF tags, a world file or QGIS control points."""

import html
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.arrays import Floats, as_complex
from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.sources.attributes import plain_name
from pipeline.sources.reading import Reading
from pipeline.sources.table import read_rows
from pipeline.sources.values import as_text, parse_number
from pipeline.trace.decode import format_of, open_tiff

_CONTROL_COLUMNS = ("mapx", "mapy", "sourcex", "sourcey")


@dataclass(frozen=True)
class Georeference:
    matrix: Floats  # (2, 3): map coordinates from (column, row, 1), counted from the top left corner
    crs: str | None
    source: Path
    misfit: float = 0.0  # of control points: the root mean square, in pixels


def find_georeference(path: Path) -> Georeference | None:
    found = _from_tags(path) or _from_world_file(path) or _from_points_file(path)
    if found is None:
        return None
    linear = found.matrix[:, :2]
    if not np.isfinite(found.matrix).all() or np.linalg.cond(linear) > 1e3:
        raise InputError(f"{found.source}: its georeferencing gives the pixels no area")
    x, y = found.matrix[:, 2]
    like_degrees = abs(x) <= 360 and abs(y) <= 90 and abs(linear).max() < 5e-4
    return replace(found, crs=found.crs or _crs_beside(path) or ("OGC:CRS84" if like_degrees else None))


def _beside(path: Path, *endings: str) -> Path | None:
    """MAP.ENDING or MAP.png.ENDING, in small letters or capitals."""
    names = [stem + end for ending in endings for stem in (path.stem, path.name) for end in (ending, ending.upper())]
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


def _from_tags(path: Path) -> Georeference | None:
    if format_of(path) != "TIFF":
        return None
    with open_tiff(path) as tiff:
        points, crs = tiff.gcps
        if not tiff.transform.is_identity:
            return Georeference(np.reshape(tiff.transform[:6], (2, 3)), tiff.crs.to_wkt() if tiff.crs else None, path)
        if points:
            return _fitted(np.array([(p.x, p.y, p.col, p.row) for p in points]), crs.to_wkt() if crs else None, path)
    return None


def _from_world_file(path: Path) -> Georeference | None:
    ending = path.suffix.lower()
    source = _beside(path, f"{ending[:2]}{ending[-1:]}w", f"{ending}w", ".wld") if ending else None
    if source is None:
        return None
    words = [word for word in re.split(r"""[\s;"]+|,(?!\d)""", _text_of(source)) if word]
    if len(words) != 6:
        raise InputError(f"{source}: is not a world file: it must hold six numbers, one a line")
    a, d, b, e, x, y = (_number(word, source, f"line {line}") for line, word in enumerate(words, 1))
    # A world file places the centre of the first pixel.
    return Georeference(np.array([[a, b, x - (a + b) / 2], [d, e, y - (d + e) / 2]]), None, source)


def _from_points_file(path: Path) -> Georeference | None:
    source = _beside(path, ".points")
    if source is None:
        return None
    table = read_rows(source, Reading(), lambda name: plain_name(name) == "mapx")
    # Older versions of QGIS say pixel for source.
    columns = {plain_name(key).replace("pixel", "source"): values for key, values in table.columns.items()}
    if not columns.keys() >= set(_CONTROL_COLUMNS):
        raise InputError(f"{source}: needs a line that names the columns: mapX,mapY,sourceX,sourceY,enable")
    points = []
    for row in range(len(table.geometry)):
        place = f"control point {row + 1}"
        if "enable" not in columns or _number(columns["enable"][row], source, place):
            x, y, across, down = (_number(columns[key][row], source, place) for key in _CONTROL_COLUMNS)
            points.append((x, y, across, abs(down)))  # QGIS counts rows downwards as negative
    named = re.search(r"^#CRS:([^\r\n]*)", _text_of(source).replace("\r", "\n"), re.MULTILINE)
    return _fitted(np.array(points).reshape(-1, 4), (named and named[1].strip(" ,;\t")) or None, source)


def _text_of(source: Path) -> str:
    """On Windows, QGIS writes the degree signs of a coordinate system in the local code page."""
    return Reading().text(read_whole(source), source, []).rstrip("\x1a")


def _number(value: object, source: Path, place: str) -> float:
    try:
        return parse_number(value)
    except ValueError as error:
        raise InputError(f"{source}: {place} has {as_text(value)[:30]!r}, which is not a number") from error


def _fitted(points: Floats, crs: str | None, source: Path) -> Georeference:
    """The least-squares affine map, which keeps walls straight; for two points, a turn and a scale."""
    if not np.isfinite(points).all():
        raise InputError(f"{source}: a control point is not a finite number")
    places, pixels = points[:, :2], points[:, 2:]
    if len(np.unique(pixels, axis=0)) < 2:
        raise InputError(f"{source}: needs at least two different control points that are enabled")
    spread, offsets = pixels - pixels.mean(axis=0), places - places.mean(axis=0)
    if np.linalg.cond(spread) < 100:
        linear = np.linalg.lstsq(spread, offsets)[0].T
    else:
        in_degrees = abs(places[:, 1]).max() <= 90 and abs(offsets).max() < 0.5
        east = np.array([np.cos(np.radians(places[0, 1])) if in_degrees else 1, 1])
        upright = np.conj(as_complex(spread))
        turn = np.vdot(upright, as_complex(offsets * east)) / np.vdot(upright, upright)
        linear = np.array([[turn.real, turn.imag], [turn.imag, -turn.real]]) / east[:, None]
    misfit = np.sqrt(((offsets @ np.linalg.pinv(linear).T - spread) ** 2).sum(axis=1).mean())
    matrix = np.column_stack([linear, places.mean(axis=0) - linear @ pixels.mean(axis=0)])
    return Georeference(matrix, crs, source, float(misfit))


def _crs_beside(path: Path) -> str | None:
    if source := _beside(path, ".prj"):
        return _text_of(source).strip() or None
    if (source := _beside(path, ".aux.xml")) and (found := re.search(r"<SRS[^>]*>([^<]+)<", _text_of(source))):
        return html.unescape(found[1])
    return None
