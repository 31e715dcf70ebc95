"""Constrained Delaunay triangulation of a region given by its directed boundary edges.

An advancing front: each step takes one edge and closes the best triangle on its left. The edges need
no order, so holes and several loops cost nothing extra. Unlike ear clipping it uses every vertex and
never joins three collinear ones, which is what keeps a shell closed and free of zero-area faces.
"""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, helper

_ON_LINE = 1e-9  # twice the area, in square metres, below which three points are collinear
_MAX_WORK = 2e9  # point tests, a few seconds' worth


@compiled
def triangulate(xy: Floats, tails: Ints, heads: Ints) -> Ints:
    """Anticlockwise triangles (n, 3) filling the left of the edges; none if they bound no region."""
    count = len(tails)
    front = np.empty((3 * count + 3, 2), np.int64)
    for i in range(count):
        front[i, 0], front[i, 1] = tails[i], heads[i]
    triangles = np.empty((2 * count, 3), np.int64)
    flatness = np.empty(len(front))
    made, work = 0, 0.0
    while count > 0:
        count -= 1
        a, b = front[count, 0], front[count, 1]
        for i in range(count):
            flatness[i] = _cotangent(xy, a, b, front[i, 0])
        apex = -1
        while apex < 0:
            best = 0
            for i in range(count):
                if flatness[i] < flatness[best]:
                    best = i
            work += count
            if count == 0 or flatness[best] == np.inf or made == len(triangles) or work > _MAX_WORK:
                return triangles[:0]
            flatness[best] = np.inf
            if _is_clear(xy, front, count, a, b, front[best, 0]):
                apex = front[best, 0]
        triangles[made, 0], triangles[made, 1], triangles[made, 2] = a, b, apex
        made += 1
        count = _advance(front, count, b, apex)
        count = _advance(front, count, apex, a)
    return triangles[:made]


@compiled
def twice_area(xy: Floats, a: int, b: int, c: int) -> float:
    """Twice the signed plan area of a triangle: positive if anticlockwise."""
    return (xy[b, 0] - xy[a, 0]) * (xy[c, 1] - xy[a, 1]) - (xy[b, 1] - xy[a, 1]) * (xy[c, 0] - xy[a, 0])


@helper
def _cotangent(xy: Floats, a: int, b: int, c: int) -> float:
    """Of the angle at c; the Delaunay apex has the least. Infinite unless c is left of the edge."""
    area = twice_area(xy, a, b, c)
    if area <= _ON_LINE:
        return np.inf
    dot = (xy[a, 0] - xy[c, 0]) * (xy[b, 0] - xy[c, 0]) + (xy[a, 1] - xy[c, 1]) * (xy[b, 1] - xy[c, 1])
    return dot / area


@helper
def _is_clear(xy: Floats, front: Ints, count: int, a: int, b: int, c: int) -> bool:
    """Whether no vertex of the front lies in or on the triangle, and no edge of it crosses a side."""
    for i in range(count):
        p, q = front[i, 0], front[i, 1]
        if p != a and p != b and p != c:
            inside = min(twice_area(xy, a, b, p), twice_area(xy, b, c, p), twice_area(xy, c, a, p))
            if inside >= -_ON_LINE:
                return False
        if _crosses(xy, p, q, b, c) or _crosses(xy, p, q, c, a):
            return False
    return True


@helper
def _crosses(xy: Floats, p: int, q: int, a: int, b: int) -> bool:
    first, second = twice_area(xy, a, b, p), twice_area(xy, a, b, q)
    if min(first, second) >= -_ON_LINE or max(first, second) <= _ON_LINE:
        return False
    first, second = twice_area(xy, p, q, a), twice_area(xy, p, q, b)
    return min(first, second) < -_ON_LINE and max(first, second) > _ON_LINE


@helper
def _advance(front: Ints, count: int, tail: int, head: int) -> int:
    """A new triangle's side either uses up an edge of the front or joins the front, reversed."""
    for i in range(count):
        if front[i, 0] == tail and front[i, 1] == head:
            front[i, 0], front[i, 1] = front[count - 1, 0], front[count - 1, 1]
            return count - 1
    front[count, 0], front[count, 1] = head, tail
    return count + 1
