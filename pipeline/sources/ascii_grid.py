"""ESRI ASCII grids. GDAL reads a word as 0 and shifts the rows after a stray line, and says nothing of either."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import numpy as np
import rasterio
from rasterio.crs import CRS
from rasterio.io import MemoryFile

from pipeline.errors import InputError
from pipeline.files import read_whole, sidecar
from pipeline.sources.reading import Reading
from pipeline.sources.values import is_blank, parse_number, plain_text

_ENTRY = re.compile(r"(ncols|nrows|[xy]llc(?:orner|enter|entre)|cellsize|d[xy]|nodata(?:_value)?)\s+(\S+)")
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


@contextmanager
def open_ascii_grid(path: Path) -> Iterator[rasterio.DatasetReader]:
    """As a raster in memory, with NaN for voids."""
    header, cells = _read(path)
    columns, rows = (_entry(path, header, key) for key in ("ncols", "nrows"))
    across, down = (_entry(path, header, "cellsize", key) for key in ("dx", "dy"))
    if min(columns, rows, across, down) <= 0 or columns % 1 or rows % 1:
        raise InputError(f"{path}: ncols and nrows must be whole numbers above 0, and cellsize above 0")
    if len(cells) != columns * rows:
        raise InputError(f"{path}: holds {len(cells):,} heights, but its header announces {columns:g} by {rows:g}")
    west, south = (
        _entry(path, header, f"{axis}llcorner", f"{axis}llcenter") - step / 2 * (f"{axis}llcorner" not in header)
        for axis, step in (("x", across), ("y", down))
    )
    with np.errstate(over="ignore"):
        cells[cells == np.float32(header.get("nodata", np.nan))] = np.nan
    place = rasterio.Affine(across, 0, west, 0, -down, south + rows * down)
    with rasterio.open("grid", "w+", "MEM", int(columns), int(rows), 1, _system(path), place, "float32") as raster:
        raster.write(cells.reshape(int(rows), -1), 1)
        del cells
        yield raster


def _read(path: Path) -> tuple[dict[str, float], np.ndarray]:
    header: dict[str, float] = {}
    rows: list[np.ndarray] = []
    for number, found in enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|$)", _text(path)), 1):
        if not (line := found[1].strip()):
            continue
        try:
            if not rows and (entry := _ENTRY.fullmatch(plain_text(line))):
                header[entry[1].replace("centre", "center").removesuffix("_value")] = _number(entry[2])
            elif header:
                rows.append(_numbers(line.split()))
            else:
                raise InputError(f"{path}: is not an ESRI ASCII grid: line {number} is not a header such as ncols 400")
        except ValueError as error:
            raise InputError(f"{path}: line {number} has {str(error)[:30]!r}, which is not a number") from error
    return header, np.concatenate(rows or [np.empty(0, np.float32)])


def _text(path: Path) -> str:
    return Reading().text(read_whole(path), path, []).rstrip("\x1a")


def _numbers(words: list[str]) -> np.ndarray:
    with np.errstate(over="ignore"):
        try:
            return np.array(words, np.float32)
        except ValueError:
            return np.array([_number(word) for word in words], np.float32)


def _number(word: str) -> float:
    """GRASS writes a void as *."""
    return math.nan if word == "*" or is_blank(word) else parse_number(word)


def _entry(path: Path, header: dict[str, float], *keys: str) -> float:
    value = next((header[key] for key in keys if key in header), math.nan)
    if not math.isfinite(value):
        raise InputError(f"{path}: is not an ESRI ASCII grid: its header gives no {keys[0]}")
    return value


def _system(path: Path) -> CRS | None:
    """Only GDAL's own reader of these grids knows ArcInfo's old form of a .prj file, so it is given one cell."""
    if (prj := sidecar(path, ".prj")) is None or not (text := _text(prj).strip()):
        return None
    folder = uuid4().hex
    with MemoryFile(text.encode(), folder, "grid.prj"), MemoryFile(_ONE_CELL, folder, "grid.asc") as cell:  # noqa: SIM117
        with cell.open(driver="AAIGrid") as raster:
            if not raster.crs:
                raise InputError(f"{prj}: names no known coordinate system")
            return raster.crs
