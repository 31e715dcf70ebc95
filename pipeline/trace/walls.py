"""Redraws the arcs as a surveyor would: few corners, straight walls, and right angles where the map has them.

Every wall gets the line that fits its ink best. Walls that meet are made exactly square, or exactly straight
through a junction, where that costs little. One sparse least-squares problem then places all corners at once.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points, expand_runs
from pipeline.trace.boundary import Arcs
from pipeline.trace.corners import cheapest_corners, summed_error_corners

# Lengths are in pixels, and prices in summed squared pixels.
_CORNER_PRICE = 25.0
_SQUARE_PRICE = 15.0
_SQUARE_WITHIN = np.radians(9)
_STUB = 3.6  # a shorter wall is a flaw of a junction
_CHAMFER = 9.0  # a shorter wall across a corner is the rounding of the pen


@dataclass
class _Walls:
    ends: Ints  # (n, 2): corners
    middles: np.ndarray  # complex: the centre of the points that the line was fitted to
    angles: Floats
    weights: Floats  # of those points
    inertias: Floats  # their weighted squared spread along the line: how well the angle is known

    def take(self, kept: Flags) -> "_Walls":
        return _Walls(self.ends[kept], self.middles[kept], self.angles[kept], self.weights[kept], self.inertias[kept])


def summed_error_lines(arcs: Arcs, threshold: float) -> np.ndarray:
    runs = [arcs.xy[indices] for indices in _runs(arcs)]
    return np.array([shapely.LineString(xy[summed_error_corners(xy, threshold)]) for xy in runs])


def surveyed_lines(arcs: Arcs, weights: Floats, areas: Floats) -> np.ndarray:
    """`weights` say how far each point is trusted, and `areas` how small a building each arc may bound."""
    corners, walls = _fit(arcs, weights, np.minimum(_CORNER_PRICE, areas**1.5 / 300))
    corners, walls = _contract(corners, walls)
    if len(walls.ends) == 0:
        return np.empty(0, object)
    corners = _solve(corners, walls, _align(walls))
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(as_points(corners)[walls.ends])))
    return shapely.simplify(shapely.get_parts(lines), 0.05)


def _runs(arcs: Arcs) -> list[Ints]:
    """Each arc's points. An island starts at its farthest point, which is sure to be a corner."""
    runs = np.split(np.arange(len(arcs.xy)), arcs.starts[1:-1])
    ends = as_complex(arcs.xy[np.concatenate([arcs.starts[:-1], arcs.starts[1:] - 1])])
    _, which, counts = np.unique(ends, return_inverse=True, return_counts=True)
    for arc in np.nonzero(counts[which[: len(runs)]] == 2)[0]:
        ring = runs[arc][:-1]
        places = as_complex(arcs.xy[ring])
        ring = np.roll(ring, -abs(places - places.mean()).argmax())
        runs[arc] = np.append(ring, ring[0])
    return runs


def _fit(arcs: Arcs, weights: Floats, prices: Floats) -> tuple[np.ndarray, _Walls]:
    runs, spans, offset = _runs(arcs), [], 0
    for run, price in zip(runs, prices, strict=True):
        found = offset + cheapest_corners(arcs.xy[run], weights[run], price)
        spans.append(np.column_stack([found[:-1], found[1:]]))
        offset += len(run)
    order, span = np.concatenate(runs), np.concatenate(spans)
    places, weights = as_complex(arcs.xy[order]), weights[order]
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
    return corners, _Walls(ends.reshape(-1, 2), middles, angles, totals, abs(spread) + 1e-6)


def _contract(corners: np.ndarray, walls: _Walls) -> tuple[np.ndarray, _Walls]:
    """Shrink stubs and chamfers to a point."""
    lengths = abs(np.diff(corners[walls.ends], axis=1))[:, 0]
    meeting = _meeting(walls, len(corners))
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


def _is_step(walls: _Walls, before: int, after: int, place: complex) -> bool:
    """Whether two walls run the same way but pass `place` clearly apart."""
    ways = np.exp(1j * walls.angles[[before, after]])
    feet = ((walls.middles[[before, after]] - place) / ways).imag * 1j * ways
    return bool(abs((ways[0] / ways[1]).imag) < 0.3 and abs(feet[0] - feet[1]) > _STUB / 2)


def _cuts_corner(walls: _Walls, before: int, after: int, ends: np.ndarray) -> bool:
    first, second = np.exp(1j * walls.angles[[before, after]])
    sine = (np.conj(first) * second).imag
    if abs(sine) < 0.4:
        return False
    reach = (np.conj(walls.middles[after] - walls.middles[before]) * second).imag / sine
    return bool(abs(walls.middles[before] + reach * first - ends).max() < 1.1 * abs(ends[1] - ends[0]) + 1)


def _meeting(walls: _Walls, count: int) -> list[list[int]]:
    meeting: list[list[int]] = [[] for _ in range(count)]
    for wall, ends in enumerate(walls.ends.tolist()):
        for end in ends:
            meeting[end].append(wall)
    return meeting


class _Sets:
    def __init__(self, count: int) -> None:
        self.leaders = list(range(count))

    def leader(self, member: int) -> int:
        while self.leaders[member] != member:
            self.leaders[member] = self.leaders[self.leaders[member]]
            member = self.leaders[member]
        return member

    def all_leaders(self) -> Ints:
        return np.array([self.leader(member) for member in range(len(self.leaders))])


def _align(walls: _Walls) -> Flags:
    """Turn walls that meet so that they run exactly straight on, or exactly square. Returns those turned."""
    met = [(a, b) for walls_met in _meeting(walls, walls.ends.max() + 1) for a in walls_met for b in walls_met if a < b]
    pairs = np.array(met, np.int64).reshape(-1, 2)
    bends = np.angle(np.exp(2j * np.diff(walls.angles[pairs], axis=1)[:, 0])) / 2
    order = np.argsort(abs(np.sin(2 * bends)), kind="stable")
    pairs, onward = pairs[order], abs(bends[order]) < np.pi / 4
    sets = _Sets(len(walls.ends))
    spreads = _straighten(walls, pairs[onward], sets)
    votes = _square(pairs[~onward], pairs[onward], spreads, sets)
    leaders = sets.all_leaders()
    walls.angles += np.angle(votes[leaders] * np.exp(-4j * walls.angles)) / 4
    return np.bincount(leaders)[leaders] > 1


def _straighten(walls: _Walls, pairs: Ints, sets: _Sets) -> np.ndarray:
    """Join walls into frontages where one line fits nearly as well as two. Returns each one's complex spread."""
    spreads, middles, weights = walls.inertias * np.exp(2j * walls.angles), walls.middles.copy(), walls.weights.copy()
    for pair in pairs.tolist():
        a, b = map(sets.leader, pair)
        share = weights[b] / (weights[a] + weights[b])
        between = weights[a] * share * (middles[b] - middles[a]) ** 2
        joined = spreads[a] + spreads[b] + between
        if a != b and (abs(spreads[a]) + abs(spreads[b]) + abs(between) - abs(joined)) / 2 < _SQUARE_PRICE:
            sets.leaders[b] = a
            spreads[a], middles[a] = joined, middles[a] + share * (middles[b] - middles[a])
            weights[a] += weights[b]
    return spreads


def _square(pairs: Ints, bends: Ints, spreads: np.ndarray, sets: _Sets) -> np.ndarray:
    """Join frontages into sets with one direction, up to quarter turns. Returns four times each one's angle, as
    a complex number. The two sides of a bend never join, for that would straighten it."""
    votes = abs(spreads) * np.exp(2j * np.angle(spreads))
    opposed: defaultdict[int, list[int]] = defaultdict(list)
    for a, b in sets.all_leaders()[bends].tolist():
        if a != b:
            opposed[a].append(b)
            opposed[b].append(a)
    for pair in pairs.tolist():
        b, a = sorted(map(sets.leader, pair), key=lambda leader: len(opposed[leader]))
        turn, inertia = abs(np.angle(votes[a] / votes[b])) / 4, 1 / (1 / abs(votes[a]) + 1 / abs(votes[b]))
        cheap = turn**2 * inertia < (_SQUARE_PRICE if turn < _SQUARE_WITHIN else _SQUARE_PRICE / 6)
        if a != b and cheap and turn < 3 * _SQUARE_WITHIN and all(sets.leader(other) != a for other in opposed[b]):
            sets.leaders[b] = a
            votes[a] += votes[b]
            opposed[a] += opposed.pop(b)
    return votes


def _solve(corners: np.ndarray, walls: _Walls, squared: Flags) -> np.ndarray:
    """Each wall pulls its middle onto its line and holds its direction; each corner is loosely tied to its place."""
    normals, (first, last) = 1j * np.exp(1j * walls.angles), corners[walls.ends].T
    columns = (2 * walls.ends[:, :, None] + np.arange(2)).ravel()
    rows, shape = np.arange(len(normals)).repeat(4), (len(normals), 2 * len(corners))
    system, pull = 0.15 * sparse.identity(shape[1]), np.zeros(shape[1])
    for shares, weight, gap in (
        ((0.5, 0.5), walls.weights, walls.middles - (first + last) / 2),
        ((-1.0, 1.0), np.where(squared, 1e6, walls.weights / 12), first - last),
    ):
        values = np.array(shares)[:, None] * as_points(normals)[:, None, :]
        matrix = sparse.csr_matrix((values.ravel(), (rows, columns)), shape)
        system = system + matrix.T @ sparse.diags(weight) @ matrix
        pull += matrix.T @ (weight * (gap * np.conj(normals)).real)
    return corners + as_complex(spsolve(system.tocsc(), pull).reshape(-1, 2))
