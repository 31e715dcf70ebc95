"""A scanned map and its place on the ground."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyproj
from PIL import Image

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.settings import Settings
from pipeline.sources.formats import is_picture
from pipeline.sources.projection import DEGREES, convert, parse_crs
from pipeline.sources.values import UNITS
from pipeline.trace.collar import clear_collar
from pipeline.trace.decode import decode, stored_size
from pipeline.trace.georeference import Georeference, find_georeference


@dataclass
class Picture:
    """Pixel coordinates count from the top left corner of the upright picture: the first centre is (0.5, 0.5)."""

    path: Path
    size: tuple[int, int]  # width, height
    crs: str | None
    matrix: Floats  # (2, 3): map coordinates from (x, y, 1)
    georeference: Georeference | None = None
    orientation: int = 1

    @cached_property
    def pixels(self) -> np.ndarray:
        """(height, width, 4) RGBA with no-data transparent, decoded on first use."""
        pixels = decode(self.path, self.orientation)
        clear_collar(pixels)
        return pixels

    def take_pixels(self) -> np.ndarray:
        """The pixels, which are not kept here any longer, so that a large sheet's memory is freed after use."""
        pixels = self.pixels
        del self.pixels
        return pixels

    @cached_property
    def steps(self) -> Floats:
        """(2, 2): metres east and north from a step in pixels. Pixels in degrees are not square on the ground."""
        crs = parse_crs(self.crs, self.path) if self.crs else None
        if crs is None:
            return self.matrix[:, :2]
        probes = self.to_map(np.array(self.size) / 2 + np.array([[0, 0], [1, 0], [0, 1]]))
        lon, lat = convert(probes, crs, DEGREES).T
        bearings, _, metres = pyproj.Geod(ellps="WGS84").inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])
        if not (metres > 0).all():
            raise InputError(f"{self.path}: its georeferencing puts it outside {crs.name}")
        return np.array([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))]) * metres

    @property
    def metres_per_pixel(self) -> float:
        return float(np.sqrt(abs(np.linalg.det(self.steps))))

    def to_map(self, pixels: np.ndarray) -> Floats:
        return np.asarray(pixels, float) @ self.matrix[:, :2].T + self.matrix[:, 2]

    def to_pixels(self, xy: np.ndarray) -> Floats:
        return (np.asarray(xy, float) - self.matrix[:, 2]) @ np.linalg.inv(self.matrix[:, :2]).T

    def preview(self, max_side: int) -> np.ndarray:
        """The whole picture as RGBA, reduced if need be so that neither side exceeds `max_side`."""
        height = self.size[1]
        if max(self.size) <= max_side:
            return self.pixels.copy()
        wanted = [max(round(side * max_side / max(self.size)), 1) for side in self.size]
        # Narrowing strip by strip spares a second copy of a large sheet.
        narrow = Image.new("RGBA", (wanted[0], height))
        for top in range(0, height, 512):
            strip = Image.fromarray(np.ascontiguousarray(self.pixels[top : top + 512]))
            narrow.paste(strip.resize((wanted[0], strip.height), Image.Resampling.HAMMING), (0, top))
        return np.array(narrow.resize((wanted[0], wanted[1]), Image.Resampling.HAMMING))


def open_picture(path: Path, metres_per_pixel: float | None = None) -> Picture:
    """Georeferencing comes first. Without any, map coordinates are metres from the bottom left, y up."""
    (width, height), orientation = stored_size(path)
    size = (height, width) if orientation > 4 else (width, height)
    if metres_per_pixel is not None and not 0 < metres_per_pixel <= 1000:
        raise InputError(f"--metres-per-pixel: must be above 0 and at most 1000, not {metres_per_pixel:g}")
    if found := find_georeference(path):
        return Picture(path, size, found.crs, found.matrix @ _to_stored(size, orientation), found, orientation)
    if metres_per_pixel is None:
        raise InputError(
            f"{path}: has no scale: give --metres-per-pixel, or put a world file or QGIS control points beside it"
        )
    return Picture(path, size, None, np.array([[1.0, 0, 0], [0, -1, size[1]]]) * metres_per_pixel, None, orientation)


def place_picture(path: Path, settings: Settings) -> Picture:
    """With a build's --crs and --units applied, so that a map is draped where it was traced."""
    picture = open_picture(path, settings.metres_per_pixel)
    if picture.georeference is None:
        return picture
    # As for other inputs, --crs replaces a file's own system only where it can be meant for nothing else.
    overruled = all(map(is_picture, settings.inputs)) and path.resolve() in map(Path.resolve, settings.inputs)
    if settings.crs and (picture.crs is None or overruled) and parse_crs(settings.crs, "--crs"):
        picture.crs = settings.crs
    if settings.units and picture.crs is None:
        picture.matrix = picture.matrix * UNITS[settings.units]
    return picture


def _to_stored(size: tuple[int, int], orientation: int) -> Floats:
    """From upright pixels to stored ones, which georeferencing refers to because a GIS ignores EXIF."""
    matrix = np.eye(3)
    if orientation in (2, 3, 6, 7):
        matrix[0] = -1, 0, size[0]
    if orientation in (3, 4, 7, 8):
        matrix[1] = 0, -1, size[1]
    return matrix[[1, 0, 2]] if orientation > 4 else matrix
