"""Derives a frontage on many walls at once: every rule is a few array operations, whatever their number."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, expand_runs
from pipeline.facades.grammar import Size, Wall, stretches
from pipeline.facades.schema import Extrude, Grid, List, Object, Panel, Side

MAX_RECTS = 400  # that nested grids may write out on one wall; past it the inner grid stops repeating
_NOTHING = 1e-6

# A rectangle on a front, repeated `count` times at intervals of `step`. Pairs are (across, up), in metres.
# `take`, `compress` and `repeat` copy such records ten times as fast as indexing and `copy` do.
RECT = np.dtype(
    [("front", "i8"), ("at", "f8", 2), ("size", "f8", 2), ("count", "i8", 2), ("step", "f8", 2), ("storey", "f8")]
)


class Piece(NamedTuple):
    """What fills a rectangle. Depths are metres out of the wall."""

    material: str
    depth: float = 0.0
    thing: Object | None = None
    faced: bool = True  # there is wall, in `material`, at `depth`
    sides: tuple[Side, ...] = ()  # faces from `base` to `depth`
    base: float = 0.0
    tiles: bool = True  # False for what lies over other pieces instead of beside them


def derive(
    wall: Wall, rects: np.ndarray, material: str = "wall", depth: float = 0.0
) -> Iterator[tuple[Piece, np.ndarray]]:
    """The pieces of a wall. Those that `tile` cover the rectangles exactly."""
    rects = rects.compress(np.minimum(*rects["size"].T) > _NOTHING)
    if len(rects) == 0:
        return
    material = wall.material or material
    blank, rule = Piece(material, depth), wall.rule
    rects = yield from _centred(rects, [size.most for size in wall.sizes], blank)
    if isinstance(rule, Panel):
        if wall.thing is not None:
            rects = yield from _centred(rects, _extent(wall.thing), blank)
        yield blank._replace(thing=wall.thing, faced=rule.wall or wall.thing is None), rects
    elif isinstance(rule, Extrude):
        (child,), front = wall.children, depth + rule.depth
        plain = child == Wall(Panel(), (Size(), Size()))
        yield Piece(material, front, None, plain, rule.sides, depth, plain), rects
        if not plain:
            yield from derive(child, rects, material, front)
        if wall.thing is not None:
            yield Piece(material, depth, wall.thing, False, tiles=False), _inner(rects, _extent(wall.thing))
    elif isinstance(rule, List):
        axis = int(rule.direction == "vertical")
        lengths = share_out(rects["size"][:, axis], [child.sizes[axis] for child in wall.children])
        for child, length, end in zip(wall.children, lengths, np.cumsum(lengths, axis=0), strict=True):
            part = rects.repeat(1)
            part["at"][:, axis] += end - length
            part["size"][:, axis] = length
            yield from derive(child, part, material, depth)
    else:
        for axis in (0, 1):
            count = _how_many(rule, wall.children[0].sizes[axis], rects, axis)
            if (count == 0).any():
                yield blank, rects.compress(count == 0)
            rects = _repeat(rects.compress(count > 0), count[count > 0], axis)
        yield from derive(wall.children[0], rects, material, depth)


def share_out(room: Floats, sizes: list[Size]) -> Floats:
    """Lengths (children, rectangles) that add up to `room`: natural sizes, shrunk or grown to fit."""
    least, most, natural = (
        np.array(column)[:, None] for column in zip(*((s.least, s.most, s.natural) for s in sizes), strict=True)
    )
    lacking = np.maximum(natural.sum() - room, 0)
    lengths = natural - (natural - least) * np.minimum(lacking / max((natural - least).sum(), _NOTHING), 1)
    for eagerness in range(3):
        group = np.array([size.eagerness == eagerness for size in sizes])[:, None]
        for _ in range(int(group.sum())):  # each round fills at least one child, or uses up the room
            growing = group & (lengths < most - 1e-12)
            spare = np.maximum(room - lengths.sum(axis=0), 0)
            if not (spare > 1e-12).any():
                break
            lengths = np.minimum(lengths + growing * spare / np.maximum(growing.sum(axis=0), 1), most)
    return lengths + (room - lengths.sum(axis=0)) / len(sizes)  # children past their limit centre themselves


def _extent(thing: Object) -> list[float]:
    return [np.inf if free else size for free, size in zip(stretches(thing), (thing.width, thing.height), strict=True)]


def _inner(rects: np.ndarray, limits: list[float]) -> np.ndarray:
    inner = rects.repeat(1)
    for axis, limit in enumerate(limits):
        if limit < np.inf:
            inner["size"][:, axis] = np.minimum(rects["size"][:, axis], limit)
            inner["at"][:, axis] += (rects["size"][:, axis] - inner["size"][:, axis]) / 2
    return inner


def _centred(
    rects: np.ndarray, limits: list[float], blank: Piece
) -> Generator[tuple[Piece, np.ndarray], None, np.ndarray]:
    """Returns the rectangles cut down to the limits, and yields the blank wall round them."""
    for axis in (0, 1):
        over = rects["size"][:, axis] > limits[axis] + _NOTHING
        if over.any():
            inner = _inner(rects, [limits[i] if i == axis else np.inf for i in (0, 1)])
            margins = rects.take(np.tile(np.nonzero(over)[0], 2))
            margins["size"][:, axis] = (margins["size"][:, axis] - limits[axis]) / 2
            after = margins[len(margins) // 2 :]
            after["at"][:, axis] += after["size"][:, axis] + limits[axis]
            yield blank, margins
            rects = inner
    return rects


def _how_many(rule: Grid, size: Size, rects: np.ndarray, axis: int) -> np.ndarray:
    """As near the preferred size as the limits allow; never so many that one is too small."""
    fewest, most = rule.rows if axis else rule.columns
    if fewest == most:
        return np.full(len(rects), most)
    room = rects["size"][:, axis]
    wanted = np.round(room / (rects["storey"] if axis and rule.storeys else size.natural))
    count = np.maximum(wanted, np.maximum(np.ceil(room / size.most - 1e-9), 1))
    return np.clip(np.minimum(count, np.floor(room / max(size.least, _NOTHING) + 1e-9)), fewest, most).astype(np.int64)


def _repeat(rects: np.ndarray, count: np.ndarray, axis: int) -> np.ndarray:
    """A rectangle has one step an axis, so a repeat inside a repeat writes the outer one out."""
    outer = np.where(count > 1, rects["count"][:, axis], 1)
    crowded = np.bincount(rects["front"], outer)[rects["front"]] > MAX_RECTS
    count, outer = np.where(crowded & (outer > 1), 1, count), np.where(crowded, 1, outer)
    rects, count = np.repeat(rects, outer), np.repeat(count, outer)
    rects["at"][:, axis] += expand_runs(np.zeros(len(outer)), outer) * rects["step"][:, axis]
    rects["size"][:, axis] /= count
    rects["step"][:, axis] = np.where(count > 1, rects["size"][:, axis], rects["step"][:, axis])
    rects["count"][:, axis] = np.where(count > 1, count, rects["count"][:, axis])
    return rects
