"""Finds where buildings stand wall to wall."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiled import compiled
from pipeline.exhibit.presence import coexist
from pipeline.shapes.outlines import Outlines
from pipeline.threads import by_rows
from pipeline.tolerances import PARTY_GAP, PARTY_TURN

_MIN_OVERLAP = 0.2


class PartyWalls(NamedTuple):
    """One row for each stretch of a wall that a neighbour covers, sorted by wall."""

    wall: Ints
    neighbour: Ints  # a body
    start: Floats  # metres along the wall
    end: Floats

    def covered(self, outlines: Outlines, counting: Flags | None = None) -> Floats:
        """The share of each wall that is covered, by the rows `counting` or by all."""
        metres = (self.end - self.start) * (1 if counting is None else counting)
        return np.minimum(np.bincount(self.wall, metres, len(outlines.xy)) / outlines.lengths, 1.0)


def find_party_walls(outlines: Outlines, presence: np.ndarray) -> PartyWalls:
    """Only between bodies that stand at some time together."""
    pairs = outlines.neighbours(PARTY_GAP)
    pairs = pairs.compress(coexist(presence.take(pairs[:, 0]), presence.take(pairs[:, 1])), 0)
    rows = by_rows(partial(_facing, outlines.xy, outlines.after, outlines.starts, outlines.lengths), pairs)
    wall, neighbour, start, end = rows.take(np.argsort(rows[:, 0] + 1j * rows[:, 2], kind="stable"), 0).T.copy()
    return PartyWalls(wall.astype(np.int64), neighbour.astype(np.int64), start, end)


@compiled
def _facing(xy: Floats, after: Ints, starts: Ints, lengths: Floats, pairs: Ints) -> Floats:
    found = [(0.0, 0.0, 0.0, 0.0)]
    found.pop()
    opposed = np.cos(np.radians(PARTY_TURN))
    for k in range(len(pairs)):
        for wall in range(starts[pairs[k, 0]], starts[pairs[k, 0] + 1]):
            x, y = xy[wall, 0], xy[wall, 1]
            dx, dy = (xy[after[wall], 0] - x) / lengths[wall], (xy[after[wall], 1] - y) / lengths[wall]
            for other in range(starts[pairs[k, 1]], starts[pairs[k, 1] + 1]):
                px, py = xy[after[other], 0] - x, xy[after[other], 1] - y
                qx, qy = xy[other, 0] - x, xy[other, 1] - y
                near, far = px * dx + py * dy, qx * dx + qy * dy
                start, end = max(near, 0.0), min(far, lengths[wall])
                if far - near < opposed * lengths[other] or end - start < _MIN_OVERLAP:
                    continue
                off, drift = py * dx - px * dy, ((qy - py) * dx - (qx - px) * dy) / (far - near)
                if max(abs(off + drift * (start - near)), abs(off + drift * (end - near))) <= PARTY_GAP:
                    found.append((float(wall), float(pairs[k, 1]), start, end))
    rows = np.empty((len(found), 4))
    for k in range(len(found)):
        rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3] = found[k]
    return rows
