"""Chimneys and dormers: their meshes, and places on a roof where they sit whole."""

from collections.abc import Callable

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, helper
from pipeline.layout import SLOPE, WALL
from pipeline.modules import Module
from pipeline.shapes.triangulate import twice_area

CHIMNEY, DORMER = 1, 2  # positions in `roof_modules`
_DORMER_WIDTH, _DORMER_HEIGHT, _DORMER_SPACING = 1.25, 1.6, 3.3
_DORMER_FOOT = 0.55  # above the eaves
_STEP = 0.15
_REACH = 8.0


def roof_modules(tag: Callable[[str], int]) -> list[Module]:
    """The strip of eaves, whose coordinates say end, outer and lower; the chimney; the dormer."""
    board, paint = tag("eaves-board"), tag("paint")
    strip = Module(_REACH)
    strip.face(SLOPE, [(0, 1, 0), (1, 1, 0), (1, 0, 0), (0, 0, 0)])
    strip.face(board, [(0, 1, 1), (1, 1, 1), (1, 1, 0), (0, 1, 0)])
    strip.face(board, [(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
    strip.face(board, [(0, 0, 1), (0, 1, 1), (0, 1, 0), (0, 0, 0)])
    strip.face(board, [(1, 1, 1), (1, 0, 1), (1, 0, 0), (1, 1, 0)])

    chimney = Module(_REACH).box(tag("brick"), (-0.5, -0.5, 0), (0.5, 0.5, 0.92), without=("bottom", "top"))
    chimney.box(tag("felt"), (-0.57, -0.6, 0.92), (0.57, 0.6, 1))

    dormer = Module(_REACH).box(SLOPE, (-0.5, 0, 0), (0.5, 1, 0.72), without=("bottom", "top", "back", "front"))
    dormer.face(WALL, [(-0.5, 0, 0), (0.5, 0, 0), (0.5, 0, 0.72), (0, 0, 0.98), (-0.5, 0, 0.72)])
    dormer.pane(paint, -0.39, 0.08, 0.39, 0.7, -0.015j)
    for x in (-0.33, 0.03):
        dormer.pane(tag("glass"), x, 0.12, x + 0.3, 0.66, -0.03j)
    for side in (-1, 1):
        slope = [(side * 0.62, -0.14j, 0.67), (side * 0.62, 1, 0.67), (0, 1, 1), (0, -0.14j, 1)]
        dormer.face(SLOPE, slope[::side]).face(board, slope[::-side])
    return [strip, chimney, dormer]


@compiled
def height_at(roof: Floats, x: float, y: float) -> float:
    """Of the roof, given as three rows a triangle; NaN beside it."""
    for a in range(0, len(roof), 3):
        height, inside = 0.0, True
        for i in range(3):
            p, q = a + (i + 1) % 3, a + (i + 2) % 3
            weight = (roof[p, 0] - x) * (roof[q, 1] - y) - (roof[p, 1] - y) * (roof[q, 0] - x)
            if weight < -1e-9:
                inside = False
                break
            height += weight * roof[a + i, 2]
        if inside:
            return height / twice_area(roof, a, a + 1, a + 2)
    return np.nan


@compiled
def find_fixtures(roof: Floats, xy: Floats, after: Ints, dormers: bool, chimneys: int, luck: float) -> Floats:
    """Rows of module, position, heading and size. `luck` in [0, 1) varies them."""
    perimeter = 0.0
    for wall in range(len(xy)):
        perimeter += np.hypot(xy[after[wall], 0] - xy[wall, 0], xy[after[wall], 1] - xy[wall, 1])
    found = np.empty((int(perimeter / _DORMER_SPACING) + chimneys + 1, 8))
    count = 0
    for wall in range(len(xy) if dormers else 0):
        dx, dy = xy[after[wall], 0] - xy[wall, 0], xy[after[wall], 1] - xy[wall, 1]
        length = np.hypot(dx, dy)
        number = int((length - 1.2) / (_DORMER_SPACING * (1 + 0.5 * luck)))
        for i in range(number):
            share = (0.6 + (length - 1.2) * (i + 0.5) / number) / length
            x, y = xy[wall, 0] + dx * share, xy[wall, 1] + dy * share
            if _fit_dormer(roof, x, y, dx / length, dy / length, found[count]) and _has_room(found, count, 1.7):
                count += 1
    low, high = np.inf, -np.inf
    for i in range(len(roof)):
        low, high = min(low, roof[i, 2]), max(high, roof[i, 2])
    for attempt in range(12 * chimneys):
        luck = (luck * 9301.0 + 0.49297 + 0.618 * attempt) % 1
        if (
            chimneys > 0
            and _fit_chimney(roof, luck, low + 0.55 * (high - low), found[count])
            and _has_room(found, count, 2.6)
        ):
            count, chimneys = count + 1, chimneys - 1
    return found[:count]


@helper
def _has_room(found: Floats, count: int, distance: float) -> bool:
    nearest = np.inf
    for i in range(count):
        nearest = min(nearest, np.hypot(found[i, 1] - found[count, 1], found[i, 2] - found[count, 2]))
    return nearest > distance


@helper
def _fit_dormer(roof: Floats, x: float, y: float, dx: float, dy: float, row: Floats) -> bool:
    """Walk up the slope from a point of the eaves, until the roof has swallowed the dormer's ridge.
    The roof must climb all the way, and be level across the dormer's width."""
    eaves = before = height_at(roof, x - 0.02 * dy, y + 0.02 * dx)
    front, foot = -1.0, 0.0
    for step in range(1, int(4.6 / _STEP)):
        px, py = x - step * _STEP * dy, y + step * _STEP * dx
        height = height_at(roof, px, py)
        if not height > before + 0.2 * _STEP:
            return False
        before = height
        starts = front < 0 and height > eaves + _DORMER_FOOT
        ends = front >= 0 and height > foot + _DORMER_HEIGHT + 0.03
        if starts or ends:
            for side in (-0.8 * _DORMER_WIDTH, 0.8 * _DORMER_WIDTH):
                beside = height_at(roof, px + side * dx, py + side * dy)
                if not abs(beside - height) < 0.15:
                    return False
                height = min(height, beside)
        if starts:
            front, foot = step * _STEP, height - 0.02
            row[0], row[1], row[2], row[3], row[4] = DORMER, px, py, foot, np.arctan2(dy, dx)
        elif ends:
            row[5], row[6], row[7] = _DORMER_WIDTH, step * _STEP - front, _DORMER_HEIGHT
            return True
    return False


@helper
def _fit_chimney(roof: Floats, luck: float, above: float, row: Floats) -> bool:
    """Try a point high on one triangle. The stack reaches down to the lowest roof under its corners."""
    a = 3 * int(luck * (len(roof) // 3))
    x, y, total = 0.0, 0.0, 0.0
    for i in range(3):
        weight = (0.25 + (luck * 37 * (i + 1)) % 1) * (4.0 if roof[a + i, 2] > above else 1.0)
        x, y, total = x + weight * roof[a + i, 0], y + weight * roof[a + i, 1], total + weight
    x, y = x / total, y / total
    ux, uy, uz = roof[a + 1, 0] - roof[a, 0], roof[a + 1, 1] - roof[a, 1], roof[a + 1, 2] - roof[a, 2]
    vx, vy, vz = roof[a + 2, 0] - roof[a, 0], roof[a + 2, 1] - roof[a, 1], roof[a + 2, 2] - roof[a, 2]
    heading = np.arctan2(uz * vx - ux * vz, uy * vz - uz * vy)  # down the slope
    length, width = 0.7 + 0.5 * ((luck * 91) % 1), 0.5
    low, high = np.inf, -np.inf
    for along in (-0.6 * length, 0.0, 0.6 * length):
        for across in (-0.6 * width, 0.6 * width):
            px, py = (
                along * np.cos(heading) - across * np.sin(heading),
                along * np.sin(heading) + across * np.cos(heading),
            )
            height = height_at(roof, x + px, y + py)
            if not height > above - 0.6:
                return False
            low, high = min(low, height), max(high, height)
    row[0], row[1], row[2], row[3], row[4] = CHIMNEY, x, y, low - 0.05, heading
    row[5], row[6], row[7] = length, width, high - low + 0.9 + 0.5 * ((luck * 53) % 1)
    return high - low < 1.6


@compiled
def find_gables(roof: Floats, xy: Floats, after: Ints, level: float, stretches: Floats) -> None:
    """Write for each wall the stretch (start, end) about its middle over which the roof stays above `level`."""
    for wall in range(len(xy)):
        dx, dy = xy[after[wall], 0] - xy[wall, 0], xy[after[wall], 1] - xy[wall, 1]
        length = np.hypot(dx, dy)
        dx, dy = dx / length, dy / length
        x, y = xy[wall, 0] - 0.03 * dy, xy[wall, 1] + 0.03 * dx
        if not height_at(roof, x + dx * length / 2, y + dy * length / 2) > level:
            continue
        for end in range(2):
            along, step = length / 2, _STEP * (2 * end - 1)
            while (
                0 < along + step < length and height_at(roof, x + dx * (along + step), y + dy * (along + step)) > level
            ):
                along += step
            stretches[wall, end] = along
