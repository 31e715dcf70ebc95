"""From any coordinate system into true metres about a local origin, and back."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from pyproj.exceptions import ProjError

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.sources.layer import Layer, centres_of

pyproj.network.set_network_enabled(False)

DEGREES = pyproj.CRS("OGC:CRS84")
_TRUE_SCALE = 1e-3  # a grid whose metre is this close to a real one is kept, as UTM is within its zone


@dataclass(frozen=True)
class Frame:
    """Local metres are the coordinates of `crs` minus `origin`. Without a CRS the town is nowhere."""

    crs: pyproj.CRS | None
    origin: tuple[float, float]

    def to_local(self, xy: Floats, source: pyproj.CRS | None) -> Floats:
        if source is not None and self.crs is not None and source != self.crs:
            xy = convert(xy, source, self.crs)
        return xy - self.origin

    def from_local(self, xy: Floats, target: pyproj.CRS | None = DEGREES) -> Floats:
        xy = xy + self.origin
        return xy if self.crs is None or target is None else convert(xy, self.crs, target)

    @property
    def north(self) -> float:
        """Degrees from the y axis to true north, clockwise."""
        if self.crs is None:
            return 0.0
        x, y = self.to_local(self.from_local(np.zeros((1, 2))) + np.array([0, 1e-4]), DEGREES)[0]
        return float(np.degrees(np.arctan2(x, y)))


def parse_crs(text: str, where: object) -> pyproj.CRS | None:
    """None for a system that is tied to no place on Earth."""
    try:
        crs = pyproj.CRS.from_user_input(text.strip()).to_2d()
    except (ProjError, ValueError) as error:
        raise InputError(
            f"{where}: unknown coordinate system {text[:80]!r}; name one, as in --crs EPSG:25832"
        ) from error
    return crs if (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined") else None


def crs_of(layer: Layer, override: str | None, notes: Notes) -> pyproj.CRS | None:
    """The layer's coordinate system, held against its numbers."""
    text = override or layer.crs
    crs = parse_crs(text, "--crs" if override else layer.path) if text else None
    x, y = _middle(layer)
    size = median_size(layer.geometry)
    like_degrees = looks_like_degrees(layer)
    if crs is None and like_degrees:
        cause = "names no coordinate system; its numbers look like longitude and latitude and are read so"
        crs = DEGREES
    elif crs is None:
        read_as = "metres" if layer.unit in (None, 1) else f"units of {layer.unit:g} m"
        cause = f"names no coordinate system; its numbers are read as {read_as} (see --crs and --units)"
    elif crs.is_geographic and not like_degrees and not override and (abs(x) > 360 or abs(y) > 360 or size > 1):
        cause = "its numbers cannot be degrees and are read as metres (see --crs and --units)"
        crs = None
    elif crs.is_geographic and abs(y) > 90:
        raise InputError(f"{layer.path}: its latitude of {y:.6g} is impossible; check --crs, and that x is longitude")
    elif crs.is_projected and like_degrees:
        raise InputError(f"{layer.path}: its numbers look like degrees, not {crs.name}; if so, give --crs EPSG:4326")
    else:
        return crs
    notes.add("warning", layer.path, None, cause)
    return crs


def looks_like_degrees(layer: Layer) -> bool:
    x, y = _middle(layer)
    return abs(x) <= 360 and abs(y) <= 90 and median_size(layer.geometry) < (0.002 if layer.loose else 0.1)


def median_size(geometry: np.ndarray) -> float:
    """The median of the longer sides of the bounds of all but points; 0 if there are only those."""
    west, south, east, north = shapely.bounds(geometry).T
    sizes = np.maximum(east - west, north - south)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0


def frame_for(layer: Layer, crs: pyproj.CRS | None) -> Frame:
    """The layer's own grid if it measures true, else a transverse Mercator centred on the town."""
    x, y = _middle(layer)
    if crs is None:
        return Frame(None, (round(x), round(y)))
    probes = convert(np.array([[x, y], [x + 1, y], [x, y + 1]]), crs, DEGREES)
    if not (abs(probes[0]) <= (720, 90)).all():
        raise InputError(f"{layer.path}: its coordinates lie outside {crs.name}; name the right system with --crs")
    if crs.is_projected:
        bearings, _, metres = pyproj.Geod(ellps="WGS84").inv(*probes[[0, 0]].T, *probes[1:].T)
        upright = abs((bearings[0] - 90 + 180) % 360 - 180) < 10 and abs(bearings[1]) < 10
        if upright and (abs(metres - 1) < _TRUE_SCALE).all():
            return Frame(crs, (round(x), round(y)))
    lon, lat = probes[0]
    return Frame(pyproj.CRS(f"+proj=tmerc +lon_0={lon:.5f} +lat_0={lat:.5f} +datum=WGS84 +units=m"), (0, 0))


def _middle(layer: Layer) -> tuple[float, float]:
    """A median, so that a stray feature does not move it; it is a real value, so the date line is no trap."""
    centres = centres_of(layer.geometry)
    x, y = np.quantile(centres[np.isfinite(centres).all(axis=1)], 0.5, axis=0, method="lower")
    return float(x), float(y)


def convert(xy: Floats, source: pyproj.CRS, target: pyproj.CRS) -> Floats:
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(f"there is no conversion from {source.name} to {target.name}; check --crs") from error
    x, y = xy.T.tolist() if len(xy) == 1 else xy.T  # pyproj takes an array of one for a scalar
    return np.column_stack(transformer.transform(x, y))
