"""Gives a main body and each extension its own roof, and merges them into one surface.

An extension's roof runs on into its parent as far as the parent's ridge, and the merged roof is the
upper envelope of all of them. That covers both of Laycock and Day's cases: an extension flush with one
side of its parent, whose slope then meets the parent's gable, and one flush with two, which becomes
part of the same rectangle.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from pipeline.arrays import Floats, as_complex, as_points
from pipeline.roofs.mesh import Patches, Plan, Roof, RoofError
from pipeline.roofs.partition import Part, partition, square_up
from pipeline.roofs.styles import RoofStyle
from pipeline.shapes.morph import bind

_GRID = 1e-7  # metres; crossings of the faces' borders are rounded to this, so that equal ones meet
_SAME = 1e-4
_PLATE = 0.05  # the roof starts this far up, so that a wall may be part eaves and part gable
_LEAN_TO = 0.45  # a lean-to's slope, as a share of the main roof's
_Point = tuple[float, float]
_Borders = dict[tuple[_Point, _Point], int]  # each directed border, and the plane on its left


class _Cover(NamedTuple):
    """One part's roof: over a rectangle, the lowest of some planes z = ax + by + c."""

    low: Floats
    high: Floats
    planes: Floats


def split_plan(plan: Plan) -> tuple[Floats, complex, list[Part]] | None:
    """The squared outline, its turn and its parts; None unless it is nearly orthogonal and has extensions."""
    if not np.array_equal(plan.after, np.roll(np.arange(len(plan.xy)), -1)) or not (found := square_up(plan.xy)):
        return None
    parts = partition(found[0])
    return (*found, parts) if parts and len(parts) > 1 else None


def rectilinear_roof(plan: Plan, style: RoofStyle) -> Roof:
    """Built on the squared outline, then bent onto the real one."""
    if not (found := split_plan(plan)):
        raise RoofError
    squared, turn, parts = found
    squared = np.round(squared / _GRID) * _GRID
    covers = _covers(parts, style)
    roof = _assemble(plan._replace(xy=squared), *_envelope(covers))
    corners, weights = bind(squared, plan.after, np.ascontiguousarray(roof.vertices[:, :2]))
    offsets = as_complex(plan.xy) - as_complex(squared) * turn
    moved = as_complex(roof.vertices) * turn + (offsets[corners] * weights).sum(axis=1)
    return roof._replace(vertices=np.column_stack([as_points(moved), roof.vertices[:, 2]]))


def _slope(axis: int, start: float, rate: float) -> list[float]:
    """The plane that is zero at `start` and climbs along an axis."""
    return [rate * (axis == 0), rate * (axis == 1), -rate * start]


def _covers(parts: list[Part], style: RoofStyle) -> list[_Cover]:
    covers = []
    for part in parts:
        low, high = np.array(part.low), np.array(part.high)
        along, across = part.axis, 1 - part.axis
        outer = {1: [_slope(along, low[along], 1)], -1: [_slope(along, high[along], -1)]}
        planes = [_slope(across, low[across], 1), _slope(across, high[across], -1)]
        if part.parent < 0:
            planes += [] if style.ends == "gable" else outer[1] + outer[-1]
            covers.append(_Cover(low, high, np.array(planes)))
            continue
        parent = parts[part.parent]
        room = (parent.high[along] - parent.low[along]) / 2
        crest = (parent.high[1 - parent.axis] - parent.low[1 - parent.axis]) / 2
        if style.extensions == "lean-to":
            rate = min(_LEAN_TO, 0.7 * crest / (high[along] - low[along] + room))
            cover = np.array(outer[part.side]) * rate
        else:  # a wide extension is pitched lower, so that its ridge stays under its parent's
            planes += [] if style.ends == "gable" else outer[part.side]
            cover = np.array(planes) * min(1.0, 2 * crest / (high[across] - low[across]))
        if parent.axis != along or style.ends != "gable":  # else it simply abuts the parent's gable
            (high if part.side > 0 else low)[along] += part.side * room
        covers.append(_Cover(low, high, cover))
    return covers


def _envelope(covers: list[_Cover]) -> tuple[_Borders, Floats]:
    """The borders of the visible faces, each directed with its plane on the left, and the planes."""
    lines = [shapely.box(*cover.low, *cover.high).boundary for cover in covers]
    for i, first in enumerate(covers):
        for second in covers[i:]:
            low, high = np.maximum(first.low, second.low), np.minimum(first.high, second.high)
            if (high - low > _SAME).all():
                for p, q in combinations(np.concatenate([first.planes, second.planes]), 2):
                    lines += _crease(p - q, low, high)
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all(lines, grid_size=_GRID)]))
    planes = np.unique(np.round(np.concatenate([cover.planes for cover in covers]), 9), axis=0)
    inner = np.column_stack([shapely.get_coordinates(shapely.centroid(cells)), np.ones(len(cells))])
    best, top = np.full(len(cells), -np.inf), np.full(len(cells), -1)
    for cover in covers:
        heights = inner @ cover.planes.T
        within = ((inner[:, :2] > cover.low) & (inner[:, :2] < cover.high)).all(axis=1)
        higher = within & (heights.min(axis=1) > best + 1e-9)
        known = abs(cover.planes[:, None] - planes).sum(axis=2).argmin(axis=1)
        best[higher], top[higher] = heights.min(axis=1)[higher], known[heights.argmin(axis=1)][higher]

    points, cell = shapely.get_coordinates(shapely.orient_polygons(cells), return_index=True)
    places = np.unique(points, axis=0)
    twin = (abs(points[:, None] - places).max(axis=2) < _SAME).argmax(axis=1)
    ring = [(x, y) for x, y in places[twin].tolist()]
    borders: _Borders = {}
    for k in np.nonzero((cell[:-1] == cell[1:]) & (top[cell[:-1]] >= 0) & (twin[:-1] != twin[1:]))[0]:
        plane, a, b = int(top[cell[k]]), ring[k], ring[k + 1]
        if borders.get((b, a)) == plane or (a, b) in borders:
            borders.pop((b, a), None)
        else:
            borders[a, b] = plane
    return _split_at_crossings(_without_straight_joints(borders), planes), planes


def _crease(difference: Floats, low: Floats, high: Floats) -> list[shapely.LineString]:
    """Where two planes are equally high, within a rectangle; a little longer, so that it cuts cleanly."""
    size = np.hypot(*difference[:2])
    if size < 1e-9:
        return []
    normal, middle = difference[:2] / size, (low + high) / 2
    foot = middle - normal * (middle @ normal + difference[2] / size)
    reach = np.array([-normal[1], normal[0]]) * np.hypot(*(high - low))
    line = shapely.clip_by_rect(shapely.linestrings([foot - reach, foot + reach]), *(low - 0.01), *(high + 0.01))
    return [] if line.is_empty else [line]


def _without_straight_joints(borders: _Borders) -> _Borders:
    """Drop the points that hidden creases left in the middle of a border."""
    neighbours: dict[_Point, set[_Point]] = defaultdict(set)
    for a, b in borders:
        neighbours[a].add(b)
        neighbours[b].add(a)
    for point, around in neighbours.items():
        if len(around) != 2:
            continue
        a, b = around
        back, ahead = complex(*a) - complex(*point), complex(*b) - complex(*point)
        if abs(back) + abs(ahead) - abs(ahead - back) < 1e-7:
            for p, q in ((a, b), (b, a)):
                neighbours[p].discard(point)
                neighbours[p].add(q)
                if (p, point) in borders and (point, q) in borders:
                    borders[p, q] = borders.pop((p, point))
                    del borders[point, q]
    return borders


def _split_at_crossings(borders: _Borders, planes: Floats) -> _Borders:
    """Where two roofs abut and the higher becomes the lower, the step between them turns round."""
    for a, b in list(borders):
        if a < b and (b, a) in borders:
            first, second = np.array([(*a, 1.0), (*b, 1.0)]) @ (planes[borders[a, b]] - planes[borders[b, a]])
            if first * second < 0 and min(abs(first), abs(second)) > 10 * _SAME:
                x, y = (np.array(a) + np.subtract(b, a) * first / (first - second)).tolist()
                for p, q in ((a, b), (b, a)):
                    borders[p, (x, y)] = borders[(x, y), q] = borders.pop((p, q))
    return borders


def _assemble(plan: Plan, borders: _Borders, planes: Floats) -> Roof:
    """Lift the faces, and close each step between two of them, or down to the eaves, with an upright."""
    patches = Patches(plan)
    columns: dict[_Point, dict[int, float]] = defaultdict(dict)  # the vertices above a point, with heights

    def lift(point: _Point, plane: int | None) -> int:
        height = 0.0 if plane is None else float(planes[plane] @ (*point, 1.0)) + _PLATE
        column = columns[point]
        for vertex, known in column.items():
            if abs(known - height) < 10 * _SAME:
                return vertex
        vertex = int(abs(plan.xy - point).sum(axis=1).argmin()) if plane is None else patches.vertex(*point, height)
        column[vertex] = height
        return vertex

    def climb(point: _Point, start: int, end: int) -> list[tuple[int, int]]:
        stack = sorted(columns[point], key=columns[point].__getitem__)
        i, j = stack.index(start), stack.index(end)
        path = stack[i : j + 1] if i <= j else stack[j : i + 1][::-1]
        return list(pairwise(path))

    tops: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (a, b), plane in borders.items():
        tops[plane].append((lift(a, plane), lift(b, plane)))
    rims = _rims(plan, [side for side in borders if side[::-1] not in borders])
    for rim in rims:
        lift(rim[0][0], None)
    for wall, rim in enumerate(rims):
        start, end = rim[0][0], rim[-1][1]
        below = lift(start, None)
        sides = [(below, lift(end, None))]
        for a, b in rim:
            sides += [
                *climb(a, lift(a, borders[a, b]), below),
                (lift(b, borders[a, b]), lift(a, borders[a, b])),
            ]
            below = lift(b, borders[a, b])
        sides += climb(end, lift(end, None), below)
        patches.add_upright(sides, complex(*end) - complex(*start), wall)
    for (a, b), plane in borders.items():
        other = borders.get((b, a))
        if other is not None and (planes[plane] - planes[other]) @ (a[0] + b[0], a[1] + b[1], 2.0) > 10 * _SAME:
            ends = lift(a, other), lift(b, other), lift(b, plane), lift(a, plane)
            sides = [ends[:2], *climb(b, ends[1], ends[2]), ends[2:], *climb(a, ends[3], ends[0])]
            patches.add_upright(sides, complex(*b) - complex(*a))
    for sides in tops.values():
        patches.add_top(sides)
    run = max(vertex[2] for vertex in patches.vertices)
    patches.vertices = [(x, y, z / run) for x, y, z in patches.vertices]
    return patches.finish(run)


def _rims(plan: Plan, sides: list[tuple[_Point, _Point]]) -> list[list[tuple[_Point, _Point]]]:
    """The outer borders, in order, wall by wall."""
    following = dict(sides)
    points = np.array(list(following))
    corners = [list(following)[i] for i in abs(plan.xy[:, None] - points).sum(axis=2).argmin(axis=1)]
    rims = []
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        path = [start]
        while path[-1] != end and path[-1] in following:
            path.append(following.pop(path[-1]))
        if len(path) < 2 or path[-1] != end:
            raise RoofError
        rims.append(list(pairwise(path)))
    return rims
