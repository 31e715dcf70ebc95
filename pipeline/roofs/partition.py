"""Squares up a nearly orthogonal outline and splits it into a main body and extensions."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, as_complex, as_points

_MAX_SKEW = np.radians(8.0)
_MAX_CORNERS = 20
_ALIGN = 0.35  # metres; walls nearer than this to one line are put on it
_MIN_WIDTH = 1.2


@dataclass(frozen=True)
class Part:
    """A rectangle of the squared outline."""

    low: tuple[float, float]
    high: tuple[float, float]
    parent: int = -1  # the part that it is built against
    axis: int = 0  # 0 if it leaves its parent along x, 1 along y; for the main body, its long side
    side: int = 0  # +1 if its parent lies at its high end, -1 at its low end


def square_up(xy: Floats) -> tuple[Floats, complex] | None:
    """The outline turned onto the axes with every wall made parallel to one, and the turn that puts it
    back. None if a corner is too far from a right angle."""
    n = len(xy)
    z = as_complex(xy)
    walls = np.roll(z, -1) - z
    if n > _MAX_CORNERS or (abs(abs(np.angle(walls / np.roll(walls, 1))) - np.pi / 2) > _MAX_SKEW).any():
        return None
    turn = np.exp(1j * np.angle((walls**4 / abs(walls) ** 3).sum()) / 4)
    points, along = as_points(z / turn), as_points(walls / turn)
    squared = np.empty_like(points)
    for axis in (0, 1):
        (fixed,) = np.nonzero(abs(along[:, axis]) < abs(along[:, 1 - axis]))
        if 2 * len(fixed) != n:
            return None
        places = (points[fixed, axis] + points[(fixed + 1) % n, axis]) / 2
        order = np.argsort(places)
        line = np.cumsum(np.diff(places[order], prepend=places[order[0]]) > _ALIGN)
        places[order] = (np.bincount(line, places[order]) / np.bincount(line))[line]
        squared[fixed, axis] = squared[(fixed + 1) % n, axis] = places
    kept = ((np.roll(squared, -1, axis=0) - squared) * along).sum(axis=1) > 0.5 * abs(walls) ** 2
    return (squared, complex(turn)) if kept.all() else None


def partition(squared: Floats) -> list[Part] | None:
    """Rays from the corners cut the outline into cells. The largest rectangle of cells is the main body,
    and each next one is the largest that is built against an earlier one along a whole side."""
    lines = [np.unique(squared[:, axis]) for axis in (0, 1)]
    x, y = np.meshgrid(*((line[1:] + line[:-1]) / 2 for line in lines), indexing="ij")
    free = np.zeros(x.shape, bool)
    for a, b in zip(squared, np.roll(squared, -1, axis=0), strict=True):
        free ^= (x < a[0]) & ((a[1] < y) != (b[1] < y))
    parts: list[Part] = []
    while free.any():
        for (i, j), (k, m) in _rectangles(free, lines):
            low, high = (lines[0][i], lines[1][j]), (lines[0][k], lines[1][m])
            if part := _attach(low, high, parts):
                parts.append(part)
                free[i:k, j:m] = False
                break
        else:
            return None
    narrowest = min(part.high[1 - part.axis] - part.low[1 - part.axis] for part in parts)
    return parts if narrowest >= _MIN_WIDTH else None


def _rectangles(free: np.ndarray, lines: list[Floats]) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Every block of free cells, largest first."""
    taken = np.pad((~free).cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    i, j, k, m = np.indices(taken.shape * 2).reshape(4, -1)
    whole = (k > i) & (m > j) & (taken[k, m] - taken[i, m] - taken[k, j] + taken[i, j] == 0)
    i, j, k, m = i[whole], j[whole], k[whole], m[whole]
    areas = np.round((lines[0][k] - lines[0][i]) * (lines[1][m] - lines[1][j]), 3)
    return [((i[r], j[r]), (k[r], m[r])) for r in np.argsort(-areas, kind="stable")]


def _attach(low: tuple[float, float], high: tuple[float, float], parts: list[Part]) -> Part | None:
    if not parts:
        return Part(low, high, axis=int(high[1] - low[1] > high[0] - low[0]))
    for index, parent in enumerate(parts):
        for axis in (0, 1):
            if parent.low[1 - axis] <= low[1 - axis] and high[1 - axis] <= parent.high[1 - axis]:
                if high[axis] == parent.low[axis]:
                    return Part(low, high, index, axis, 1)
                if low[axis] == parent.high[axis]:
                    return Part(low, high, index, axis, -1)
    return None
