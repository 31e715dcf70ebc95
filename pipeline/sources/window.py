"""The part of the inputs that `--bbox` keeps."""

from dataclasses import dataclass

import numpy as np
import pyproj

from pipeline.arrays import Flags, Floats
from pipeline.errors import InputError
from pipeline.sources.projection import DEGREES, convert

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Window:
    """West, south, east and north: degrees if they can be and the input is on the Earth, else its own coordinates."""

    bounds: Bounds

    def __post_init__(self) -> None:
        west, south, east, north = self.bounds
        if not (np.isfinite(self.bounds).all() and west < east and south < north):
            raise InputError("--bbox: give WEST,SOUTH,EAST,NORTH, with west less than east and south less than north")

    def holds(self, xy: Floats, crs: pyproj.CRS | None, scale: float = 1.0) -> Flags:
        """For points of `crs`, which are `scale` times those in the file."""
        xy = convert(xy, crs, DEGREES) if crs is not None and self._in_degrees else xy / scale
        west, south, east, north = self.bounds
        return (west <= xy[:, 0]) & (xy[:, 0] <= east) & (south <= xy[:, 1]) & (xy[:, 1] <= north)

    def around(self, crs: pyproj.CRS) -> Bounds | None:
        """Bounds in `crs` that contain the window, for a spatial index; None if there are none."""
        if not self._in_degrees:
            return self.bounds
        try:
            bounds = pyproj.Transformer.from_crs(DEGREES, crs, always_xy=True).transform_bounds(*self.bounds)
        except pyproj.exceptions.ProjError:
            return None
        return bounds if np.isfinite(bounds).all() and bounds[0] < bounds[2] else None

    @property
    def _in_degrees(self) -> bool:
        return bool((np.abs(self.bounds) <= (180, 90, 180, 90)).all())
