"""The shape of the ground, as a mesh with triangles only where it needs them."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import Delaunay, KDTree

from pipeline.arrays import Floats, cross
from pipeline.ground.grid import Grid
from pipeline.layout import TERRAIN_VERTEX

_NEAR_ERROR, _FAR_ERROR = 0.12, 2.5  # metres that the mesh may be off beside a building, and far from any
_NEAR = 300.0
_MOST_VERTICES = 24_000
_SKIRT = (1.5, 3, 8, 24, 80)  # rings that carry the edge to the horizon, in multiples of the map's size
_LEVEL_WATER = 8.0  # water whose banks differ by less than this is made level


class Terrain:
    """Everything is stood on the mesh itself, so nothing floats where that departs from the grid."""

    def __init__(self, grid: Grid, heights: Floats, town: Floats) -> None:
        self.grid, self.heights = grid, heights.reshape(grid.rows, grid.columns)
        points = grid.centres()
        self._chosen = _select(grid, points, heights, town)
        self._mesh = Delaunay(points[self._chosen])
        self._level = heights[0] if np.ptp(heights) == 0 else None
        if self._level is None:
            self._interpolate = _interpolator(self._mesh, heights[self._chosen])

    def height_at(self, xy: Floats) -> Floats:
        if self._level is not None:
            return np.full(len(xy), self._level)
        return self._interpolate(np.clip(xy, self._mesh.min_bound + 1e-3, self._mesh.max_bound - 1e-3))

    def sections(self) -> dict[str, np.ndarray]:
        xy, triangles = self._mesh.points, self._mesh.simplices
        north, east = np.gradient(ndimage.gaussian_filter(self.heights, 0.8), self.grid.side)
        normals = np.column_stack([-east.ravel(), -north.ravel(), np.ones(east.size)])[self._chosen]
        vertices = [np.column_stack([xy, self.heights.ravel()[self._chosen], normals])]
        middle = (self._mesh.min_bound + self._mesh.max_bound) / 2
        (rim,) = np.nonzero(((xy == self._mesh.min_bound) | (xy == self._mesh.max_bound)).any(axis=1))
        rim = rim[np.argsort(np.arctan2(*(xy[rim] - middle).T[::-1]))]
        inner, faces = rim, [triangles]
        for scale in _SKIRT:
            outer = sum(map(len, vertices)) + np.arange(len(rim))
            z = vertices[0][rim, 2]
            vertices.append(np.column_stack([middle + (xy[rim] - middle) * scale, z, 0 * z, 0 * z, 1 + 0 * z]))
            faces += [np.column_stack([inner, outer, np.roll(outer, -1)])]
            faces += [np.column_stack([inner, np.roll(outer, -1), np.roll(inner, -1)])]
            inner = outer
        table, triangles = np.concatenate(vertices), np.concatenate(faces)
        a, b, c = table[triangles].transpose(1, 0, 2)
        records = np.zeros(len(table), TERRAIN_VERTEX)
        records["position"], records["normal"] = (
            table[:, :3],
            table[:, 3:] / np.linalg.norm(table[:, 3:], axis=1)[:, None],
        )
        return {
            "terrain_vertices": records,
            "terrain_triangles": triangles[cross(b - a, c - a) > 1e-6],
            "terrain_heights": self.heights,
        }


def _interpolator(mesh: Delaunay, heights: Floats) -> Callable[[Floats], Floats]:
    from scipy.interpolate import LinearNDInterpolator  # slow to import, and a level town has no use for it

    return LinearNDInterpolator(mesh, heights)


def _select(grid: Grid, points: Floats, heights: Floats, town: Floats) -> np.ndarray:
    """Start from a coarse lattice, and keep adding the worst point of every triangle that is off."""
    rows, columns = (
        np.unique(np.linspace(0, count - 1, 13).round().astype(int)) for count in (grid.rows, grid.columns)
    )
    chosen = (rows[:, None] * grid.columns + columns).ravel()
    if np.ptp(heights) == 0:
        return chosen
    distance = KDTree(town).query(points, distance_upper_bound=_NEAR)[0]
    allowed = np.interp(distance, [30, _NEAR], [_NEAR_ERROR, _FAR_ERROR])
    while len(chosen) < _MOST_VERTICES:
        mesh = Delaunay(points[chosen])
        misfit = np.nan_to_num(abs(_interpolator(mesh, heights[chosen])(points) - heights) / allowed)
        (off,) = np.nonzero(misfit > 1)
        if len(off) <= len(chosen) // 500:
            break
        order = np.argsort(-misfit[off], kind="stable")
        worst = np.sort(np.unique(mesh.find_simplex(points[off])[order], return_index=True)[1])
        chosen = np.append(chosen, off[order[worst]][: _MOST_VERTICES - len(chosen)])
    return chosen


def level_water(grid: Grid, heights: Floats, water: shapely.Geometry) -> Floats:
    """Elevation data is noisy over water. A river that really falls is left as it is."""
    points, heights = grid.centres(), heights.copy()
    for body in shapely.get_parts(water):
        if body.area > 4 * grid.side**2 and (wet := shapely.contains_xy(body.buffer(0.4 * grid.side), *points.T)).any():
            low, middle, high = np.quantile(heights[wet], [0.15, 0.4, 0.75])
            if high - low < _LEVEL_WATER:
                heights[wet] = middle
    return heights


def through_points(grid: Grid, xy: Floats, z: Floats) -> Floats:
    """Ground that passes near some levelled points, by inverse distance."""
    distance, nearest = KDTree(xy).query(grid.centres(), k=list(range(1, min(len(xy), 12) + 1)))
    weights = 1 / (distance + 0.5) ** 3
    return (weights * z[nearest]).sum(axis=1) / weights.sum(axis=1)
