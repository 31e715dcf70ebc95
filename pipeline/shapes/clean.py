"""From source footprints to outlines with few corners, whose neighbours still touch."""

from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Flags, Floats, Ints, owners_of
from pipeline.boxes import overlapping
from pipeline.compiled import compiled
from pipeline.errors import InputError
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.parts import arrange_parts
from pipeline.shapes.repair import doubtful, open_pinches, valid_polygons
from pipeline.shapes.simplify import nearest_share, needed_corners
from pipeline.sources.read import Footprints
from pipeline.threads import by_rows
from pipeline.tolerances import CLEARANCE, MAX_CORNERS, TOUCH

_SMALL = 0.08  # a small ring's tolerance, as a share of the side of a square of its perimeter
_SETTLED = 0.002  # metres left between a corner and the wall it stood on
_SPIKE = 0.25  # metres; a shorter one goes without a word
_ROUNDS = 4


class Bodies(NamedTuple):
    """The pieces of all buildings; those of one building lie together."""

    outlines: Outlines
    rows: Ints  # into the footprints: the feature that describes the piece
    buildings: Ints  # likewise the building that it belongs to, which differs for a building part
    sources: np.ndarray  # each piece as the source drew it, repaired


def clean(footprints: Footprints, tolerance: float) -> Bodies:
    sources, rows = valid_polygons(footprints)
    _require_some(footprints, len(rows))
    sources, rows, buildings = arrange_parts(footprints, sources, rows)
    raw = Outlines.of(sources)
    outlines, node = _without_spikes(raw)
    for row in np.unique(rows[raw.total(raw.lengths) - outlines.total(outlines.lengths) > 2 * _SPIKE]):
        footprints.note("repaired", row, "a hairline spike in its outline is dropped")
    outlines = _simplify_together(outlines, node, max(tolerance, 1e-3))
    spoilt, suspects = outlines.areas < 0.5 * raw.areas, np.nonzero(doubtful(outlines))[0]
    spoilt[suspects] |= ~shapely.is_valid(outlines.take(suspects).polygons)
    if spoilt.any():  # a wall was straightened across another: these keep all but their collinear corners
        outlines = _replaced(outlines, spoilt, Outlines.of(shapely.simplify(sources[spoilt], CLEARANCE / 2)))
    outlines = open_pinches(outlines, buildings)
    for body in np.nonzero(outlines.counts > MAX_CORNERS)[0]:
        cause = f"an outline has {outlines.counts[body]} corners, and the limit is {MAX_CORNERS}; raise --tolerance"
        footprints.note("skipped", rows[body], cause)
    (kept,) = np.nonzero(outlines.counts <= MAX_CORNERS)
    _require_some(footprints, len(kept))
    return Bodies(outlines.take(kept), rows[kept], buildings[kept], sources[kept])


def _require_some(footprints: Footprints, count: int) -> None:
    if count == 0:
        first = footprints.notes.of_kind("skipped")[0]
        raise InputError(f"{first.file}: none of its features can be built; feature {first.feature}: {first.cause}")


def _replaced(outlines: Outlines, chosen: Flags, others: Outlines) -> Outlines:
    both = Outlines(
        np.concatenate([outlines.xy, others.xy]),
        np.append(outlines.ring_starts[:-1], others.ring_starts + len(outlines.xy)),
        np.append(outlines.first_rings[:-1], others.first_rings + outlines.first_rings[-1]),
    )
    return both.take(np.where(chosen, len(outlines) + np.cumsum(chosen) - 1, np.arange(len(outlines))))


def _without_spikes(outlines: Outlines) -> tuple[Outlines, Ints]:
    """Corners that nearly coincide are merged first, across buildings too. Each gets the first one at its place."""
    node = _shared_corners(outlines.xy)
    outlines = outlines.moved(outlines.xy.take(node, 0))
    exact, free = np.zeros(len(outlines.ring_starts) - 1), np.zeros(len(outlines.xy), bool)
    keep = needed_corners(outlines.xy, outlines.ring_starts, exact, free, True)
    first = np.full(len(node), len(node))
    np.minimum.at(first, node[keep], np.arange(keep.sum()))
    return outlines.keeping(keep), first[node[keep]]


def _simplify_together(outlines: Outlines, node: Ints, tolerance: float) -> Outlines:
    """Simplify each ring, then put every corner that stood on a neighbour's wall back on that wall.

    Where that cannot be done within the tolerance, the neighbour keeps its corners there instead.
    """
    xy, after = outlines.xy, outlines.after
    corner, wall, foot = by_rows(partial(_contacts, xy, after, outlines.starts), outlines.neighbours(TOUCH)).T.copy()
    perimeters = np.bincount(owners_of(outlines.ring_starts), outlines.lengths)
    tolerances = np.minimum(tolerance, _SMALL * perimeters / 4)
    pinned = np.zeros(len(xy), bool)
    for _ in range(_ROUNDS):
        keep = needed_corners(xy, outlines.ring_starts, tolerances, pinned, False)
        tail, head = _spanning_walls(keep, outlines.ring_starts)
        ends = node[tail[wall]], node[head[wall]]
        live = np.nonzero(keep[corner] & (node[corner] != ends[0]) & (node[corner] != ends[1]))[0]
        moved, gaps = _settle(xy.copy(), node[corner[live]], ends[0][live], ends[1][live])
        moved = moved.take(node, 0)
        strayed = np.hypot(*(moved - xy).T) > tolerance + TOUCH
        stuck = live[(gaps > _SETTLED) | strayed[corner[live]]]
        wanted = np.concatenate([foot[stuck], wall[stuck][foot[stuck] < 0], after[wall[stuck]][foot[stuck] < 0]])
        wanted = wanted[wanted >= 0]
        moved[strayed] = xy[strayed]
        if pinned[wanted].all():
            break
        pinned[wanted] = True
    outlines = outlines.moved(moved).keeping(keep)
    free, exact = np.zeros(len(outlines.xy), bool), np.full(len(perimeters), 1e-4)
    return outlines.keeping(needed_corners(outlines.xy, outlines.ring_starts, exact, free, False))


def _shared_corners(xy: Floats) -> Ints:
    """For each corner, the first one at the same place."""
    _, first, place = np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True, return_inverse=True)
    places = xy.take(first, 0)
    pairs = overlapping(places, places + 1.01 * TOUCH)
    pairs = pairs[np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T) <= TOUCH]
    near, links = np.unique(pairs.ravel(), return_inverse=True)
    graph = coo_array((np.ones(len(pairs), bool), (links[::2], links[1::2])), (len(near),) * 2)
    _, group = connected_components(graph, directed=False)
    leader = near[np.unique(group, return_index=True)[1]][group]
    chained = np.hypot(*(places[leader] - places[near]).T) > 2 * TOUCH  # a finely drawn curve is not one point
    first[near] = first[np.where(chained, near, leader)]
    return first[place]


def _spanning_walls(keep: Flags, ring_starts: Ints) -> tuple[Ints, Ints]:
    """For each source wall, the kept corners between which it now lies."""
    (kept,) = np.nonzero(keep)
    rank, ring = np.cumsum(keep) - 1, owners_of(ring_starts)
    bounds = np.searchsorted(kept, ring_starts)
    first, last = bounds[:-1][ring], bounds[1:][ring] - 1
    rank = np.where(rank < first, last, rank)
    return kept[rank], kept[np.where(rank == last, first, rank + 1)]


@compiled
def _contacts(xy: Floats, after: Ints, starts: Ints, pairs: Ints) -> Ints:
    """Rows of a corner, a neighbour's wall that it stands on, and that wall's corner there or -1."""
    found = [(0, 0, 0)]
    found.pop()
    for k in range(len(pairs)):
        for corner in range(starts[pairs[k, 0]], starts[pairs[k, 0] + 1]):
            nearest, best = TOUCH, -1
            for wall in range(starts[pairs[k, 1]], starts[pairs[k, 1] + 1]):
                if xy[wall, 0] == xy[corner, 0] and xy[wall, 1] == xy[corner, 1]:
                    nearest, best = -1.0, wall
                    break
                distance = nearest_share(xy, corner, wall, after[wall])[1]
                if distance < nearest:
                    nearest, best = distance, wall
            if best >= 0:
                found.append((corner, best, best if nearest < 0 else -1))
    rows = np.empty((len(found), 3), np.int64)
    for k in range(len(found)):
        rows[k, 0], rows[k, 1], rows[k, 2] = found[k]
    return rows


@compiled
def _settle(xy: Floats, points: Ints, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
    """Move points onto their walls, again and again, since walls end in such points. Returns the gaps left."""
    gaps = np.zeros(len(points))
    for sweep in range(13):
        for k in range(len(points)):
            share, gaps[k] = nearest_share(xy, points[k], tails[k], heads[k])
            if sweep < 12 and gaps[k] > 1e-7:
                for axis in range(2):
                    xy[points[k], axis] = (1 - share) * xy[tails[k], axis] + share * xy[heads[k], axis]
    return xy, gaps
