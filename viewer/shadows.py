"""Where the sun's two shadow maps lie. Each is redrawn only when the sun or the eye has moved enough."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import Camera
from viewer.landscape import Landscape

_LEAST_RADIUS = (70.0, 700.0)  # metres from its middle that each map covers, at street level
_RADIUS_A_METRE = (2.2, 7.0)  # of the eye's height
_DRIFT = 0.15  # of the radius that the wanted middle may leave the drawn one


class ShadowView(NamedTuple):
    middle: Floats
    radius: float
    sun: Floats

    def serves(self, wanted: "ShadowView") -> bool:
        near = np.linalg.norm(wanted.middle - self.middle) < _DRIFT * self.radius
        return bool(near and 0.7 < wanted.radius / self.radius < 1.25 and np.array_equal(wanted.sun, self.sun))

    def matrix(self, eye: Floats, landscape: Landscape, side: int) -> Floats:
        """From positions relative to `eye` to the map's clip space. Its grid of texels stays put on the
        ground, so a redrawn shadow does not crawl."""
        axes = Camera.looking(self.sun, np.zeros(3)).axes()
        tall = float(landscape.high[2] - landscape.low[2])
        # A low sun sees the ground foreshortened, so the map need not be as tall as it is wide.
        halves = np.array([self.radius, self.radius * min(self.sun[2] + 0.3, 1), 0])
        halves[2] = self.radius + min(tall / max(self.sun[2], 0.02), 6000) + tall
        texels = 2 * halves / side
        middle = np.round(axes @ self.middle / texels) * texels
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([axes, axes @ eye - middle]) / halves[:, None]
        return matrix


def wanted_views(camera: Camera, landscape: Landscape, sun: Floats) -> list[ShadowView]:
    """The near map and the far one, both ahead of the eye."""
    height = max(float(camera.eye[2] - landscape.height_at(camera.eye)), 0)
    whole = float(np.linalg.norm(landscape.high - landscape.low)) / 2 + 2 * float(landscape.high[2] - landscape.low[2])
    ahead = camera.axes()[2] * [1, 1, 0]
    views = []
    for least, rate in zip(_LEAST_RADIUS, _RADIUS_A_METRE, strict=True):
        radius = 1.19 ** np.ceil(np.log(least + rate * height) / np.log(1.19))
        middle = camera.eye + 0.7 * radius * ahead
        middle[2] = landscape.height_at(middle)
        if radius > whole:
            middle, radius = (landscape.low + landscape.high) / 2, whole
        views.append(ShadowView(middle, float(radius), sun))
    return views
