"""Ties points to an outline's corners, so that they follow when the corners move."""

import numpy as np

from pipeline.arrays import Floats, Ints, as_points, cross
from pipeline.shapes.triangulate import triangulate


def cage_of(outline: np.ndarray) -> Ints:
    """The triangles of a shape's complex corners, over which its models bend."""
    corners = np.arange(len(outline))
    return triangulate(as_points(outline), corners, np.roll(corners, -1))


def bind(xy: Floats, after: Ints, points: Floats) -> tuple[Ints, Floats]:
    """For each point, three corners and their barycentric weights, from the outline's triangulation.

    A point on a wall hangs on that wall's two corners alone, so walls and gables stay upright and flat.
    """
    triangles = triangulate(xy, np.arange(len(xy)), after)
    spokes = xy[triangles] - points[:, None, None]
    areas = cross(spokes.take([1, 2, 0], 2), spokes.take([2, 0, 1], 2))
    weights = areas / areas.sum(axis=2, keepdims=True)
    home = weights.min(axis=2).argmax(axis=1)
    weights = weights[np.arange(len(points)), home]
    weights[abs(weights) < 1e-7] = 0
    return triangles[home], weights / weights.sum(axis=1, keepdims=True)
