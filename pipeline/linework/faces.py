"""Picks the buildings among the faces that loose lines enclose."""

from typing import NamedTuple

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints
from pipeline.linework.network import join_segments
from pipeline.sources.geometry import parts_of

_STUB = 1.0  # metres; a shorter loose end is an overshoot, not worth a word
_SAME = 0.5  # the share of an outline that a face must fill to take its id and values


class Found(NamedTuple):
    """Features are indices into the geometry that was given."""

    polygons: np.ndarray
    sources: Ints  # each polygon's indicator, else the closed outline or area that it fills, else -1
    homeless: Ints  # indicators in no face
    lodgers: Ints  # rows of an indicator and the earlier one whose face it shares
    unmarked: int  # faces left out because they hold no indicator
    leftovers: np.ndarray  # lines that bound no face
    joins: int


def find_footprints(geometry: np.ndarray, tolerance: float) -> Found:
    """From lines, indicator points and filled areas, in metres.

    A face is kept if it holds an indicator or lies in a filled area. Without any indicators, so is every
    other face but a sliver or a yard.
    """
    points, point_rows = parts_of(geometry, 0)
    lines, line_rows = parts_of(geometry, 1)
    areas, area_rows = parts_of(geometry, 2)
    network = join_segments(segments_of(np.concatenate([lines, shapely.get_rings(areas)])), tolerance)
    faces = network.faces
    inner = shapely.point_on_surface(faces)
    order = np.lexsort(shapely.get_coordinates(inner).round(1).T)  # the same whatever the order of the lines
    faces, inner = faces[order], inner[order]

    closed = shapely.is_closed(lines) & (shapely.get_num_points(lines) > 3)
    corners, ring = shapely.get_coordinates(lines[closed], return_index=True)
    rings = shapely.polygons(shapely.linearrings(corners, indices=ring)) if closed.any() else areas[:0]
    outlines, outline_rows = np.concatenate([rings, areas]), np.concatenate([line_rows[closed], area_rows])
    outline = _smallest_around(inner, outlines)
    filled = _smallest_around(inner, areas) >= 0
    substantial = 2 * shapely.area(faces) > tolerance * shapely.length(faces) / 2
    kept = substantial & filled
    if len(points) == 0:
        in_hole = ~filled & (_smallest_around(inner, shapely.polygons(shapely.get_exterior_ring(areas))) >= 0)
        in_hole |= ~filled & _in_own_ring(inner, rings, line_rows[closed])
        kept |= substantial & ~in_hole & ((outline >= 0) | _bounded_by(faces, lines[~closed], tolerance, outlines))

    sources = np.full(len(faces), -1)
    (within,) = np.nonzero(outline >= 0)
    within = within[shapely.area(faces[within]) > _SAME * shapely.area(outlines[outline[within]])]
    sources[within] = outline_rows[outline[within]]
    home = _smallest_around(points, faces)
    (housed,) = np.nonzero(home >= 0)
    marked, first = np.unique(home[housed], return_index=True)
    kept[marked], sources[marked] = True, point_rows[housed[first]]
    others = np.delete(housed, first)
    lodgers = np.column_stack([point_rows[others], sources[home[others]]])
    unmarked = int((substantial & ~kept).sum()) if len(points) else 0

    leftovers = network.leftovers[shapely.length(network.leftovers) > max(_STUB, 2 * tolerance)]
    return Found(faces[kept], sources[kept], point_rows[home < 0], lodgers, unmarked, leftovers, network.joins)


def segments_of(lines: np.ndarray) -> Floats:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([xy[:-1], xy[1:]], axis=1)[np.diff(line) == 0]


def _smallest_around(points: np.ndarray, polygons: np.ndarray) -> Ints:
    """For each point the smallest polygon that holds it, or -1."""
    polygon, point = shapely.STRtree(points).query(polygons, predicate="intersects")
    order = np.argsort(shapely.area(polygons)[polygon], kind="stable")
    held, first = np.unique(point[order], return_index=True)
    found = np.full(len(points), -1)
    found[held] = polygon[order][first]
    return found


def _in_own_ring(points: np.ndarray, rings: np.ndarray, rows: Ints) -> Flags:
    """Whether all rings around a point pair up by feature, as in the courtyard of a polygon saved as lines."""
    ring, point = shapely.STRtree(points).query(rings, predicate="intersects")
    pairs, counts = np.unique(np.column_stack([point, rows[ring]]), axis=0, return_counts=True)
    return np.isin(np.arange(len(points)), np.setdiff1d(point, pairs[counts % 2 == 1, 0]))


def _bounded_by(faces: np.ndarray, open_lines: np.ndarray, tolerance: float, outlines: np.ndarray) -> Flags:
    """Whether an open line bounds each face. One that closed outlines alone surround is a yard between them."""
    if len(outlines) == 0:
        return np.ones(len(faces), bool)
    walls, face = shapely.get_rings(faces, return_index=True)
    middles = shapely.points(segments_of(walls).mean(axis=1))
    wall = shapely.STRtree(open_lines).query(middles, predicate="dwithin", distance=tolerance + 1e-6)[0]
    return np.isin(np.arange(len(faces)), np.repeat(face, shapely.get_num_points(walls) - 1)[wall])
