"""Land cover as distance fields: sharp edges at any distance, on any terrain, with nothing to flicker.

The four channels are the signed distances into paving, water and greenery, and the distance from the
nearest building. shaders/ground.frag decodes them.
"""

import numpy as np
import shapely
from scipy import ndimage

from pipeline.arrays import Floats
from pipeline.compiled import compiled
from pipeline.ground.features import Features
from pipeline.ground.grid import Grid
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.repair import polygon_parts

_BAND = 4.0  # texels either side of an edge that the first three channels span
BUILT_UP = 64.0  # metres from a building at which the fourth ends


def land_cover(
    grid: Grid, features: Features, water: shapely.Geometry, buildings: Outlines, plots: Floats | None = None
) -> np.ndarray:
    """`plots` are the middles of buildings that may be there or not: they get a yard, but leave no mark."""
    green = [f.geometry for kind in ("park", "tree") for f in features[kind]]
    paving, wet = _encoded(_paving(grid, features)), _encoded(_signed(grid, _outlines([water])))
    return np.dstack([paving, wet, _encoded(_signed(grid, _outlines(green))), _built_up(grid, buildings, plots)])


def _encoded(field: np.ndarray) -> np.ndarray:
    field *= 127.5 / _BAND
    field += 127.5
    return np.rint(field.clip(0, 255, out=field), out=field).astype(np.uint8)


def _paving(grid: Grid, features: Features) -> np.ndarray:
    field = _signed(grid, _outlines([f.geometry for kind in ("square", "street") for f in features[kind]]))
    roads = features["street"] + features["bridge"]
    geometry = np.array([f.geometry for f in roads], object)
    geometry[shapely.area(geometry) > 0] = None
    points, road = shapely.get_coordinates(geometry, return_index=True)
    (starts,) = np.nonzero(road[1:] == road[:-1])
    radii = np.maximum(np.array([f.width for f in roads]) / 2 / grid.side, 0.6)[road[starts]]
    cells = grid.to_cells(points)
    _stamp(np.negative(field, out=field), cells[starts], cells[starts + 1], radii)
    return np.negative(field, out=field)


def _built_up(grid: Grid, buildings: Outlines, plots: Floats | None) -> np.ndarray:
    near = _signed(grid, buildings)
    np.maximum(np.negative(near, out=near), 0, out=near)
    empty = near[::2, ::2] > 1.2
    if plots is not None:
        column, row = np.round(grid.to_cells(plots) / 2).astype(int).T
        inside = (column >= 0) & (row >= 0) & (column < empty.shape[1]) & (row < empty.shape[0])
        empty[row[inside], column[inside]] = False
    coarse = np.full(empty.shape, BUILT_UP) if empty.all() else ndimage.distance_transform_edt(empty) * 2 + 1.0
    far = ndimage.uniform_filter(coarse.astype(np.float32).repeat(2, 0).repeat(2, 1)[: grid.rows, : grid.columns], 3)
    np.copyto(near, np.maximum(far, _BAND, out=far), where=near >= _BAND)
    near *= 255**2 * grid.side / BUILT_UP
    return np.rint(np.sqrt(np.minimum(near, 255**2, out=near), out=near), out=near).astype(np.uint8)


def _outlines(geometry: list[shapely.Geometry]) -> Outlines:
    polygons, _ = polygon_parts(np.array(geometry, object))
    return Outlines.of(polygon_parts(np.array([shapely.union_all(polygons)]))[0])


def _signed(grid: Grid, outlines: Outlines) -> np.ndarray:
    """Texels to the nearest edge, positive inside."""
    if len(outlines) == 0:
        return np.full((grid.rows, grid.columns), -_BAND, np.float32)
    distance, a = np.full((grid.rows, grid.columns), _BAND, np.float32), grid.to_cells(outlines.xy)
    b = a.take(outlines.after, 0)
    _stamp(distance, a, b, np.zeros(len(a)))
    _negate_outside(distance, np.zeros((grid.rows, grid.columns + 1), np.int16), a, b)
    return distance


@compiled
def _stamp(field: np.ndarray, starts: Floats, ends: Floats, radii: Floats) -> None:
    """Lower the field to the distance from each thick segment, within the band round it."""
    rows, columns = field.shape
    for k in range(len(starts)):
        x, y, reach = starts[k, 0], starts[k, 1], radii[k] + _BAND
        dx, dy = ends[k, 0] - x, ends[k, 1] - y
        inverse = 1 / max(dx * dx + dy * dy, 1e-12)
        for row in range(int(max(min(y, y + dy) - reach, 0)), int(min(max(y, y + dy) + reach + 1, rows))):
            first, last = 0.0, 1.0
            if abs(dy) > 1e-9:
                first, last = min(max((row - reach - y) / dy, 0), 1), min(max((row + reach - y) / dy, 0), 1)
            west, east = x + min(first * dx, last * dx) - reach, x + max(first * dx, last * dx) + reach
            for column in range(int(max(west, 0)), int(min(east + 1, columns))):
                share = min(max(((column - x) * dx + (row - y) * dy) * inverse, 0.0), 1.0)
                distance = np.sqrt((column - x - share * dx) ** 2 + (row - y - share * dy) ** 2) - radii[k]
                field[row, column] = min(field[row, column], distance)


@compiled
def _negate_outside(field: np.ndarray, crossings: np.ndarray, starts: Floats, ends: Floats) -> None:
    """Mark where each edge crosses each row, so that a running sum gives the winding number."""
    rows, columns = crossings.shape
    for k in range(len(starts)):
        x, y, dx, dy = starts[k, 0], starts[k, 1], ends[k, 0] - starts[k, 0], ends[k, 1] - starts[k, 1]
        low, high = min(y, ends[k, 1]), max(y, ends[k, 1])
        for row in range(int(max(np.ceil(low), 0)), int(min(np.ceil(high), rows))):
            column = int(min(max(np.ceil(x + (row - y) / dy * dx), 0), columns - 1))
            crossings[row, column] += 1 if dy < 0 else -1
    for row in range(rows):
        winding = 0
        for column in range(columns - 1):
            winding += crossings[row, column]
            if winding <= 0:
                field[row, column] = -field[row, column]
