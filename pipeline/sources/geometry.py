"""Geometry that several readers need."""

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, as_complex, as_points

_ARC_STEP = np.radians(5)


def parts_of(geometry: np.ndarray, dimension: int) -> tuple[np.ndarray, Ints]:
    """The points (0), lines (1) or polygons (2) within geometries of any nesting, and the index of each one's whole."""
    parts, rows = simple_parts(geometry)
    wanted = shapely.get_dimensions(parts) == dimension
    return parts[wanted], rows[wanted]


def simple_parts(geometry: np.ndarray) -> tuple[np.ndarray, Ints]:
    """Likewise, of all dimensions. What is simple already is not copied, as `shapely.get_parts` would."""
    parts, rows = geometry, np.arange(len(geometry))
    while (several := shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        counts = np.where(several, shapely.get_num_geometries(parts), 1)
        inner, parts, rows = shapely.get_parts(parts[several]), np.repeat(parts, counts), np.repeat(rows, counts)
        parts[np.repeat(several, counts)] = inner
    solid = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[solid], rows[solid]


def gather(shapes: list[shapely.Geometry]) -> shapely.Geometry | None:
    """One geometry from those of a feature: its areas if it has any, else its lines, else its points."""
    if not shapes:
        return None
    dimensions = shapely.get_dimensions(shapes)
    kept = [shape for shape, dimension in zip(shapes, dimensions, strict=True) if dimension == dimensions.max()]
    whole = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimensions.max()]
    return kept[0] if len(kept) == 1 else whole(kept)


def arc_through(points: Floats, whole: bool = False) -> Floats:
    """The arc from the first of three points through the second to the third, or their `whole` circle."""
    a, b, c = as_complex(points)
    if a == b or abs((ratio := (c - a) / (b - a)).imag) < 1e-9:
        return points[:, :2]
    centre = a + (b - a) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    sense = np.sign(ratio.imag)
    sweep = 2 * np.pi if whole else sense * np.angle((c - centre) / (a - centre)) % (2 * np.pi)
    arc = centre + (a - centre) * np.exp(1j * sense * np.linspace(0, sweep, int(np.ceil(sweep / _ARC_STEP)) + 2))
    arc[[0, -1]] = a, a if whole else c
    return as_points(arc)


def assemble_area(lines: list[np.ndarray]) -> shapely.Geometry | None:
    """The area that lines enclose an odd number of times, whatever their roles; None if they do not close."""
    lines = [line for line in lines if len(line) > 1]
    if not lines:
        return None
    _, meetings = np.unique(np.concatenate([line[[0, -1]] for line in lines]), axis=0, return_counts=True)
    if (meetings % 2).any():
        return None
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([shapely.LineString(line) for line in lines])]))
    a, b = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    inside = []
    for face, (x, y) in zip(faces, shapely.get_coordinates(shapely.point_on_surface(faces)), strict=True):
        spans = (a[:, 1] <= y) != (b[:, 1] <= y)
        p, q = a[spans], b[spans]
        if (p[:, 0] + (y - p[:, 1]) * (q[:, 0] - p[:, 0]) / (q[:, 1] - p[:, 1]) > x).sum() % 2:
            inside.append(face)
    return shapely.union_all(inside) if inside else None
