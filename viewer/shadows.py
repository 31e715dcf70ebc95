"""Where the sun's two shadow maps lie. Each is redrawn only when the sun or the eye has moved enough."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import Camera
from viewer.landscape import Landscape

_LEAST_RADIUS = (70.0, 700.0)  # metres from its middle that each map covers, at street level
_RADIUS_A_METRE = (2.2, 7.0)  # of the eye's height
_DRIFT = 0.15  # of the radius that the wanted middle may leave the drawn one


class ShadowView(NamedTuple):
    middle: tuple[float, float]
    radius: float
    sun: Floats
    rows: Floats = np.eye(4)  # once it is placed, from local metres to the map's clip space

    def serves(self, wanted: "ShadowView") -> bool:
        near = math.dist(wanted.middle, self.middle) < _DRIFT * self.radius
        return near and 0.7 < wanted.radius / self.radius < 1.25 and wanted.sun is self.sun

    def placed(self, landscape: Landscape, side: int) -> "ShadowView":
        """Its grid of texels stays put on the ground, so a redrawn shadow does not crawl."""
        axes, xy = Camera.looking(self.sun, np.zeros(3)).axes(), np.array(self.middle)
        tall = float(landscape.high[2] - landscape.low[2])
        # A low sun sees the ground foreshortened, so the map need not be as tall as it is wide.
        halves = np.array([self.radius, self.radius * min(self.sun[2] + 0.3, 1), 0])
        halves[2] = self.radius + min(tall / max(self.sun[2], 0.02), 6000) + tall
        texels, rows = 2 * halves / side, np.eye(4)
        middle = np.round(axes @ np.append(xy, landscape.height_under(xy)) / texels) * texels
        rows[:3] = np.column_stack([axes, -middle]) / halves[:, None]
        return self._replace(rows=rows)

    def matrix(self, eye: Floats) -> Floats:
        """From positions relative to the eye."""
        matrix = self.rows.copy()
        matrix[:, 3] += self.rows[:, :3] @ eye
        return matrix


def wanted_views(camera: Camera, height: float, landscape: Landscape, sun: Floats) -> list[ShadowView]:
    """The near map and the far one, both ahead of an eye at that height above the ground."""
    low, high, (x, y, _) = landscape.low.tolist(), landscape.high.tolist(), camera.eye.tolist()
    whole, views = math.dist(low, high) / 2 + 2 * (high[2] - low[2]), []
    for least, rate in zip(_LEAST_RADIUS, _RADIUS_A_METRE, strict=True):
        radius = 1.19 ** math.ceil(math.log(least + rate * height, 1.19))
        ahead = 0.7 * radius * math.cos(camera.pitch)
        middle = x + ahead * math.sin(camera.heading), y + ahead * math.cos(camera.heading)
        if radius > whole:
            middle, radius = ((low[0] + high[0]) / 2, (low[1] + high[1]) / 2), whole
        views.append(ShadowView(middle, radius, sun))
    return views
