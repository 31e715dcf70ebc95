"""Redraws the arcs as a surveyor would: few corners, straight walls, and right angles where the map has them.

Every wall gets the line that fits its ink best. Walls that meet are made exactly square, or exactly straight
through a junction, where that costs little. One sparse least-squares problem then places all corners at once.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Floats, Ints, as_complex, as_points, expand_runs
from pipeline.trace.boundary import Arcs
from pipeline.trace.corners import cheapest_corners, summed_error_corners
from pipeline.trace.squaring import Walls, squared_corners, walls_at_corners

# Lengths are in pixels, and prices in summed squared pixels.
_CORNER_PRICE = 25.0
_TINY = 250.0  # square pixels
_STUB = 3.6  # a shorter wall is a flaw of a junction
_CHAMFER = 9.0  # a shorter wall across a corner is the rounding of the pen


def summed_error_lines(arcs: Arcs, threshold: float) -> np.ndarray:
    runs = [arcs.xy[indices] for indices in _runs(arcs)[0]]
    return np.array([shapely.LineString(xy[summed_error_corners(xy, threshold)]) for xy in runs])


def surveyed_lines(arcs: Arcs, weights: Floats, areas: Floats) -> np.ndarray:
    """`weights` say how far each point is trusted, and `areas` how small a building each arc may bound."""
    runs, islands = _runs(arcs)
    boxes = {arc: box for arc in islands if areas[arc] < _TINY and (box := _as_box(arcs.xy[runs[arc]]))}
    lines = np.array(list(boxes.values()), object)
    if others := [arc for arc in range(len(runs)) if arc not in boxes]:
        prices = np.minimum(_CORNER_PRICE, areas[others] ** 1.5 / 300)
        corners, walls = _contract(*_fit(arcs.xy, [runs[arc] for arc in others], weights, prices))
        if len(walls.ends):
            pieces = shapely.linestrings(as_points(squared_corners(corners, walls))[walls.ends])
            joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
            lines = np.concatenate([lines, shapely.simplify(joined, 0.05)])
    return lines


def _runs(arcs: Arcs) -> tuple[list[Ints], list[int]]:
    """Each arc's points, and which arcs are islands. Those start at their farthest point, which is a corner."""
    runs = np.split(np.arange(len(arcs.xy)), arcs.starts[1:-1])
    ends = as_complex(arcs.xy[np.concatenate([arcs.starts[:-1], arcs.starts[1:] - 1])])
    _, which, counts = np.unique(ends, return_inverse=True, return_counts=True)
    islands = np.nonzero(counts[which[: len(runs)]] == 2)[0].tolist()
    for arc in islands:
        places = as_complex(arcs.xy[runs[arc][:-1]])
        ring = np.roll(runs[arc][:-1], -abs(places - places.mean()).argmax())
        runs[arc] = np.append(ring, ring[0])
    return runs, islands


def _as_box(ring: Floats) -> shapely.LineString | None:
    """The rectangle of the same area, for a ring that is about one but has too few pixels to show its corners."""
    polygon = shapely.Polygon(ring)
    box = shapely.oriented_envelope(polygon)
    if not 0.7 * box.area < polygon.area <= 1.01 * box.area or polygon.area > _TINY:
        return None
    corners = shapely.get_coordinates(box)
    middle = corners[:4].mean(axis=0)
    return shapely.LineString(middle + (corners - middle) * np.sqrt(polygon.area / box.area))


def _fit(xy: Floats, runs: list[Ints], weights: Floats, prices: Floats) -> tuple[np.ndarray, Walls]:
    spans, offset = [], 0
    for run, price in zip(runs, prices, strict=True):
        found = offset + cheapest_corners(xy[run], weights[run], price)
        spans.append(np.column_stack([found[:-1], found[1:]]))
        offset += len(run)
    order, span = np.concatenate(runs), np.concatenate(spans)
    places, weights = as_complex(xy[order]), weights[order]
    corners, ends = np.unique(places[span], return_inverse=True)
    # The pen rounds corners, so the points nearest to them are left out.
    trim = np.minimum((span[:, 1] - span[:, 0]) // 5, 4)
    counts = span[:, 1] - span[:, 0] + 1 - 2 * trim
    points, wall = expand_runs(span[:, 0] + trim, counts), np.repeat(np.arange(len(span)), counts)
    firsts, z, trust = np.cumsum(counts) - counts, places[points], weights[points]
    for _ in range(3):
        totals = np.add.reduceat(trust, firsts)
        middles = np.add.reduceat(trust * z, firsts) / totals
        spread = np.add.reduceat(trust * (z - middles[wall]) ** 2, firsts)
        angles = np.angle(spread) / 2
        trust = weights[points] / (1 + ((z - middles[wall]) * np.exp(-1j * angles[wall])).imag ** 2)
    return corners, Walls(ends.reshape(-1, 2), middles, angles, totals, abs(spread) + 1e-6)


def _contract(corners: np.ndarray, walls: Walls) -> tuple[np.ndarray, Walls]:
    """Shrink stubs and chamfers to a point."""
    lengths = abs(np.diff(corners[walls.ends], axis=1))[:, 0]
    meeting = walls_at_corners(walls, len(corners))
    moved, doomed = np.zeros(len(corners), bool), []
    for wall in np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths < _CHAMFER)]:
        ends = walls.ends[wall]
        if moved[ends].any() and lengths[wall] > _STUB / 2:
            continue
        before, after = (max(set(meeting[end]) - {wall}, key=lengths.__getitem__, default=wall) for end in ends)
        if min(lengths[before], lengths[after]) < 1.3 * lengths[wall] and lengths[wall] > _STUB / 2:
            continue
        plain = min(len(meeting[end]) for end in ends) == 2
        if (lengths[wall] < _STUB and not _is_step(walls, before, after, corners[ends[0]])) or (
            plain and _cuts_corner(walls, before, after, corners[ends])
        ):
            moved[ends] = True
            doomed.append(wall)
    links = sparse.coo_matrix((np.ones(len(doomed)), tuple(walls.ends[doomed].T)), (len(corners),) * 2)
    _, merged = connected_components(links, directed=False)
    places = (np.bincount(merged, corners.real) + 1j * np.bincount(merged, corners.imag)) / np.bincount(merged)
    walls.ends = merged[walls.ends]
    return places, walls.take(walls.ends[:, 0] != walls.ends[:, 1])


def _is_step(walls: Walls, before: int, after: int, place: complex) -> bool:
    """Whether two walls run the same way but pass `place` clearly apart."""
    ways = np.exp(1j * walls.angles[[before, after]])
    feet = ((walls.middles[[before, after]] - place) / ways).imag * 1j * ways
    return bool(abs((ways[0] / ways[1]).imag) < 0.3 and abs(feet[0] - feet[1]) > _STUB / 2)


def _cuts_corner(walls: Walls, before: int, after: int, ends: np.ndarray) -> bool:
    first, second = np.exp(1j * walls.angles[[before, after]])
    sine = (np.conj(first) * second).imag
    if abs(sine) < 0.4:
        return False
    reach = (np.conj(walls.middles[after] - walls.middles[before]) * second).imag / sine
    return bool(abs(walls.middles[before] + reach * first - ends).max() < 1.1 * abs(ends[1] - ends[0]) + 1)
