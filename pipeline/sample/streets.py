"""Lays out the streets, and cuts the land between them into blocks with lanes."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, LineString, Point, Polygon

from pipeline.sample import geometry as geo
from pipeline.sample.plan import Plan, Quarter

MIN_BLOCK_AREA = 160.0
MIN_BLOCK_WIDTH = 8.0
SHARPEST_TURN = 112.0
LANE_TRIALS = 8
MIN_LANE_LENGTH = 20.0
MIN_HALF_AREA = 600.0


@dataclass(frozen=True)
class Road:
    """A street or a lane as it was laid out."""

    line: LineString
    width: float
    name: str = ""
    avenue: bool = False
    gate: str = ""

    @property
    def surface(self) -> Polygon:
        """The ground that the road covers."""
        return geo.grow(self.line, self.width / 2)


@dataclass(frozen=True)
class Block:
    """Building land with a street, a square or open country on every side."""

    outline: Polygon
    quarter: Quarter


def main_roads(plan: Plan, rng: np.random.Generator) -> list[Road]:
    """The streets that the plan names, and the ring around each district that has one."""
    roads = [Road(LineString([*d.outline, d.outline[0]]), d.ring) for d in plan.districts if d.ring]
    for street in plan.streets:
        if street.smooth:
            line = geo.spline(street.course, 25)
        else:
            line = geo.crooked([complex(*point) for point in street.course], street.crook, rng)
        roads.append(Road(line, street.width, street.name, street.avenue, street.gate))
    return roads


def cut_blocks(
    plan: Plan, roads: list[Road], reserved: Geometry, rng: np.random.Generator
) -> tuple[list[Block], list[Road]]:
    """Divide the districts until each block suits its quarter; return the blocks and the new lanes."""
    land = shapely.union_all([Polygon(district.outline) for district in plan.districts])
    land = land - shapely.union_all([reserved, *(road.surface for road in roads)])
    pending = _usable(land)
    blocks: list[Block] = []
    lanes: list[Road] = []
    while pending:
        outline = pending.pop()
        quarter = _quarter_at(plan, outline.centroid)
        too_large = outline.area > quarter.block_area * rng.uniform(0.8, 1.25)
        lane = _best_lane(outline, quarter, rng) if too_large or outline.interiors else None
        if lane is not None:
            pending += _usable(outline - lane.surface)
            lanes.append(_joined(lane, [*roads, *lanes]))
        elif not outline.interiors:
            blocks.append(Block(_blunt(outline), quarter))
    return blocks, lanes


def _usable(land: Geometry) -> list[Polygon]:
    return geo.pieces(geo.trim(land, MIN_BLOCK_WIDTH).simplify(0.01), MIN_BLOCK_AREA)


def _quarter_at(plan: Plan, point: Point) -> Quarter:
    return min(plan.quarters, key=lambda q: min(math.dist(c, (point.x, point.y)) for c in q.centres))


def _best_lane(block: Polygon, quarter: Quarter, rng: np.random.Generator) -> Road | None:
    """Of a few lanes across the block, the one that leaves the most compact halves."""
    ring = geo.corners(block.simplify(4))
    sides = np.diff([*ring, ring[0]])
    width = round(rng.uniform(*quarter.lane_width), 1)
    best, best_score = None, 0.0
    for trial in range(LANE_TRIALS):
        if quarter.grid is None:
            side = rng.choice(sides, p=abs(sides) ** 2 / (abs(sides) ** 2).sum())
            heading = 1j * geo.unit(side) * cmath.rect(1, rng.uniform(-0.13, 0.13))
        else:
            heading = cmath.rect(1, math.radians(quarter.grid + 90 * trial))
        shift = 1j * heading * rng.uniform(-0.13, 0.13) * math.sqrt(block.area)
        middle = geo.vertices(block.centroid)[0] + shift
        chords = shapely.get_parts(geo.line([middle - 900 * heading, middle + 900 * heading]) & block)
        chord = max(chords, key=lambda part: part.length)
        if chord.length < MIN_LANE_LENGTH:
            continue
        start, end = geo.vertices(chord)
        overshoot = geo.unit(end - start)
        lane = Road(geo.crooked([start - overshoot, end + overshoot], quarter.crook, rng), width)
        halves = geo.pieces(block - lane.surface)
        score = min(half.area / half.length**2 * half.area**0.3 for half in halves)
        divides = len(halves) > 1 and min(half.area for half in halves) > MIN_HALF_AREA
        if (divides or block.interiors) and score > best_score:
            best, best_score = lane, score
    return best


def _joined(lane: Road, roads: list[Road]) -> Road:
    """Carry both ends of a lane on to the middle of the street that they open into."""
    points = geo.vertices(lane.line)
    lines = [road.line for road in roads]
    for end, before in ((0, 1), (-1, -2)):
        tip = points[end]
        reach = geo.line([tip, tip + 9 * geo.unit(tip - points[before])])
        hits = geo.vertices(shapely.intersection(reach, lines))
        if hits:
            points[end] = hits[int(np.argmin(np.abs(np.array(hits) - tip)))]
    return Road(geo.line(points), lane.width)


def _blunt(block: Polygon) -> Polygon:
    """Cut sharp tips back to a face wide enough for a house, and drop corners that barely show."""
    ring = geo.corners(block)
    while len(ring) > 4:
        dents = [geo.cross(p - ring[i - 1], ring[(i + 1) % len(ring)] - p) / 2 for i, p in enumerate(ring)]
        stubs = [min(abs(p - ring[i - 1]), abs(p - ring[(i + 1) % len(ring)])) < 2 for i, p in enumerate(ring)]
        slight = [i for i, area in enumerate(dents) if 0 <= area < (40 if stubs[i] else 7)]
        if not slight:
            break
        del ring[min(slight, key=dents.__getitem__)]
    blunted = []
    for i, (point, turn) in enumerate(zip(ring, geo.turns(ring), strict=True)):
        if turn <= SHARPEST_TURN:
            blunted.append(point)
            continue
        setback = 3.2 / math.cos(math.radians(turn / 2))
        for side in (ring[i - 1] - point, ring[(i + 1) % len(ring)] - point):
            blunted.append(point + geo.unit(side) * min(setback, 0.8 * abs(side)))
    result = geo.polygon(blunted)
    return result if result.is_valid else geo.polygon(ring)
