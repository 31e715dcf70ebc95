"""The water's surface, also where an extract holds only a piece of a lake's or the sea's shore."""

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.ground.features import SHORE, Features

_JOIN = 400.0  # metres; loose ends nearer than this are joined, as across a river's mouth
_WET = 0.06  # water has at most this share of the town's density of buildings


def water_of(features: Features, box: shapely.Polygon, centres: Floats) -> shapely.Geometry:
    bodies = [f.geometry if f.geometry.area else f.geometry.buffer(f.width / 2, quad_segs=2) for f in features["water"]]
    if features[SHORE]:
        bodies += _beyond_shore([feature.geometry for feature in features[SHORE]], box, centres)
    return shapely.union_all([shapely.intersection(body, box) for body in bodies])


def _beyond_shore(shores: list[shapely.Geometry], box: shapely.Polygon, centres: Floats) -> list[shapely.Geometry]:
    """Close the shore against the edge of the map, and take the sides that have next to no buildings."""
    lines = list(shapely.get_parts(shapely.line_merge(shapely.union_all(shores))))
    cut = [line for line in lines if not line.is_closed]
    ends = [np.array(line.coords[i]) for line in cut for i in (0, -1)]
    town = shapely.box(*centres.min(axis=0), *centres.max(axis=0))
    gaps = sorted((np.hypot(*(a - b)), i, j) for i, a in enumerate(ends) for j, b in enumerate(ends[:i]))
    loose = set(range(len(ends)))
    for gap, i, j in gaps:
        nearly_closed = i // 2 != j // 2 or gap < 0.3 * cut[i // 2].length
        if gap < _JOIN and nearly_closed and {i, j} <= loose:
            loose -= {i, j}
            lines.append(shapely.LineString([ends[i], ends[j]]))
    for i in sorted(loose):
        if box.contains(point := shapely.Point(ends[i])):
            outward = np.array(shapely.shortest_line(point, box.exterior).coords[1]) - ends[i]
            lines.append(shapely.LineString([ends[i], ends[i] + 1.01 * outward]))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*lines, box.exterior])]))
    density = len(centres) / max(town.area, 1.0)
    empty = [f for f in faces if shapely.contains_xy(f, *centres.T).sum() <= _WET * density * (f & town).area]
    islands = [shapely.Polygon(hole) for face in empty for hole in face.interiors]
    return [face for face in empty if not any(island.covers(face) for island in islands)]
