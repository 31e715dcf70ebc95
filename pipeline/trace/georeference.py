"""Where a picture lies: from GeoTIFF tags, a world file or QGIS control points."""

import csv
import html
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.arrays import Floats, as_complex
from pipeline.errors import InputError
from pipeline.files import read_text
from pipeline.trace.decode import format_of, open_tiff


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
    try:
        a, d, b, e, x, y = map(float, read_text(source).replace(",", ".").split())
    except ValueError as error:
        raise InputError(f"{source}: is not a world file: it must hold six numbers, one a line") from error
    # A world file places the centre of the first pixel.
    return Georeference(np.array([[a, b, x - (a + b) / 2], [d, e, y - (d + e) / 2]]), None, source)


def _from_points_file(path: Path) -> Georeference | None:
    source = _beside(path, ".points")
    if source is None:
        return None
    crs, points = None, []
    for number, line in enumerate(read_text(source).splitlines(), 1):
        if line.startswith("#CRS:"):
            crs = line[5:].strip() or None
        elif line.strip() and not line.startswith(("#", "mapX")):
            try:
                x, y, column, row, enabled = map(float, [*next(csv.reader([line.replace("\t", ",")])), "1"][:5])
            except (ValueError, csv.Error) as error:
                raise InputError(f"{source}: line {number} is not mapX,mapY,sourceX,sourceY,enable") from error
            if enabled:
                points.append((x, y, column, abs(row)))  # QGIS counts rows downwards as negative
    return _fitted(np.array(points).reshape(-1, 4), crs, source)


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
        return read_text(source).strip() or None
    if (source := _beside(path, ".aux.xml")) and (found := re.search(r"<SRS[^>]*>([^<]+)<", read_text(source))):
        return html.unescape(found[1])
    return None
