"""Cuts walls into fronts, the rectangles that frontages are laid on, and gives each its keywords."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, expand_runs, owners_of
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls

# Keywords that the pipeline gives, as bits; a frontage with a higher one beats any with only lower ones.
KEYWORDS = {"street": 1, "shop": 2, "door": 4, "upper": 8, "gable": 16, "blind": 32}
GABLE_HEIGHT = 2.1  # of the rectangle that is laid out in a gable
_MIN_FRONT = 0.3
_MIN_DOOR = 2.6
_STREET_REACH = 14.0


class Fronts(NamedTuple):
    wall: Ints
    at: Floats  # (n, 2): metres along the wall and above the base
    size: Floats
    hidden: Floats  # how far above the base a neighbour covers it
    keywords: Ints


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
    Only bodies that are `entered` get a door, and only `shops` get shop fronts."""
    wall, start, end, reach = _stretches(outlines, party, tops)
    body = outlines.owner[wall]
    hidden = np.maximum(reach - base[body], 0)
    free = hidden < 0.5
    distance = _street_distance(outlines, wall, (start + end) / 2, streets)
    on_street = free & (distance < _STREET_REACH)
    merit = np.where(
        free & (end - start >= _MIN_DOOR) & entered[body], 0.1 * np.minimum(end - start, 15) - distance, -np.inf
    )
    order = np.lexsort((-merit, body))
    doors = order[np.unique(body[order], return_index=True)[1]]
    keywords: Ints = on_street.astype(np.int64) * (KEYWORDS["street"] + KEYWORDS["shop"] * shops[body])
    keywords[doors[np.isfinite(merit[doors])]] |= KEYWORDS["door"]
    keywords[~free] = KEYWORDS["upper"]
    keywords[hidden > walls[body] - 2.5] = KEYWORDS["blind"]
    keywords[free & (keywords == KEYWORDS["blind"])] = 0

    covered = np.zeros(len(outlines.xy), bool)
    covered[wall[~free]] = True
    (gabled,) = np.nonzero((gables[:, 1] - gables[:, 0] > 1) & ~covered)
    return Fronts(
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


def _stretches(outlines: Outlines, party: PartyWalls, tops: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Walls cut wherever a neighbour starts or ends: wall, start, end and the highest neighbour's top."""
    n = len(outlines.xy)
    wall = np.concatenate([np.arange(n), np.arange(n), party.wall, party.wall])
    place = np.concatenate([np.zeros(n), outlines.lengths, party.start, party.end])
    place = np.minimum(place, outlines.lengths[wall])
    order = np.lexsort((place, wall))
    rank = np.argsort(order)
    wall, place = wall[order], place[order]
    first, last = np.split(rank[2 * n :], 2)
    reach = np.full(len(wall), -np.inf)
    np.maximum.at(reach, expand_runs(first, last - first), np.repeat(tops[party.neighbour], last - first))
    (kept,) = np.nonzero((wall[1:] == wall[:-1]) & (np.diff(place) >= _MIN_FRONT))
    return wall[kept], place[kept], place[kept + 1], reach[kept]


def _street_distance(outlines: Outlines, wall: Ints, along: Floats, streets: np.ndarray) -> Floats:
    """How far each front is from the street that it faces. Where the data has none near, open ground
    ahead counts as one; a courtyard's wall is always far."""
    direction = (outlines.xy[outlines.after[wall]] - outlines.xy[wall]) / outlines.lengths[wall, None]
    middle, normal = outlines.xy[wall] + direction * along[:, None], direction[:, ::-1] * [1, -1]
    steps = np.ceil(outlines.lengths / 4).astype(np.int64)
    sampled = np.repeat(np.arange(len(steps)), steps)
    shares = (expand_runs(np.zeros(len(steps)), steps) / steps[sampled])[:, None]
    built = KDTree(outlines.xy[sampled] * (1 - shares) + outlines.xy[outlines.after[sampled]] * shares)
    room = np.minimum(built.query(middle + 5 * normal, distance_upper_bound=5.0)[0], 5.0)
    distance = 10 + 4 * (5 - room)
    if len(streets):
        points = shapely.get_coordinates(shapely.segmentize(streets, 3.0))
        gap, nearest = KDTree(points).query(middle + 2 * normal, distance_upper_bound=60.0)
        offset = points[np.minimum(nearest, len(points) - 1)] - middle
        ahead = (offset * normal).sum(axis=1) / np.maximum(np.hypot(*offset.T), 1e-6)
        distance = np.minimum(gap + 16 * (1 - ahead), distance + 80)
    ring = owners_of(outlines.ring_starts)[wall]
    return distance + 200 * (ring != outlines.first_rings[outlines.owner[wall]])
