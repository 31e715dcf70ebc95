"""Boxes that stand in for buildings a few pixels wide, with their area, direction, height and colours."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex, expand_runs, starts_of
from pipeline.pack import Pack
from pipeline.relief import walls_of
from viewer.far.tints import Tints, as_bytes, shape_colours

BOX = np.dtype([("middle", "<f4", 3), ("halves", "<f4", 3), ("along", "<f4", 2), ("tints", "u1", (2, 4))])
SQUARES = (0.0, 22.0, 44.0, 88.0)  # metres; at each level, the houses in such a square share a box
_ANY_SHAPE, _LONGEST, _FULL, _TALLEST_ROOF = 30.0, 60.0, 0.85, 8.0


class Houses(NamedTuple):
    """What a box is made from. Points of the plan are complex numbers."""

    cell: Ints
    area: Floats
    middle: np.ndarray
    spread: Floats  # the variances along the two main axes, summed
    stretch: np.ndarray  # their difference, turned by twice the direction of the greater
    bottom: Floats
    top: Floats
    tints: np.ndarray

    def take(self, rows: Ints | Flags) -> "Houses":
        return Houses._make(column[rows] for column in self)


def measure(pack: Pack, bodies: Ints, tints: Tints | None) -> tuple[Houses, Flags]:
    """The bodies, and which of them a box will do for: the small, and the middling that are nearly boxes."""
    records, rings = pack["bodies"][bodies], pack["body_facts"]["rings"][bodies]
    first = pack["ring_starts"][rings["first"]].astype(np.int64)
    counts = pack["ring_starts"][rings["first"] + 1] - first
    starts = starts_of(counts)
    a = as_complex(pack["corners"][expand_runs(first, counts)])
    b = np.roll(a, -1)
    b[starts[1:] - 1] = a[starts[:-1]]
    twice = (a.conj() * b).imag

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts[:-1])

    area = np.maximum(total(twice) / 2, 1e-3)
    middle = total(twice * (a + b)) / 6 / area
    spread = total(twice * (abs(a) ** 2 + abs(b) ** 2 + (a.conj() * b).real)) / 12 / area - abs(middle) ** 2
    stretch = total(twice * (a * a + b * b + a * b)) / 12 / area - middle**2
    # A square has no main axis, so the walls give the direction.
    walls = total((b - a) ** 4 / (abs(b - a) ** 3 + 1e-9))
    twist = np.exp(0.5j * np.angle(walls))
    stretch = twist * ((stretch * twist.conj()).real + 1e-6)
    if tints is None:
        colours = np.repeat(shape_colours(records["shape"])[:, None], 2, axis=1)
    else:
        numbers, owner = walls_of(pack.sections, bodies)
        owner, lengths = np.searchsorted(bodies, owner), np.hypot(*pack["walls"]["span"][numbers].T)
        weights = lengths * (0.3 + (pack["walls"]["count"][numbers] > 0))  # a blind wall is mostly hidden
        sums = [np.bincount(owner, column * weights) for column in tints.walls(numbers, records, owner).T]
        mean = np.column_stack(sums) / np.bincount(owner, weights)[:, None]
        colours = np.stack([as_bytes(mean), as_bytes(tints.roofs(records))], axis=1)
    colours[:, 1, 3] = 255 * np.minimum(records["roof_height"] / 4, 1)
    top = records["base"] + records["wall_height"] + 0.3 * records["roof_height"]
    cell, middle = pack["body_facts"]["cell"][bodies].astype(np.int64), middle + as_complex(records["origin"])
    houses = Houses(cell, area, middle, spread, stretch, records["base"] - records["foot"], top, colours)
    length, width = _sides(houses)
    boxy = (length < _LONGEST) & (area > _FULL * length * width) & (rings["count"] == 1)
    return houses, ((np.hypot(length, width) < _ANY_SHAPE) | boxy) & (records["roof_height"] < _TALLEST_ROOF)


def _sides(houses: Houses) -> tuple[Floats, Floats]:
    """Of the rectangle that has the same variances."""
    return np.sqrt(6 * (houses.spread + abs(houses.stretch))), np.sqrt(
        6 * np.maximum(houses.spread - abs(houses.stretch), 0.01)
    )


def gathered(houses: Houses, side: float) -> Houses:
    """One for all of like height in each square of a cell. It has the colours of one, so the town stays as motley."""
    column, row = (np.floor(part / side).astype(np.int64) & 0x3FF for part in (houses.middle.real, houses.middle.imag))
    tier = np.minimum((houses.top - houses.bottom) / side, 15).astype(np.int64)
    _, first, group = np.unique(
        ((houses.cell << 10 | column) << 10 | row) << 4 | tier, return_index=True, return_inverse=True
    )
    area = np.bincount(group, houses.area).astype(float)

    def mean(values: np.ndarray) -> np.ndarray:
        sums = np.zeros(len(first), values.dtype)
        np.add.at(sums, group, values * houses.area)
        return sums / area

    middle = mean(houses.middle)
    off = houses.middle - middle[group]
    chosen = first.copy()
    rank = np.argsort(houses.area * ((off.real * 7.3) % 1 + 0.2))
    chosen[group[rank]] = rank
    spread, stretch = mean(houses.spread + abs(off) ** 2), mean(houses.stretch + off * off)
    return Houses(
        houses.cell[first],
        area,
        middle,
        spread,
        stretch,
        mean(houses.bottom.astype(float)),
        mean(houses.top.astype(float)),
        houses.tints[chosen],
    )


def boxes_of(houses: Houses) -> np.ndarray:
    length, width = _sides(houses)
    scale, along = np.sqrt(houses.area / (length * width)), np.exp(0.5j * np.angle(houses.stretch))
    boxes = np.zeros(len(length), BOX)
    boxes["middle"] = np.column_stack([houses.middle.real, houses.middle.imag, (houses.bottom + houses.top) / 2])
    boxes["halves"] = np.column_stack([length * scale, width * scale, houses.top - houses.bottom]) / 2
    boxes["along"], boxes["tints"] = np.column_stack([along.real, along.imag]), houses.tints
    return boxes
