"""Cuts walls into fronts, the rectangles that frontages are laid on, and gives each its keywords."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, expand_runs
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.threads import by_rows, cores

# Keywords that the pipeline gives, as bits; a frontage with a higher one beats any with only lower ones.
KEYWORDS = {"street": 1, "shop": 2, "door": 4, "upper": 8, "gable": 16, "blind": 32}
GABLE_HEIGHT = 2.1  # of the rectangle that is laid out in a gable
_MIN_FRONT = 0.3
_MIN_DOOR = 2.6
_STREET_REACH = 14.0
_ROOM = 5.0


class Fronts(NamedTuple):
    wall: Ints
    at: Floats  # (n, 2): metres along the wall and above the base
    size: Floats
    hidden: Floats  # how far above the base a neighbour covers it
    keywords: Ints

    def take(self, rows: Ints) -> "Fronts":
        return Fronts._make(column.take(rows, 0) for column in self)


def find_fronts(
    outlines: Outlines,
    party: PartyWalls,
    base: Floats,
    walls: Floats,
    tops: Floats,
    gables: Floats,
    streets: np.ndarray,
    entered: Flags,
    shops: Flags,
) -> Fronts:
    """`base`, `walls` (heights) and `tops` (levels) are by body; `gables` is a stretch for each wall.
    Only bodies that are `entered` get a door, and only `shops` get shop fronts. They are sorted by wall."""
    wall, start, end, reach = _stretches(outlines, party, tops)
    body = outlines.owner[wall]
    hidden = np.maximum(reach - base[body], 0)
    free = hidden < 0.5
    distance = np.full(len(wall), np.inf)
    distance[free] = _street_distance(outlines, wall[free], ((start + end) / 2)[free], streets)
    on_street = free & (distance < _STREET_REACH)
    merit = np.where(
        free & (end - start >= _MIN_DOOR) & entered[body], 0.1 * np.minimum(end - start, 15) - distance, -np.inf
    )
    best = np.full(len(outlines), -np.inf)
    np.maximum.at(best, body, merit)
    (doors,) = np.nonzero((merit == best[body]) & np.isfinite(merit))
    doors = doors[np.diff(body[doors], prepend=-1) > 0]
    keywords: Ints = on_street.astype(np.int64) * (KEYWORDS["street"] + KEYWORDS["shop"] * shops[body])
    keywords[doors] |= KEYWORDS["door"]
    keywords[~free] = KEYWORDS["upper"]
    keywords[hidden > walls[body] - 2.5] = KEYWORDS["blind"]
    keywords[free & (keywords == KEYWORDS["blind"])] = 0

    covered = np.zeros(len(outlines.xy), bool)
    covered[wall[~free]] = True
    (gabled,) = np.nonzero((gables[:, 1] - gables[:, 0] > 1) & ~covered)
    fronts = Fronts(
        np.concatenate([wall, gabled]),
        np.column_stack([np.append(start, gables[gabled, 0]), np.append(0 * start, walls[outlines.owner[gabled]])]),
        np.column_stack(
            [
                np.append(end - start, np.diff(gables[gabled])),
                np.append(walls[body], np.full(len(gabled), GABLE_HEIGHT)),
            ]
        ),
        np.append(np.where(free, 0, hidden), np.zeros(len(gabled))),
        np.append(keywords, np.full(len(gabled), KEYWORDS["gable"])),
    )
    return fronts.take(np.argsort(fronts.wall, kind="stable"))


def _stretches(outlines: Outlines, party: PartyWalls, tops: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Walls cut wherever a neighbour starts or ends: wall, start, end and the highest neighbour's top."""
    n = len(outlines.xy)
    wall = np.concatenate([np.arange(n), np.arange(n), party.wall, party.wall])
    place = np.concatenate([np.zeros(n), outlines.lengths, party.start, party.end])
    place = np.minimum(place, outlines.lengths[wall])
    order = np.argsort(wall + 1j * place, kind="stable")  # merges the four runs, each nearly in order
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    wall, place = wall[order], place[order]
    first, last = np.split(rank[2 * n :], 2)
    reach = np.full(len(wall), -np.inf)
    np.maximum.at(reach, expand_runs(first, last - first), np.repeat(tops[party.neighbour], last - first))
    (kept,) = np.nonzero((wall[1:] == wall[:-1]) & (np.diff(place) >= _MIN_FRONT))
    return wall[kept], place[kept], place[kept + 1], reach[kept]


def _street_distance(outlines: Outlines, wall: Ints, along: Floats, streets: np.ndarray) -> Floats:
    """How far each front is from the street that it faces. Where the data has none near, open ground
    ahead counts as one; a courtyard's wall is always far."""
    start = outlines.xy.take(wall, 0)
    direction = (outlines.xy.take(outlines.after[wall], 0) - start) / outlines.lengths[wall, None]
    middle, normal = start + direction * along[:, None], direction[:, ::-1] * [1, -1]
    distance, open_ground = np.full(len(wall), np.inf), 10.0
    if len(streets):
        points = by_rows(lambda lines: shapely.get_coordinates(shapely.segmentize(lines, 3.0)), streets)
        gap, nearest = _tree(points).query(middle + 2 * normal, distance_upper_bound=60.0, workers=cores())
        offset = points.take(nearest, 0, mode="clip") - middle
        ahead = np.add(*(offset * normal).T) / np.maximum(np.hypot(*offset.T), 1e-6)
        distance, open_ground = gap + 16 * (1 - ahead), open_ground + 80
    if len(far := np.nonzero(distance > open_ground)[0]):
        room = _room(outlines, middle[far] + _ROOM * normal[far])
        distance[far] = np.minimum(distance[far], open_ground + 4 * (_ROOM - room))
    outside = outlines.ring_starts[outlines.first_rings[:-1] + 1]
    return distance + 200 * (wall >= outside[outlines.owner[wall]])


def _room(outlines: Outlines, points: Floats) -> Floats:
    """From each point to the nearest wall, up to `_ROOM`."""
    steps = np.ceil(outlines.lengths / 4).astype(np.int64)
    sampled = np.repeat(np.arange(len(steps)), steps)
    shares = (expand_runs(np.zeros(len(steps)), steps) / steps[sampled])[:, None]
    built = _tree(outlines.xy.take(sampled, 0) * (1 - shares) + outlines.xy.take(outlines.after[sampled], 0) * shares)
    return np.minimum(built.query(points, distance_upper_bound=_ROOM, workers=cores())[0], _ROOM)


def _tree(points: Floats) -> KDTree:
    return KDTree(points, 16, compact_nodes=False, balanced_tree=False)
