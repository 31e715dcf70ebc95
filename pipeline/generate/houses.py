"""Fills blocks with terraces, courtyard buildings and towers."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, expand_runs
from pipeline.chance import Keys, uniform, weighted
from pipeline.generate.blocks import Blocks

TERRACES, COURTYARD, SQUARE = range(3)
_SLOTS = 8  # corners that a row of `Houses.corners` has room for
_FRONT = 8.5  # metres, on average


class Houses(NamedTuple):
    block: Ints
    corners: Floats  # (n, _SLOTS, 2), anticlockwise; the last of a courtyard building are its court's
    outer: Ints  # corners of the outside
    inner: Ints  # and of the court
    storeys: Ints

    def take(self, rows: np.ndarray) -> "Houses":
        return Houses(*(column[rows] for column in self))


def uses_of(blocks: Blocks) -> Ints:
    return weighted(uniform(blocks.keys, "use"), [0.92, 0.04, 0.04])


def fill_blocks(blocks: Blocks) -> Houses:
    """In the order of the blocks."""
    uses = uses_of(blocks)
    terraced = np.nonzero(uses == TERRACES)[0]
    groups = [make(blocks, terraced, side) for side in range(4) for make in (_corner_houses, _terrace)]
    groups.append(_courtyards(blocks, np.nonzero(uses == COURTYARD)[0]))
    groups.append(_towers(blocks, np.nonzero((uses == SQUARE) & (uniform(blocks.keys, "tower") < 0.6))[0]))
    houses = Houses(*map(np.concatenate, zip(*groups, strict=True)))
    return houses.take(np.argsort(houses.block, kind="stable"))


class _Side(NamedTuple):
    """The plots along one side of a block lie between its street line and a line parallel to that."""

    keys: Keys
    corner: Floats
    front: tuple[Floats, Floats]  # from the end of one corner house to the start of the next
    back: tuple[Floats, Floats]
    before: Floats  # where the previous side's terrace ends


def _side(blocks: Blocks, rows: Ints, side: int) -> _Side:
    keys = blocks.keys[rows]
    previous, start, end, following = (blocks.corners[rows, (side + step) % 4] for step in (-1, 0, 1, 2))
    own, before, after = (_between(keys, f"depth {(side + step) % 4}", 10.5, 14)[:, None] for step in (0, -1, 1))
    along = _unit(end - start)
    front = start + along * before, end - along * after
    inward = _unit(previous - start) * own, _unit(following - end) * own
    back = front[0] + inward[0], front[1] + inward[1]
    return _Side(keys + np.uint64(32 * side), start, front, back, start + inward[0])


def _corner_houses(blocks: Blocks, rows: Ints, side: int) -> Houses:
    """Some have their street corner cut off."""
    keys, corner, front, back, before = _side(blocks, rows, side)
    cut = uniform(keys, "cut") < 0.3
    share = (_between(keys, "cut by", 0.15, 0.3) * cut)[:, None]
    outline = [_mix(corner, front[0], share), front[0], back[0], before, _mix(corner, before, share)]
    return _houses(rows, np.stack(outline, axis=1), 4 + cut, _storeys(blocks.keys[rows], keys))


def _terrace(blocks: Blocks, rows: Ints, side: int) -> Houses:
    """Plots of uneven width between skewed party walls. On a block's long sides, some have a rear wing."""
    line = _side(blocks, rows, side)
    counts = np.maximum(np.round(np.hypot(*(line.front[1] - line.front[0]).T) / _FRONT), 1).astype(np.int64)
    owner, place = np.repeat(np.arange(len(rows)), counts), expand_runs(np.zeros_like(counts), counts)
    keys = line.keys[owner] + (place + 1).astype(np.uint64)
    walls = []
    for step in (0, 1):
        wall, free = keys + np.uint64(step), (place + step > 0) & (place + step < counts[owner])
        at_front = place + step + _between(wall, "wall", -0.24, 0.24) * free
        at_back = at_front + _between(wall, "skew", -0.06, 0.06) * free
        ends = [(line.front, at_front), (line.back, at_back)]
        walls.append([_mix(a[owner], b[owner], (at / counts[owner])[:, None])[:, None] for (a, b), at in ends])
    across, deep, sizes = _plot_outlines(keys, (side % 2 == 0) & (place > 0) & (place < counts[owner] - 1))
    left, right = (_mix(front, back, deep[..., None]) for front, back in walls)
    return _houses(rows[owner], _mix(left, right, across[..., None]), sizes, _storeys(blocks.keys[rows][owner], keys))


def _plot_outlines(keys: Keys, roomy: Flags) -> tuple[Floats, Floats, Ints]:
    """Corners as shares of the plot's width and depth, and their number: a box, an L, or a T."""
    kind = weighted(uniform(keys, "plan"), [0.55, 0.35, 0.1]) * roomy
    zero, one = np.zeros(len(keys)), np.ones(len(keys))
    depth, wing = _between(keys, "depth", 0.7, 1), _between(keys, "wing", 1.15, 1.35)
    other = depth - _between(keys, "slant", 0, 0.06)
    near, far = _between(keys, "near", 0.2, 0.3), _between(keys, "far", 0.5, 0.7) + 0.1 * (kind == 2)
    plans = [
        [(zero, zero), (one, zero), (one, depth), *[(zero, other)] * 5],
        [(zero, zero), (one, zero), (one, depth), (far, depth), (far, wing), *[(zero, wing)] * 3],
        [
            (zero, zero),
            (one, zero),
            (one, depth),
            (far, depth),
            (far, wing),
            (near, wing),
            (near, other),
            (zero, other),
        ],
    ]
    across, deep = np.array(plans)[kind, :, :, np.arange(len(keys))].transpose(2, 0, 1)
    sizes = 4 + 2 * kind
    backwards = np.maximum(sizes[:, None] - 1 - np.arange(8), 0)
    mirrored = (uniform(keys, "mirror") < 0.5)[:, None]
    across = np.where(mirrored, 1 - np.take_along_axis(across, backwards, 1), across)
    return across, np.where(mirrored, np.take_along_axis(deep, backwards, 1), deep), sizes


def _courtyards(blocks: Blocks, rows: Ints) -> Houses:
    court = [_side(blocks, rows, side).back[0][:, None] for side in (3, 2, 1, 0)]
    corners = np.concatenate([blocks.corners[rows], *court], axis=1)
    houses = _houses(rows, corners, np.full(len(rows), 4), _storeys(blocks.keys[rows], blocks.keys[rows]) + 1)
    return houses._replace(inner=houses.outer)


def _towers(blocks: Blocks, rows: Ints) -> Houses:
    """Of four or eight sides, in the middle of a square."""
    keys = blocks.keys[rows]
    sizes = np.where(uniform(keys, "sides") < 0.6, 4, 8)
    turns = 2 * np.pi * (uniform(keys, "turn")[:, None] + np.arange(8) / sizes[:, None])
    spokes = np.stack([np.cos(turns), np.sin(turns)], axis=-1) * _between(keys, "radius", 5, 8)[:, None, None]
    storeys = _between(keys, "tall", 9, 15).astype(np.int64)
    return _houses(rows, blocks.corners[rows].mean(axis=1, keepdims=True) + spokes, sizes, storeys)


def _houses(rows: Ints, corners: Floats, sizes: Ints, storeys: Ints) -> Houses:
    padded = np.pad(corners, [(0, 0), (0, _SLOTS - corners.shape[1]), (0, 0)])
    return Houses(rows, padded, sizes, np.zeros_like(sizes), storeys)


def _storeys(block: Keys, house: Keys) -> Ints:
    return (_between(block, "storeys", 2.3, 4) + _between(house, "more storeys", 0, 1.9)).astype(np.int64)


def _between(keys: Keys, purpose: str, least: float, most: float) -> Floats:
    return least + (most - least) * uniform(keys, purpose)


def _mix(a: Floats, b: Floats, share: Floats) -> Floats:
    return a + (b - a) * share


def _unit(vectors: Floats) -> Floats:
    return vectors / np.hypot(*vectors.T)[:, None]
