"""Decides which sights have a label on the screen. Labels never overlap, and one that shows keeps its place."""

from collections.abc import Callable

import numpy as np

from viewer.kiosk.visit import Visit
from viewer.sights import Sight
from viewer.sprites import Box

_MOST, _MOST_TRIED = 12, 30
_FADE = 0.3  # seconds
_SIZES_AWAY = 28.0  # a building that is merely named has a label within this many times its height
_GAP = 6.0  # pixels a point between labels; twice that for one that is about to appear


class Labels:
    def __init__(self) -> None:
        self._opacity: dict[Sight, float] = {}
        self._known: object = None

    def place(
        self,
        visit: Visit,
        size: tuple[int, int],
        unit: float,
        seconds: float,
        taken: list[Box],
        measure: Callable[[Sight], tuple[int, int]],
    ) -> list[tuple[Sight, Box, float]]:
        """Each label with its box in pixels and its opacity. None touches a box that is `taken`."""
        chosen = visit.card or (visit.station.sight if visit.station else None)
        if self._known != (visit.era, chosen):
            self._known = visit.era, chosen
            self._sights = [
                s for s in visit.sights.ranked if s.stands(visit.era) and not (chosen and s.place == chosen.place)
            ]
            self._sights[:0] = [chosen] if chosen else []
            low, high = np.reshape([sight.box(visit.era) for sight in self._sights], (-1, 2, 3)).transpose(1, 0, 2)
            self._tops = np.reshape([sight.peak(visit.era) for sight in self._sights], (-1, 3))
            self._radii = np.hypot(*(high - low)[:, :2].T) / 2 + 3
            always = [sight.place.featured or sight is chosen for sight in self._sights]
            self._reach = np.where(always, np.inf, _SIZES_AWAY * (high - low)[:, 2])
            self._reach[:5] = np.inf
        camera = visit.camera
        away, rays = self._tops - camera.eye, camera.rays(size[0] / size[1])
        x, y, depth = (away @ rays.T / (rays * rays).sum(axis=1)).T
        (ahead,) = np.nonzero((abs(x) < depth) & (abs(y) < depth) & (np.linalg.norm(away, axis=1) < self._reach))
        ahead = ahead[:_MOST_TRIED]
        spots = np.column_stack([1 + x[ahead] / depth[ahead], 1 - y[ahead] / depth[ahead]]) * size / 2
        in_sight = self._in_sight(visit, ahead)

        def rank(i: int) -> tuple[bool, bool, bool]:
            sight = self._sights[ahead[i]]
            return sight is not chosen, not sight.place.featured, sight not in self._opacity

        placed: list[tuple[Sight, Box, float]] = []
        boxes, step = list(taken), seconds / _FADE
        for i in sorted(range(len(ahead)), key=rank):
            sight = self._sights[ahead[i]]
            opacity = self._opacity.get(sight, 0.0) + (step if in_sight[i] else -step)
            if opacity <= 0 or len(placed) == _MOST:
                continue
            width, height = measure(sight)
            box = spots[i, 0] - width / 2, spots[i, 1] - height, width, height
            gap = _GAP * unit * (1 if sight in self._opacity else 2)
            if (
                box[0] > 0
                and box[1] > 0
                and box[0] + width < size[0]
                and not any(_touch(box, other, gap) for other in boxes)
            ):
                boxes.append(box)
                placed.append((sight, box, min(opacity, 1.0)))
        self._opacity = {sight: opacity for sight, _, opacity in placed}
        return placed

    def _in_sight(self, visit: Visit, numbers: np.ndarray) -> np.ndarray:
        """From among the houses, whether a sight's top shows over them."""
        eye, skyline = visit.camera.eye, visit.pilot.skyline
        if len(numbers) == 0 or eye[2] > skyline.landscape.height_at(eye) + skyline.tallest:
            return np.ones(len(numbers), bool)
        away = self._tops[numbers] - eye
        lengths, steps = np.linalg.norm(away, axis=1)[:, None], np.geomspace(4.0, 300.0, 48)
        lines = eye + away[:, None] * (steps / lengths)[..., None]
        under = lines[..., 2] < skyline.tops(lines.reshape(-1, 3), trees=False).reshape(lines.shape[:2]) - 4
        return ~(under & (steps < lengths - self._radii[numbers, None])).any(axis=1)


def _touch(a: Box, b: Box, gap: float) -> bool:
    return (
        a[0] < b[0] + b[2] + gap and b[0] < a[0] + a[2] + gap and a[1] < b[1] + b[3] + gap and b[1] < a[1] + a[3] + gap
    )
