"""Reads ground heights from a GeoTIFF, an SRTM tile or an ESRI ASCII grid."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.fill import fillnodata
from rasterio.windows import Window
from scipy import ndimage

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import read_bytes
from pipeline.sources.ascii_grid import open_ascii_grid
from pipeline.sources.projection import Frame, parse_crs

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT", ".asc": "AAIGrid"}
_MOST_PIXELS = 2048  # a side; a finer file is averaged down as it is read
_LOWEST, _HIGHEST = -500.0, 9000.0  # beyond these a height is a void that the file failed to declare


def sample_dem(path: Path, frame: Frame, points: Floats, town: Floats) -> tuple[Floats, float]:
    """The height at each local point, with voids filled and the edges carried outward, and the share of
    the `town`'s points that the file covers."""
    read_bytes(path, 1)
    if (driver := _DRIVERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: terrain must be a .tif, .hgt or .asc file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            opened = open_ascii_grid(path) if driver == "AAIGrid" else rasterio.open(path.resolve(), driver=driver)
            with opened as file:
                return _sample(file, path, frame, points, town)
    except RasterioError as error:
        hint = "; an SRTM tile must keep its name, such as N43E007.hgt" if driver == "SRTMHGT" else ""
        raise InputError(f"{path}: cannot be read as terrain ({error}){hint}") from error


def _sample(
    file: rasterio.DatasetReader, path: Path, frame: Frame, points: Floats, town: Floats
) -> tuple[Floats, float]:
    crs = parse_crs(file.crs.to_wkt(), path) if file.crs else None
    if crs is None and frame.crs is not None and max(map(abs, file.bounds)) <= 180 and file.res[0] < 0.1:
        crs = parse_crs("OGC:CRS84", path)
    size, inverse = np.array([file.width, file.height]), np.reshape(~file.transform, (3, 3))[:2]
    pixels, own = (frame.from_local(xy, crs) @ inverse[:, :2].T + inverse[:, 2] for xy in (points, town))
    covered = float(((own >= 0) & (own <= size)).all(axis=1).mean())
    if covered == 0 or file.transform.is_identity:
        raise InputError(f"{path}: does not cover the town; check its coordinate system, or its .prj file")
    low = np.clip(np.floor(pixels.min(axis=0)) - 3, 0, size - 1)
    span = np.clip(np.ceil(pixels.max(axis=0)) + 3, low + 1, size) - low
    shape = np.minimum(span, _MOST_PIXELS).astype(int)
    read = file.read(1, window=Window(*low, *span), out_shape=tuple(shape[::-1]), masked=True)
    unit = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 0.3048006}.get(
        (file.units[0] or "").lower(), 1
    )
    heights = (read.astype(np.float32).filled(np.nan) * file.scales[0] + file.offsets[0]) * unit
    known = (heights > _LOWEST) & (heights < _HIGHEST)
    if not known.any():
        raise InputError(f"{path}: has only voids where the town is")
    if not known.all():
        nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
        heights = fillnodata(heights[tuple(nearest)], known.astype(np.uint8), smoothing_iterations=2)
    column, row = ((pixels - low) * shape / span - 0.5).clip(0, shape - 1).T
    return ndimage.map_coordinates(heights.astype(float), [row, column], order=1, mode="nearest"), covered
