"""Divides the edge of a block into plots and fits a terraced house to each."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely import Polygon

from pipeline.sample import geometry as geo
from pipeline.sample.streets import Block

CORNER_TURN = 38.0
MIN_FRONTAGE = 5.0
MIN_HOUSE_AREA = 30.0
MIN_WALL = 0.9
SHARPEST_TURN = 122.0
OVERLAP = 1e-4


@dataclass(frozen=True)
class PartyLine:
    """The boundary of two plots. It leaves the street at `foot`, on side number `side` of the block."""

    side: int
    foot: complex
    inward: complex


@dataclass
class House:
    """A house on the street. `quad` holds its two front and two back corners if it has just those."""

    outline: Polygon
    quad: list[complex] | None
    on_corner: bool


def terrace(block: Block, rng: np.random.Generator) -> list[House]:
    """The houses around a block; those on corners choose their ground first."""
    ring = geo.corners(block.outline)
    lines = _party_lines(ring, block, rng)
    if len(lines) < 2:
        return [House(block.outline, None, True)] if is_sound(block.outline) else []
    plots = [(a, b, _front(ring, a, b)) for a, b in pairwise([*lines, lines[0]])]
    plots.sort(key=lambda plot: len(plot[2]) == 2)
    room = geo.grow(block.outline, 1e-6)
    shapely.prepare(room)
    half_width = shapely.maximum_inscribed_circle(block.outline, 0.5).length
    houses: list[House] = []
    depth = 0.0
    for left, right, front in plots:
        # Neighbours either share a back line or differ by a clear step.
        wish = min(rng.uniform(*block.quarter.depth), max(half_width * rng.uniform(0.7, 0.9), 8.0))
        depth = depth if abs(wish - depth) < 0.8 else wish
        taken = np.array([house.outline for house in houses], dtype=object)
        for factor in (1.0, 0.87, 1.15, 0.74, 0.6):
            points = front + _back(front, left, right, depth * factor)
            wanted = geo.polygon(points)
            outline = _fit(wanted, room, taken)
            if outline is not None:
                plain = outline is wanted and len(points) == 4 and len(front) == 2
                houses.append(House(outline, points if plain else None, len(front) > 2))
                break
    for factor in (1.0, 0.8, 0.62):
        houses += _infill(block, houses, block.quarter.depth[0] * factor)
    return [house for house in houses if house.on_corner or rng.random() >= block.quarter.gaps]


def is_sound(outline: Polygon) -> bool:
    """Whether an outline could be a house: large and compact, without stubs or sharp corners."""
    area = outline.area
    if area < MIN_HOUSE_AREA or area / outline.length**2 < 0.042:
        return False
    ring = geo.corners(outline)
    return (
        len(ring) > 3
        and min(abs(point - ring[i - 1]) for i, point in enumerate(ring)) > MIN_WALL
        and max(map(abs, geo.turns(ring))) < SHARPEST_TURN
    )


def overlapping(outline: Polygon, others: np.ndarray) -> np.ndarray:
    """Those of `others` that do more than touch the outline."""
    near = others[shapely.intersects(outline, others)]
    return near[shapely.area(shapely.intersection(outline, near)) > OVERLAP] if len(near) else near


def _infill(block: Block, houses: list[House], depth: float) -> list[House]:
    """Houses for the gaps that awkward corners leave in the street front."""
    band = block.outline - geo.grow(block.outline, -depth)
    gaps = band - shapely.union_all(geo.grow([house.outline for house in houses], 1e-5))
    kerb = geo.grow(block.outline.exterior, 0.01)
    return [
        House(gap, None, True)
        for gap in geo.pieces(geo.trim(gaps, 3.5).simplify(0.002), MIN_HOUSE_AREA)
        if (gap.exterior & kerb).length > 3 and (gap - gaps).area < OVERLAP and is_sound(gap)
    ]


def _party_lines(ring: list[complex], block: Block, rng: np.random.Generator) -> list[PartyLine]:
    """Party lines at each gentle bend and along each side, leaving room for the corner houses."""
    turns = geo.turns(ring)
    lines: list[PartyLine] = []
    for side, start in enumerate(ring):
        following = (side + 1) % len(ring)
        length, along = abs(ring[following] - start), geo.unit(ring[following] - start)
        head, tail = (_corner_frontage(turns[i], block, rng) for i in (side, following))
        wall_behind = abs(start - ring[side - 1])
        crowded = (tail and length < 7.5) or (abs(turns[side - 1]) > CORNER_TURN and wall_behind < 7.5)
        if not head and not crowded:
            lines.append(PartyLine(side, start, 1j * along * cmath.rect(1, -math.radians(turns[side] / 2))))
        free = length - head - tail
        if free >= MIN_FRONTAGE:
            count = max(1, round(free / (sum(block.quarter.frontage) / 2)))
            widths = rng.uniform(*block.quarter.frontage, count)
            widths[rng.random(count) < 0.06] *= 1.8
            stations = (head + np.cumsum([0, *widths]) * free / widths.sum()).tolist()
            stations = stations[0 if head else 1 : None if tail else -1]
        else:
            stations = [length * head / (head + tail)] if head and tail and length > 15 else []
        lean = rng.normal(0, 0.012 * block.quarter.crook)
        for station in stations:
            skew = lean + rng.normal(0, 0.004 + 0.006 * block.quarter.crook)
            lines.append(PartyLine(side, start + along * station, 1j * along * cmath.rect(1, skew)))
    kept: list[PartyLine] = []
    for line in lines:
        if all(abs(line.foot - other.foot) > 0.9 * MIN_FRONTAGE for other in kept[-1:] + kept[:1]):
            kept.append(line)
    return kept


def _corner_frontage(turn: float, block: Block, rng: np.random.Generator) -> float:
    if turn < -CORNER_TURN:
        return rng.uniform(3.5, 5.5)
    if turn <= CORNER_TURN:
        return 0.0
    return max(6.5, rng.uniform(*block.quarter.depth) * math.tan(math.radians(min(turn, 108) / 2)))


def _front(ring: list[complex], left: PartyLine, right: PartyLine) -> list[complex]:
    """The street side of the plot between two party lines."""
    between = [ring[(left.side + 1 + i) % len(ring)] for i in range((right.side - left.side) % len(ring))]
    return [left.foot, *(point for point in between if point != right.foot), right.foot]


def _back(front: list[complex], left: PartyLine, right: PartyLine, depth: float) -> list[complex]:
    """The corners that close a house behind its front."""
    closing = geo.cross(left.inward, right.inward)
    if len(front) > 2 and closing > 0.5:
        span = right.foot - left.foot
        reach = geo.cross(span, right.inward) / closing, geo.cross(span, left.inward) / closing
        if min(reach) > 0 and max(reach) < 1.35 * depth:
            return [left.foot + left.inward * reach[0]]
    if len(front) > 3 and closing <= 0.5 and (left.inward / right.inward).real < -0.5:
        return []
    if closing < -0.5:
        # The house wraps the inner corner of a square, and so does its back wall.
        mitre = (left.inward + right.inward) / (1 + (left.inward / right.inward).real)
        if len(front) == 3 and abs(mitre) < 2:
            depth *= 0.8
            return [
                right.foot + right.inward * depth,
                front[1] + mitre * depth,
                left.foot + left.inward * depth,
            ]
    return [right.foot + right.inward * depth, left.foot + left.inward * depth]


def _fit(outline: Polygon, room: Polygon, taken: np.ndarray) -> Polygon | None:
    """What the block and the neighbours leave of an outline, if that still makes a house."""
    if not outline.is_valid:
        return None
    rivals = overlapping(outline, taken)
    if len(rivals) or not room.contains(outline):
        rest = (outline & room) - geo.grow(shapely.union_all(rivals), 1e-5)
        parts = geo.pieces(geo.trim(rest, 2.4).simplify(0.002), MIN_HOUSE_AREA)
        if len(parts) != 1 or parts[0].interiors or (parts[0] - rest).area > OVERLAP:
            return None
        outline = parts[0]
    return outline if is_sound(outline) else None
