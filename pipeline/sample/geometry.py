"""Plane geometry shared by the generator's stages. Single points are complex numbers, x + iy."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import Geometry, LineString, Polygon

from pipeline.sample.plan import XY

Properties = dict[str, str | int | float]


@dataclass(frozen=True)
class Feature:
    """A geometry in plan coordinates with its GeoJSON properties."""

    geometry: Geometry
    properties: Properties


def polygon(points: Iterable[complex]) -> Polygon:
    """The polygon through these corners."""
    return shapely.polygons([(p.real, p.imag) for p in points])


def line(points: Iterable[complex]) -> LineString:
    """The line through these points."""
    return shapely.linestrings([(p.real, p.imag) for p in points])


def vertices(geometry: Geometry) -> list[complex]:
    """Every coordinate of a geometry, in order."""
    return [complex(x, y) for x, y in shapely.get_coordinates(geometry).tolist()]


def corners(shape: Polygon) -> list[complex]:
    """The outer ring, anticlockwise, without its closing point."""
    ring = shape.exterior
    points = vertices(ring)[:-1]
    return points if ring.is_ccw else points[::-1]


def unit(vector: complex) -> complex:
    """The vector scaled to length one."""
    return vector / abs(vector)


def cross(a: complex, b: complex) -> float:
    """Positive when `b` points to the left of `a`."""
    return a.real * b.imag - a.imag * b.real


def turns(ring: Sequence[complex]) -> list[float]:
    """The left turn at each corner of a ring, in degrees."""
    return [
        math.degrees(cmath.phase((ring[(i + 1) % len(ring)] - point) / (point - ring[i - 1])))
        for i, point in enumerate(ring)
    ]


def pieces(geometry: Geometry, min_area: float = 0.0) -> list[Polygon]:
    """The polygons of a geometry that are larger than `min_area`."""
    return [part for part in shapely.get_parts(geometry) if part.area > min_area]


def grow(geometry: Geometry, distance: float) -> Geometry:
    """Offset an outline, keeping its corners sharp."""
    return shapely.buffer(geometry, distance, join_style="mitre", cap_style="square")


def trim(geometry: Geometry, width: float) -> Geometry:
    """Remove whatever is narrower than `width`."""
    # Growing back can sharpen a blunt corner beyond the original outline.
    regrown = grow(grow(geometry, -width / 2), width / 2 - 1e-5)
    return shapely.union_all(pieces(regrown & geometry))


def spline(course: Sequence[XY], step: float) -> LineString:
    """A smooth line through the points, with a vertex about every `step`."""
    points = np.array(course)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    samples = np.linspace(0, along[-1], int(along[-1] / step) + 2)
    return LineString(CubicSpline(along, points, bc_type="natural")(samples))


def crooked(course: Sequence[complex], crook: float, rng: np.random.Generator) -> LineString:
    """A line through the points that bends every few houses, by up to `crook` to either side."""
    points = [course[0]]
    for start, end in pairwise(course):
        legs = max(1, round(abs(end - start) / 34)) if crook else 1
        for leg in range(1, legs):
            along = (leg + rng.uniform(-0.2, 0.2)) / legs
            points.append(start + (end - start) * along + 1j * unit(end - start) * rng.uniform(-crook, crook))
        points.append(end)
    return line(points)
