"""Gardens inside the blocks, and trees in gardens, avenues, on the banks and on the hillsides."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry, Polygon

from pipeline.sample import geometry as geo
from pipeline.sample.geometry import Feature
from pipeline.sample.plan import Plan, Terrain
from pipeline.sample.streets import Block, Road

HECTARE = 10_000
GARDEN_TREES = 60
AVENUE_SPACING = 15.0
AVENUE_REACH = 850.0
BANK_TREES = 170
HILLSIDE_TREES = 480
TRUNK_CLEARANCE = 1.8
TREE_SPACING = 5.0


def gardens(block: Block, buildings: list[Feature], rng: np.random.Generator) -> list[Polygon]:
    """The green part of what the buildings leave of a block; cramped yards stay bare."""
    built = shapely.union_all(geo.grow([building.geometry for building in buildings], 1.2))
    open_ground = geo.trim(geo.grow(block.outline, -0.8) - built, 4.0).simplify(0.2)
    open_ground = shapely.set_precision(open_ground, 0.01)
    return [piece for piece in geo.pieces(open_ground, 60) if piece.area > 500 or rng.random() < block.quarter.green]


def plant(
    plan: Plan,
    yards: list[Polygon],
    roads: list[Road],
    water: Geometry,
    heights: np.ndarray,
    obstacles: list[Geometry],
    rng: np.random.Generator,
) -> list[Feature]:
    """Every tree, clear of the obstacles and of each other."""
    groups = [_avenue(road) for road in roads if road.avenue]
    groups += [_scatter(Polygon(park.outline), park.trees, rng) for park in plan.parks]
    groups += [_scatter(yard, GARDEN_TREES, rng) for yard in yards]
    groups += [_banks(plan, water, rng), _hillside(plan.terrain, heights, rng)]
    spots = np.concatenate(groups)
    blocked = shapely.STRtree(shapely.points(spots)).query(obstacles, "dwithin", TRUNK_CLEARANCE)[1]
    spots = np.delete(spots, blocked, axis=0)
    spots = np.delete(spots, KDTree(spots).query_pairs(TREE_SPACING, output_type="ndarray")[:, 1], axis=0)
    return [Feature(point, {"kind": "tree"}) for point in shapely.points(spots)]


def _scatter(area: Polygon, per_hectare: float, rng: np.random.Generator) -> np.ndarray:
    west, south, east, north = area.bounds
    count = rng.poisson((east - west) * (north - south) / HECTARE * per_hectare)
    spots = rng.uniform((west, south), (east, north), (count, 2))
    return spots[shapely.contains_xy(area, *spots.T)]


def _avenue(road: Road) -> np.ndarray:
    rows = [road.line.offset_curve(side * (road.width / 2 + 2.5)) for side in (-1, 1)]
    points = [shapely.line_interpolate_point(row, np.arange(6, row.length, AVENUE_SPACING)) for row in rows]
    spots = shapely.get_coordinates(np.concatenate(points))
    return spots[np.hypot(*spots.T) < AVENUE_REACH]


def _banks(plan: Plan, water: Geometry, rng: np.random.Generator) -> np.ndarray:
    """Clumps along the rivers, away from the quays."""
    quays = shapely.union_all([Polygon(district.outline).buffer(45) for district in plan.districts])
    bank = (water.buffer(22).boundary & shapely.Point(0, 0).buffer(1500)) - quays
    clumps = rng.uniform(0, bank.length, BANK_TREES // 5)
    along = np.repeat(clumps, 5) + rng.normal(0, 18, len(clumps) * 5)
    spots = shapely.get_coordinates(shapely.line_interpolate_point(bank, along))
    return spots + rng.uniform(-5, 5, spots.shape)


def _hillside(terrain: Terrain, heights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Woods on the slopes, thickest near the town."""
    slope = np.hypot(*np.gradient(heights, terrain.cell_size))
    rows, columns = np.nonzero((slope > 0.2) & (slope < 1.3) & (heights > terrain.town_level + 6))
    spots = (np.column_stack([columns, rows]) + rng.random((len(rows), 2))) * terrain.cell_size + terrain.corner
    weights = slope[rows, columns] * np.exp(-((np.hypot(*spots.T) / 650) ** 2))
    return spots[rng.choice(len(spots), HILLSIDE_TREES, replace=False, p=weights / weights.sum())]
