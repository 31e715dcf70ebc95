"""Closes a roof with walls and a floor, and checks the solid that results."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, group_by
from pipeline.layout import FLOOR, WALL
from pipeline.roofs.mesh import Plan, Roof, RoofError
from pipeline.shapes.triangulate import triangulate
from pipeline.tolerances import MAX_CREASE, MIN_FACE_AREA, MIN_FACE_WIDTH

_MOST_NEEDLES = 32


class Shell(NamedTuple):
    """A closed mesh without heights: z = base + level * wall height + rise * roof height."""

    vertices: Floats  # x, y, level, rise
    triangles: Ints  # anticlockwise from outside; the floor's come last
    labels: Ints  # as in Roof
    run: float

    def solid(self, wall_height: float, roof_height: float) -> Floats:
        """The vertices in metres above the base."""
        return self.vertices @ np.array([[1, 0, 0], [0, 1, 0], [0, 0, wall_height], [0, 0, roof_height]], float)


def close_roof(plan: Plan, roof: Roof, walled: bool = True) -> Shell:
    """A roof that is not `walled` stands on the ground."""
    floor = triangulate(plan.xy, np.arange(len(plan.xy)), plan.after)
    if len(floor) == 0:
        raise RoofError
    return Shell(*_close(roof.vertices, roof.triangles, roof.labels, plan.after, floor, walled), roof.run)


@compiled
def _close(top: Floats, cover: Ints, named: Ints, after: Ints, floor: Ints, walled: bool) -> tuple[Floats, Ints, Ints]:
    walls = len(after) if walled else 0
    ground = len(top) if walled else 0  # the first vertex of the floor
    vertices = np.zeros((len(top) + walls, 4))
    for i in range(len(top)):
        vertices[i, 0], vertices[i, 1], vertices[i, 2], vertices[i, 3] = top[i, 0], top[i, 1], 1.0, top[i, 2]
    triangles = np.empty((len(cover) + 2 * walls + len(floor), 3), np.int64)
    labels = np.empty_like(triangles)
    face = 0
    for i in range(len(cover)):
        face = max(face, named[i, 0] + 1)
        for j in range(3):
            triangles[i, j], labels[i, j] = cover[i, j], named[i, j]
    for i in range(walls):
        vertices[ground + i, 0], vertices[ground + i, 1] = top[i, 0], top[i, 1]
        t = len(cover) + 2 * i
        triangles[t, 0], triangles[t, 1], triangles[t, 2] = ground + i, ground + after[i], after[i]
        triangles[t + 1, 0], triangles[t + 1, 1], triangles[t + 1, 2] = ground + i, after[i], i
        for k in (t, t + 1):
            labels[k, 0], labels[k, 1], labels[k, 2] = face + i, WALL, i
    for i in range(len(floor)):
        t = len(cover) + 2 * walls + i
        for j in range(3):
            triangles[t, j] = ground + floor[i, 2 - j]
        labels[t, 0], labels[t, 1], labels[t, 2] = face + walls, FLOOR, -1
    return vertices, triangles, labels


def without_needles(shell: Shell, xyz: Floats) -> Shell:
    """Where a roof triangle's apex lies on its long side, split the triangle beyond that side there instead."""
    triangles, labels = shell.triangles.copy(), shell.labels.copy()
    for _ in range(_MOST_NEEDLES):
        sides = xyz[np.roll(triangles, -1, axis=1)] - xyz[triangles]
        lengths = np.linalg.norm(sides, axis=2)
        widths = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / np.maximum(lengths.max(axis=1), 1e-12)
        needle = int(widths.argmin())
        a, b, c = np.roll(triangles[needle], -lengths[needle].argmax())
        beyond, corner = np.nonzero((triangles == b) & (np.roll(triangles, -1, axis=1) == a))
        if widths[needle] > 2 * MIN_FACE_WIDTH or len(beyond) != 1 or FLOOR in labels[[needle, beyond[0]], 1]:
            break
        d = triangles[beyond[0], corner[0] - 1]
        triangles[needle], triangles[beyond[0]], labels[needle] = (b, c, d), (c, a, d), labels[beyond[0]]
    order = np.argsort(labels[:, 0], kind="stable")
    return shell._replace(triangles=triangles[order], labels=labels[order])


@compiled
def is_closed(triangles: Ints, vertex_count: int) -> bool:
    """Whether every edge is used exactly once in each direction."""
    flat = triangles.ravel()
    order, starts = group_by(flat, vertex_count)
    for i in range(len(flat)):
        tail, head = flat[i], triangles[i // 3, (i + 1) % 3]
        opposites = 0
        for j in order[starts[head] : starts[head + 1]]:
            opposites += triangles[j // 3, (j + 1) % 3] == tail
        if opposites != 1:
            return False
    return True


@compiled
def normal_of(xyz: Floats, a: int, b: int, c: int) -> tuple[float, float, float]:
    """A triangle's normal, as long as twice its area."""
    ux, uy, uz = xyz[b, 0] - xyz[a, 0], xyz[b, 1] - xyz[a, 1], xyz[b, 2] - xyz[a, 2]
    vx, vy, vz = xyz[c, 0] - xyz[a, 0], xyz[c, 1] - xyz[a, 1], xyz[c, 2] - xyz[a, 2]
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


@compiled
def has_body(xyz: Floats, triangles: Ints) -> bool:
    """Whether a closed mesh faces outward and has neither a zero-area face nor a needle."""
    volume = 0.0
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        nx, ny, nz = normal_of(xyz, a, b, c)
        longest = 0.0
        for p, q in ((a, b), (b, c), (c, a)):
            square = (xyz[p, 0] - xyz[q, 0]) ** 2 + (xyz[p, 1] - xyz[q, 1]) ** 2 + (xyz[p, 2] - xyz[q, 2]) ** 2
            longest = max(longest, square)
        twice_area = np.sqrt(nx * nx + ny * ny + nz * nz)
        if not twice_area >= max(2 * MIN_FACE_AREA, MIN_FACE_WIDTH * np.sqrt(longest)):
            return False
        volume += nz * (xyz[a, 2] + xyz[b, 2] + xyz[c, 2])
    return volume > 0


@compiled
def is_smooth(xyz: Floats, triangles: Ints, labels: Ints) -> bool:
    """Whether no two triangles of one face, which lie next to each other in the list, are creased."""
    normals = np.empty((len(triangles), 3))
    limit, first = np.cos(np.radians(MAX_CREASE)), 0
    for t in range(len(triangles)):
        nx, ny, nz = normal_of(xyz, triangles[t, 0], triangles[t, 1], triangles[t, 2])
        size = np.sqrt(nx * nx + ny * ny + nz * nz)
        normals[t, 0], normals[t, 1], normals[t, 2] = nx / size, ny / size, nz / size
        if labels[t, 0] != labels[first, 0]:
            first = t
        for u in range(first, t):
            if not (normals[u, 0] * nx + normals[u, 1] * ny + normals[u, 2] * nz) / size >= limit:
                return False
    return True
