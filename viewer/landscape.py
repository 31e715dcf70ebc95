"""What the camera needs to know of a town: its ground, and where the first view is from."""

import numpy as np

from pipeline.arrays import Floats
from pipeline.pack import Pack
from viewer.camera import Camera

_OPENING_HEADING, _OPENING_PITCH = np.radians(18.0), np.radians(-27.0)


class Landscape:
    def __init__(self, pack: Pack) -> None:
        raster = pack.about.rasters["terrain_heights"]
        self._heights = pack["terrain_heights"].reshape(raster.rows, raster.columns)
        self._low, high = np.reshape(raster.bounds, (2, 2))
        self._last = np.array([raster.columns, raster.rows]) - 1
        self._side = float((high - self._low)[0] / raster.columns)
        self._bodies, self._land, self._land_raster = pack["bodies"], pack["land"], pack.about.rasters["land"]
        self.low = np.minimum(pack["cells"]["low"].min(axis=0), [np.inf, np.inf, self._heights.min()])
        self.high = np.maximum(pack["cells"]["high"].max(axis=0), [-np.inf, -np.inf, self._heights.max()])

    def height_at(self, xy: Floats) -> Floats:
        place = np.clip((xy[..., :2] - self._low) / self._side - 0.5, 0, self._last - 1e-6)
        (column, row), (across, up) = np.moveaxis(place.astype(int), -1, 0), np.moveaxis(place % 1, -1, 0)
        south, north = (
            self._heights[r, column] * (1 - across) + self._heights[r, column + 1] * across for r in (row, row + 1)
        )
        return south * (1 - up) + north * up

    def height_under(self, point: Floats) -> float:
        """`height_at` for one point, without NumPy's overhead."""
        (x, y), (west, south), (last_x, last_y) = point[:2].tolist(), self._low.tolist(), self._last.tolist()
        column, across = divmod(min(max((x - west) / self._side - 0.5, 0), last_x - 1e-6), 1)
        row, up = divmod(min(max((y - south) / self._side - 0.5, 0), last_y - 1e-6), 1)
        (a, b), (c, d) = self._heights[int(row) : int(row) + 2, int(column) : int(column) + 2].tolist()
        return float((a + (b - a) * across) * (1 - up) + (c + (d - c) * across) * up)

    def cover_at(self, xy: Floats) -> np.ndarray:
        """The nearest texel of the `land` raster."""
        raster = self._land_raster
        place = (xy[..., :2] - raster.bounds[:2]) * raster.columns / (raster.bounds[2] - raster.bounds[0])
        column, row = np.moveaxis(np.clip(place, 0, (raster.columns - 1, raster.rows - 1)).astype(int), -1, 0)
        return self._land[row * raster.columns + column]

    def pick(self, eye: Floats, ray: Floats) -> Floats:
        """Where a ray meets the ground; if it does not soon, a point some way along it."""
        ray = ray / np.linalg.norm(ray)
        limit = 12 * max(float(eye[2] - self.height_at(eye)), 0) + 60
        reach = np.linspace(0, limit, 400)
        points = eye + reach[:, None] * ray
        clearance = points[:, 2] - self.height_at(points)
        if (first := int(np.argmax(clearance < 0))) == 0:
            return eye + ray * limit / 3
        return eye + ray * np.interp(0, clearance[[first, first - 1]], reach[[first, first - 1]])

    def opening_view(self, aspect: float) -> Camera:
        """From the south, over the built-up middle of the town; outlying farms do not pull it away."""
        origins = self._bodies["origin"].astype(float)
        middle = np.median(origins, axis=0)
        spread = np.hypot(*(origins - middle).T)
        core = spread <= np.quantile(spread, 0.8, method="higher")
        tallest = float(np.quantile((self._bodies["wall_height"] + self._bodies["roof_height"])[core], 0.95))
        radius = min(float(spread[core].max()), 900.0) + 12 + tallest
        target = np.append(middle, np.median(self._bodies["base"][core]) + tallest / 3)
        camera = Camera(target, _OPENING_HEADING, _OPENING_PITCH)
        camera.eye = target - camera.axes()[2] * radius * 1.55 / min(aspect / 1.5, 1)
        camera.eye[2] = max(camera.eye[2], float(self.height_at(camera.eye)) + 0.25 * radius)
        return Camera.looking(camera.eye, target)
