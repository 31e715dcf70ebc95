"""From labelled pixels to polygons that are valid, never overlap, and share the line between neighbours."""

from collections import defaultdict
from dataclasses import replace
from statistics import mode

import numpy as np
import shapely

from pipeline.arrays import Floats, as_complex, as_points
from pipeline.trace.boundary import sample, settle, smaller_side, walk_boundaries
from pipeline.trace.cells import labels_at, measure_cells
from pipeline.trace.ink import STRAIGHT
from pipeline.trace.walls import summed_error_lines, surveyed_lines

_GRID = 1e-3  # pixels
_PROBES = np.linspace(0, 0.8, 15) ** 0.5 * np.exp(2.4j * np.arange(15))  # spread evenly over a unit disc


def draw_outlines(
    labels: np.ndarray,
    steps: Floats,
    threshold: float | None,
    relief: np.ndarray | None = None,
    strokes: np.ndarray | None = None,
) -> dict[int, shapely.Geometry]:
    """Each label's outline in pixels. With a `threshold`, corners are chosen by summed error.

    `steps` takes pixels to the ground, where the angles are to be right.
    """
    arcs = walk_boundaries(labels)
    if len(arcs.xy) == 0:
        return {}
    size = np.array(labels.shape[::-1])
    on_edge = ((arcs.xy == 0) | (arcs.xy == size)).any(axis=1)
    arcs = settle(arcs, relief, on_edge)
    if threshold is None:
        weights = np.ones(len(arcs.xy))
        if strokes is not None:  # where an outline strays through lettering it counts for little
            weights = np.where(on_edge, 1, (sample(strokes, arcs.xy) / (0.8 * STRAIGHT)).clip(0.12, 1) ** 3)
        true = steps.T / np.sqrt(abs(np.linalg.det(steps)))
        areas = smaller_side(arcs, measure_cells(labels, int(arcs.sides.max()) + 1)[0])
        lines = surveyed_lines(replace(arcs, xy=arcs.xy @ true), weights, areas)
        lines = shapely.transform(lines, lambda xy: (xy @ np.linalg.inv(true)).clip(0, size))
    else:
        lines = summed_error_lines(arcs, threshold)
    return _faces(lines, labels)


def _faces(lines: np.ndarray, labels: np.ndarray) -> dict[int, shapely.Geometry]:
    """Should two lines have come to cross, the crossing becomes a corner and each face goes to the label under it."""
    noded = shapely.union_all(shapely.multilinestrings(lines), grid_size=_GRID) if len(lines) else None
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    if len(faces) == 0:
        return {}
    heart, rim = as_complex(shapely.get_coordinates(shapely.maximum_inscribed_circle(faces, 0.5))).reshape(-1, 2).T
    probes = as_points(heart[:, None] + (rim - heart)[:, None] * _PROBES).reshape(-1, 2)
    owned = defaultdict(list)
    for face, votes in zip(faces, labels_at(labels, probes).reshape(len(faces), -1).tolist(), strict=True):
        if label := mode(votes):
            owned[label].append(face)
    return {
        label: max(shapely.get_parts(shapely.union_all(own)), key=shapely.area) if len(own) > 1 else own[0]
        for label, own in sorted(owned.items())
    }
