"""Makes walls that meet exactly straight or square, and places the corners to suit."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points

_SQUARE_PRICE = 15.0  # the misfit, in summed squared pixels, that a right angle or a straight run is worth
_SQUARE_WITHIN = np.radians(9)


@dataclass
class Walls:
    ends: Ints  # (n, 2): corners
    middles: np.ndarray  # complex: the centre of the points that the line was fitted to
    angles: Floats
    weights: Floats  # of those points
    inertias: Floats  # their weighted squared spread along the line: how well the angle is known

    def take(self, kept: Flags) -> "Walls":
        return Walls(self.ends[kept], self.middles[kept], self.angles[kept], self.weights[kept], self.inertias[kept])


def squared_corners(corners: np.ndarray, walls: Walls) -> np.ndarray:
    return _solve(corners, walls, _align(walls))


def walls_at_corners(walls: Walls, count: int) -> list[list[int]]:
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


def _align(walls: Walls) -> Flags:
    """Turn walls that meet so that they run exactly straight on, or exactly square. Returns those turned."""
    met = [
        (a, b)
        for walls_met in walls_at_corners(walls, walls.ends.max() + 1)
        for a in walls_met
        for b in walls_met
        if a < b
    ]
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


def _straighten(walls: Walls, pairs: Ints, sets: _Sets) -> np.ndarray:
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


def _solve(corners: np.ndarray, walls: Walls, squared: Flags) -> np.ndarray:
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
