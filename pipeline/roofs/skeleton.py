"""The straight skeleton and inset contours of one outline, checked before they are returned."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, group_by, helper
from pipeline.roofs.wavefront import propagate

# Events nearer than the snapping distance are merged. An outline with features of just that size can
# be read inconsistently; the check notices, and another distance settles it.
_SNAPS = (1e-6, 3e-5, 2e-8, 4e-4)


class SkeletonError(Exception):
    """No consistent skeleton exists for these walls and speeds."""


class Skeleton(NamedTuple):
    """Nodes (x, y, time) and face sides (tail, head, face); see `wavefront.propagate`."""

    nodes: Floats
    sides: Ints


def straight_skeleton(xy: Floats, after: Ints, speeds: Floats | None = None) -> Skeleton:
    """The skeleton of the outline whose wall i runs from `xy[i]` to `xy[after[i]]`, inside on the left."""
    speeds = np.ones(len(xy)) if speeds is None else speeds
    return _or_raise(*shrink(xy, after, speeds.reshape(1, -1), np.full(1, np.inf)))


def inset(xy: Floats, after: Ints, distance: float) -> list[Floats]:
    """The mitred contours `distance` inside an outline: outer ones anticlockwise, holes clockwise."""
    nodes, sides = _or_raise(*shrink(xy, after, np.ones((1, len(xy))), np.full(1, float(distance))))
    following = dict(sides[sides[:, 2] == len(xy), :2].tolist())
    contours = []
    while following:
        loop = [next(iter(following))]
        while (node := following.pop(loop[-1])) != loop[0]:
            loop.append(node)
        contours.append(nodes[loop, :2])
    return contours


def _or_raise(nodes: Floats, sides: Ints) -> Skeleton:
    if len(sides) == 0:
        raise SkeletonError("the walls do not shrink to a skeleton")
    return Skeleton(nodes, sides)


@compiled
def shrink(xy: Floats, after: Ints, speeds: Floats, until: Floats) -> tuple[Floats, Ints]:
    """`propagate` about a local origin, retried until sound. No sides means that it never was."""
    local = np.empty((len(xy), 2))
    for i in range(len(xy)):
        local[i, 0], local[i, 1] = xy[i, 0] - xy[0, 0], xy[i, 1] - xy[0, 1]
    for snap in _SNAPS:
        nodes, sides = propagate(local, after, speeds, until, snap)
        if len(sides) > 0 and _is_sound(nodes, sides, after, speeds, until, snap):
            for i in range(len(nodes)):
                nodes[i, 0] += xy[0, 0]
                nodes[i, 1] += xy[0, 1]
            return nodes, sides
    return np.empty((0, 3)), np.empty((0, 3), np.int64)


@helper
def _is_sound(nodes: Floats, sides: Ints, after: Ints, speeds: Floats, until: Floats, snap: float) -> bool:
    """Whether every node lies where its walls are at its time, and no face is inside out or folded."""
    n, slack = len(after), 2e-4 + 8 * snap
    areas = np.zeros(len(until) * n + 1)
    for i in range(len(sides)):
        tail, head, face = sides[i, 0], sides[i, 1], sides[i, 2]
        areas[face] += nodes[tail, 0] * nodes[head, 1] - nodes[tail, 1] * nodes[head, 0]
        stage, wall = face // n, face % n
        if stage == len(until):
            continue
        travelled, begun = 0.0, 0.0
        for earlier in range(stage):
            travelled += speeds[earlier, wall] * (until[earlier] - begun)
            begun = until[earlier]
        travelled += speeds[stage, wall] * (nodes[tail, 2] - begun)
        dx, dy = nodes[after[wall], 0] - nodes[wall, 0], nodes[after[wall], 1] - nodes[wall, 1]
        inside = (nodes[tail, 1] - nodes[wall, 1]) * dx - (nodes[tail, 0] - nodes[wall, 0]) * dy
        if not abs(inside / np.hypot(dx, dy) - travelled) <= slack:
            return False
    order, starts = group_by(sides[:, 2], len(areas))
    for face in range(len(areas) - 1):
        if areas[face] < -50 * slack:
            return False
        if speeds[face // n, face % n] > 0 and _folds(nodes, sides, order[starts[face] : starts[face + 1]], snap):
            return False
    return True


@helper
def _folds(nodes: Floats, sides: Ints, face: Ints, snap: float) -> bool:
    """Whether a face's boundary runs back over itself: the trace of a corner that missed its event."""
    for first in face:
        for second in face:
            if sides[first, 1] == sides[second, 0]:
                tip, back, ahead = nodes[sides[first, 1]], nodes[sides[first, 0]], nodes[sides[second, 1]]
                ux, uy, vx, vy = back[0] - tip[0], back[1] - tip[1], ahead[0] - tip[0], ahead[1] - tip[1]
                u, v = np.sqrt(ux * ux + uy * uy), np.sqrt(vx * vx + vy * vy)
                if (
                    min(u, v) > 1e-4 + 30 * snap
                    and ux * vx + uy * vy > 0
                    and abs(ux * vy - uy * vx) < 6 * snap * max(u, v)
                ):
                    return True
    return False
