"""Redraws the arcs as a surveyor would: few corners, straight walls, and right angles where the map has them.

Every wall gets the line that fits its ink best. Walls that meet are made exactly square, or exactly straight
through a junction, where that costs little. One sparse least-squares problem then places all corners at once.
"""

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
_CORNER_PRICE = 40.0
_SQUARE_PRICE = 30.0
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
    corners, walls = _fit(arcs, weights, np.minimum(_CORNER_PRICE, areas**1.5 / 150))
    corners, walls = _contract(corners, walls)
    if len(walls.ends) == 0:
        return np.empty(0, object)
    corners = _solve(corners, walls, _square(walls))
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
        if lengths[wall] < _STUB or (plain and _cuts_corner(walls, before, after, corners[ends])):
            moved[ends] = True
            doomed.append(wall)
    links = sparse.coo_matrix((np.ones(len(doomed)), tuple(walls.ends[doomed].T)), (len(corners),) * 2)
    _, merged = connected_components(links, directed=False)
    places = (np.bincount(merged, corners.real) + 1j * np.bincount(merged, corners.imag)) / np.bincount(merged)
    walls.ends = merged[walls.ends]
    return places, walls.take(walls.ends[:, 0] != walls.ends[:, 1])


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


def _square(walls: _Walls) -> Flags:
    """Gather walls into sets with one direction, up to quarter turns, and turn each to it. Returns those in a set."""
    pairs = [(a, b) for met in _meeting(walls, walls.ends.max() + 1) for a in met for b in met if a < b]
    votes = walls.inertias * np.exp(4j * walls.angles)
    leaders = list(range(len(votes)))

    def leader(wall: int) -> int:
        while leaders[wall] != wall:
            leaders[wall] = leaders[leaders[wall]]
            wall = leaders[wall]
        return wall

    def turn(a: int, b: int) -> float:
        return abs(float(np.angle(votes[a] * np.conj(votes[b])))) / 4

    for pair in sorted(pairs, key=lambda pair: turn(*pair)):
        a, b = map(leader, pair)
        price = turn(a, b) ** 2 / (1 / abs(votes[a]) + 1 / abs(votes[b]))
        if a != b and turn(a, b) < _SQUARE_WITHIN and price < _SQUARE_PRICE:
            leaders[b] = a
            votes[a] += votes[b]
    sets = np.array([leader(wall) for wall in range(len(votes))])
    walls.angles += np.angle(votes[sets] * np.exp(-4j * walls.angles)) / 4
    return np.bincount(sets)[sets] > 1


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
