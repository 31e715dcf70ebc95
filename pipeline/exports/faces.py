"""Joins the coplanar triangles of closed shells into polygons."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Floats, Ints
from pipeline.exports.instances import groups_of
from pipeline.models.mesh import doubled_areas, unit

_PARALLEL = np.cos(np.radians(0.1))
_PLANAR = 1e-3  # metres; a face that a morph has creased further stays as triangles
Rings = list[list[int]]


def faces_of(xyz: Floats, triangles: Ints, kinds: Ints) -> Iterator[tuple[int, Rings]]:
    """Each face's first triangle and its rings, the outer first. Only triangles of one kind are joined."""
    areas, count = doubled_areas(xyz, triangles), len(triangles)
    tails, heads, owner = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel(), np.arange(3 * count) // 3
    keys = tails * len(xyz) + heads
    order = np.argsort(keys)
    twin = order[np.minimum(np.searchsorted(keys[order], heads * len(xyz) + tails), len(order) - 1)]
    beyond, normals = owner[twin], unit(areas)
    paired = keys[twin] == heads * len(xyz) + tails
    joins = paired & (kinds[owner] == kinds[beyond]) & ((normals[owner] * normals[beyond]).sum(axis=1) > _PARALLEL)
    _, face = connected_components(coo_array((np.ones(joins.sum()), (owner[joins], beyond[joins])), (count, count)))
    facing = unit(np.column_stack([np.bincount(face, axis) for axis in areas.T]))
    depths = (xyz[tails] * facing[face[owner]]).sum(axis=1)
    rim, corners = ~paired | (face[owner] != face[beyond]), triangles.tolist()
    for edges in groups_of(face[owner]):
        own, outer = owner[edges[::3]].tolist(), edges[rim[edges]]
        after = dict(zip(tails[outer].tolist(), heads[outer].tolist(), strict=True))
        simple = len(after) == len(outer) and set(after.values()) == after.keys() and after
        if len(own) > 1 and simple and np.ptp(depths[edges]) < _PLANAR:
            yield own[0], _rings(after, xyz)
        else:
            yield from ((triangle, [corners[triangle]]) for triangle in own)


def _rings(after: dict[int, int], xyz: Floats) -> Rings:
    rings = []
    while after:
        ring = [next(iter(after))]
        while (following := after.pop(ring[-1])) != ring[0]:
            ring.append(following)
        rings.append(ring)
    return rings if len(rings) == 1 else sorted(rings, key=lambda ring: -np.ptp(xyz[ring], axis=0).sum())
