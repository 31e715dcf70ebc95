"""The rivers and the height of the land."""

import numpy as np
import shapely
from scipy import ndimage
from shapely import Geometry, Polygon

from pipeline.sample import geometry as geo
from pipeline.sample.geometry import Feature
from pipeline.sample.plan import Plan, Terrain

BANK_WIDTH = 16.0
VALLEY_FLOOR = 38.0
VALLEY_SIDE = 125.0


def extent(terrain: Terrain) -> Polygon:
    """The square that the grid covers."""
    (x, y), size = terrain.corner, terrain.cells * terrain.cell_size
    return shapely.box(x, y, x + size, y + size)


def rivers(plan: Plan) -> list[Feature]:
    """One polygon a river; a tributary ends at the bank of the river listed before it."""
    features: list[Feature] = []
    for river in plan.rivers:
        surface = geo.spline(river.course, 25).buffer(river.width / 2) & extent(plan.terrain)
        for earlier in features:
            surface = max(geo.pieces(surface - earlier.geometry), key=lambda piece: piece.area)
        features.append(Feature(surface, {"kind": "water", "name": river.name}))
    return features


def elevations(terrain: Terrain, water: Geometry, rng: np.random.Generator) -> np.ndarray:
    """Metres above the sea at the centre of each cell; rows run from south to north."""
    steps = (np.arange(terrain.cells) + 0.5) * terrain.cell_size
    x, y = np.meshgrid(terrain.corner[0] + steps, terrain.corner[1] + steps)

    def distance(shape: Geometry) -> np.ndarray:
        return ndimage.distance_transform_edt(~shapely.contains_xy(shape, x, y)) * terrain.cell_size

    ashore = distance(water)
    broad, fine = _noise(terrain.cells, 11, rng), _noise(terrain.cells, 45, rng)
    plain = terrain.town_level + 3.5 * _ease(ashore / 600)
    relief = np.zeros_like(plain)
    for hill in terrain.hills:
        outside = ndimage.gaussian_filter(distance(Polygon(hill.outline)), 1.0) / hill.slope
        share = _ease(1 - outside * (1 + 0.13 * fine * min(1.0, 200 / hill.slope) + 0.1 * broad))
        relief = np.maximum(relief, share * (hill.level + hill.rolling * broad - plain))
    relief *= _ease((ashore - VALLEY_FLOOR) / VALLEY_SIDE)
    bank = _ease((ashore - terrain.cell_size / 2) / BANK_WIDTH)
    return terrain.river_level + bank * (plain + relief - terrain.river_level)


def _ease(values: np.ndarray) -> np.ndarray:
    t = np.clip(values, 0, 1)
    return t * t * (3 - 2 * t)


def _noise(cells: int, knots: int, rng: np.random.Generator) -> np.ndarray:
    """Smooth values between about -1 and 1."""
    return ndimage.zoom(rng.uniform(-1, 1, (knots, knots)), cells / knots, order=3, mode="nearest")
