"""Overhangs: one strip for each straight piece of a roof's rim, mitred to the next.

They are found on the finished shell, so they suit every style, and a morph does not stretch them.
"""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, helper
from pipeline.roofs.shell import normal_of
from pipeline.shapes.simplify import nearest_share

_ON_WALL = 0.025
_MIN_FREE = 1.0  # metres; a shorter gap between party walls gets no eaves
_MAX_DROP = 1.1  # an overhang falls no more steeply than this, however steep its roof
_MAX_MITRE = 2.5  # times the overhang
_PIECE = np.dtype(
    [
        ("wall", "i8"),
        ("ends", "f8", (2, 3)),
        ("normal", "f8", 2),
        ("gradient", "f8", 2),
        ("at_corner", "u1", 2),
    ]
)


@compiled
def find_eaves(roof: Floats, xy: Floats, after: Ints, shared: Floats, overhang: float) -> Floats:
    """Rows of start, end and the reach outward at each (4 x 3). `roof` holds the upward triangles'
    corners, three rows each, and `shared` the party walls as rows of wall, start and end."""
    pieces = _rim(roof, xy, after, shared)
    eaves = np.empty((len(pieces), 4, 3))
    for i in range(len(pieces)):
        piece = pieces[i]
        for end in range(2):
            nx, ny = piece["normal"][0], piece["normal"][1]
            gx, gy = piece["gradient"][0], piece["gradient"][1]
            mx, my, beyond = ny, -nx, 0.0  # with nothing to meet, the strip is cut square
            if piece["at_corner"][end]:  # or along the next wall, which is a party wall
                wall = after[piece["wall"]]
                while end == 0 and after[wall] != piece["wall"]:
                    wall = after[wall]
                mx, my = _outward(xy, after, wall)
            for other in pieces:
                gap = 0.0
                for axis in range(3):
                    gap += abs(other["ends"][1 - end, axis] - piece["ends"][end, axis])
                if gap < 0.005:
                    mx, my, beyond = other["normal"][0], other["normal"][1], overhang
                    gx, gy = (gx + other["gradient"][0]) / 2, (gy + other["gradient"][1]) / 2
                    break
            sine = nx * my - ny * mx
            slide = (beyond - overhang * (nx * mx + ny * my)) / sine if abs(sine) > 1e-3 else 0.0
            if abs(slide) > _MAX_MITRE * overhang:
                slide = 0.0
            x, y = overhang * nx - slide * ny, overhang * ny + slide * nx
            eaves[i, 2 + end, 0], eaves[i, 2 + end, 1] = x, y
            eaves[i, 2 + end, 2] = min(max(gx * x + gy * y, -_MAX_DROP * overhang), _MAX_DROP * overhang)
            for axis in range(3):
                eaves[i, end, axis] = piece["ends"][end, axis]
    return eaves


@helper
def _outward(xy: Floats, after: Ints, wall: int) -> tuple[float, float]:
    dx, dy = xy[after[wall], 0] - xy[wall, 0], xy[after[wall], 1] - xy[wall, 1]
    return dy / np.hypot(dx, dy), -dx / np.hypot(dx, dy)


@helper
def _rim(roof: Floats, xy: Floats, after: Ints, shared: Floats) -> np.ndarray:
    """The sides of the roof's triangles that lie over a wall, less what lies over a party wall."""
    n = len(xy)
    points = np.empty((n + len(roof), 2))
    for i in range(len(points)):
        for axis in range(2):
            points[i, axis] = xy[i, axis] if i < n else roof[i - n, axis]
    pieces = np.zeros(len(roof) + len(shared), _PIECE)
    count = 0
    for wall in range(n):
        ox, oy = _outward(xy, after, wall)
        length = np.hypot(xy[after[wall], 0] - xy[wall, 0], xy[after[wall], 1] - xy[wall, 1])
        for a in range(len(roof)):
            if abs((roof[a, 0] - xy[wall, 0]) * ox + (roof[a, 1] - xy[wall, 1]) * oy) > _ON_WALL:
                continue
            first = a - a % 3
            b = first + (a + 1) % 3
            start, off_a = nearest_share(points, n + a, wall, after[wall])
            end, off_b = nearest_share(points, n + b, wall, after[wall])
            start, end = start * length, end * length
            if max(off_a, off_b) > _ON_WALL or end - start < 0.01:
                continue
            nx, ny, nz = normal_of(roof, first, first + 1, first + 2)
            free = 0.0
            for row in range(len(shared) + 1):
                if row < len(shared) and shared[row, 0] != wall:
                    continue
                until = shared[row, 1] if row < len(shared) else length
                lo, hi = max(start, free), min(end, until)
                whole = free == 0 and row == len(shared)
                if hi - lo >= 0.01 and (whole or until - free >= _MIN_FREE) and count < len(pieces):
                    piece = pieces[count]
                    count += 1
                    piece["wall"], piece["normal"][0], piece["normal"][1] = wall, ox, oy
                    piece["gradient"][0], piece["gradient"][1] = -nx / nz, -ny / nz
                    piece["at_corner"][0], piece["at_corner"][1] = lo < _ON_WALL, hi > length - _ON_WALL
                    for axis in range(3):
                        rate = (roof[b, axis] - roof[a, axis]) / (end - start)
                        piece["ends"][0, axis] = roof[a, axis] + rate * (lo - start)
                        piece["ends"][1, axis] = roof[a, axis] + rate * (hi - start)
                if row < len(shared):
                    free = max(free, shared[row, 2])
    return pieces[:count]
