"""The boundary walk, and the active contour that settles each line on the centre of the ink.

Outlines are cut into *arcs* where three regions meet. Neighbours own the same arc, so whatever moves it moves
both, and neither can enter the other.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from pipeline.arrays import Flags, Floats, Ints, cross
from pipeline.compiled import compiled, helper

_ROUNDS = 8
_STRAY = 1.5  # pixels; the fill has already brought the contour to the ridge


@dataclass(frozen=True)
class Arcs:
    xy: Floats  # pixel corners, one step apart; a closed arc repeats its first
    starts: Ints
    sides: Ints  # (n, 2): the labels on either hand


def walk_boundaries(labels: np.ndarray) -> Arcs:
    points, starts, sides = _walk(labels)
    return Arcs(points.reshape(-1, 2).astype(float), starts, sides.reshape(-1, 2))


def settle(arcs: Arcs, height: np.ndarray | None, pinned: Flags) -> Arcs:
    """A snake: tension smooths the pixel steps while each point climbs `height` along its normal."""
    xy = arcs.xy.copy()
    free = ~pinned
    free[arcs.starts[:-1]] = free[arcs.starts[1:] - 1] = False
    (moving,) = np.nonzero(free)
    for _ in range(2 if height is None else _ROUNDS):
        before, here, after = xy[moving - 1], xy[moving], xy[moving + 1]
        normal = (after - before)[:, ::-1] * (1, -1)
        normal /= np.maximum(np.hypot(*normal.T), 1e-9)[:, None]
        step = 0.2 * (before + after - 2 * here)
        if height is not None:
            slope = sample(height, here + 0.8 * normal) - sample(height, here - 0.8 * normal)
            step += normal * np.clip(slope / 100, -0.15, 0.15)[:, None]
        xy[moving] = arcs.xy[moving] + np.clip(here + step - arcs.xy[moving], -_STRAY, _STRAY)
    return replace(arcs, xy=xy)


def sample(image: np.ndarray, xy: Floats) -> Floats:
    return ndimage.map_coordinates(image, xy.T[::-1] - 0.5, output=float, order=1, mode="nearest")


def smaller_side(arcs: Arcs, areas: Floats) -> Floats:
    """For each arc, the area of the smaller building beside it, or of the courtyard that it closes."""
    first, last = arcs.starts[:-1], arcs.starts[1:] - 1
    swept = np.concatenate([[0], np.cumsum(cross(arcs.xy[:-1], arcs.xy[1:]))])
    own = np.where((arcs.xy[first] == arcs.xy[last]).all(axis=1), abs(swept[last] - swept[first]) / 2, np.inf)
    return np.minimum(np.where(arcs.sides > 0, areas[arcs.sides], np.inf).min(axis=1), own)


@helper
def _around(labels: np.ndarray, x: int, y: int) -> tuple[int, int, int, int]:
    """The four pixels at a corner, clockwise from the north-east. Exit i, from east, passes between i and i + 1."""
    height, width = labels.shape
    return (
        np.int64(labels[y - 1, x] if y > 0 and x < width else 0),
        np.int64(labels[y, x] if y < height and x < width else 0),
        np.int64(labels[y, x - 1] if y < height and x > 0 else 0),
        np.int64(labels[y - 1, x - 1] if y > 0 and x > 0 else 0),
    )  # type: ignore[return-value]


@helper
def _exits(labels: np.ndarray, x: int, y: int) -> tuple[int, int]:
    """The boundaries that leave a corner, as bits, and their number."""
    a, b, c, d = _around(labels, x, y)
    east, south, west, north = int(a != b), int(b != c), int(c != d), int(d != a)
    return east | south << 1 | west << 2 | north << 3, east + south + west + north


@compiled
def _walk(labels: np.ndarray) -> tuple[Ints, Ints, Ints]:
    height, width = labels.shape
    walked = np.zeros((height + 1, width + 1), np.uint8)
    points, starts, sides = [0][:0], [0], [0][:0]
    for least in (3, 2):  # from junctions first; what is left is closed
        for top in range(height + 1):
            for left in range(width + 1):
                exits, count = _exits(labels, left, top)
                if count < least:
                    continue
                for first in range(4):
                    if not (exits & ~walked[top, left]) >> first & 1:
                        continue
                    pixels = _around(labels, left, top)
                    sides.extend([pixels[first], pixels[(first + 1) % 4]])
                    x, y, way = left, top, first
                    points.extend([x, y])
                    while True:
                        walked[y, x] |= 1 << way
                        x, y = x + (1, 0, -1, 0)[way], y + (0, 1, 0, -1)[way]
                        walked[y, x] |= 1 << (way + 2) % 4
                        points.append(x)
                        points.append(y)
                        onward, branches = _exits(labels, x, y)
                        if branches > 2 or (x == left and y == top):
                            break
                        onward &= ~(1 << (way + 2) % 4)
                        way = 0 if onward == 1 else 1 if onward == 2 else 2 if onward == 4 else 3
                    starts.append(len(points) // 2)
    return np.array(points), np.array(starts), np.array(sides)
