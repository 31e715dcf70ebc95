"""Smooth ways for the camera that keep clear of the town, flown at an even speed."""

from itertools import pairwise

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import Camera
from viewer.skyline import Skyline

CLEARANCE = 1.0  # metres that the eye keeps above whatever is under it
_SAMPLE, _MOST_SAMPLES = 0.4, 20_000  # metres between the points of a path that are checked
_LEVEL_ARC = 2.0  # the power of an arc that leaves and rejoins its path without a kink
_ARCS = (_LEVEL_ARC, 1.0, 0.5, 0.25, 0.1)  # from gentle to steep at the ends
_STEEPEST = 0.6  # of its length that a level arc may rise
_PROBES = 200
_UNDER_TREES = 8.0  # metres from either end within which the path may leave through a crown


def clear_of(skyline: Skyline, camera: Camera) -> Camera:
    """The camera, raised if it is in the ground or a building."""
    top = float(skyline.tops(camera.eye[None], trees=False)[0]) + CLEARANCE
    floor = skyline.floors(camera.eye[None])[0] if camera.eye[2] < top else np.nan
    if camera.eye[2] >= top or 0.5 < camera.eye[2] - floor < 3:  # the second is on foot, close to a wall
        return Camera(camera.eye.copy(), camera.heading, camera.pitch)
    return Camera(np.append(camera.eye[:2], top), camera.heading, camera.pitch)


class Leg:
    """From rest to rest. `passes` holds the share of the way at which it meets each of its cameras."""

    def __init__(self, points: Floats, joints: list[int], cameras: list[Camera], lift: Floats) -> None:
        self._points = points
        self._along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        self.length = float(self._along[-1])
        even = np.linspace(0, 1, len(cameras))
        self.passes = 0.999 * self._along[joints] / self.length + 0.001 * even if self.length > 0.01 else even
        self._angles = np.column_stack([np.unwrap([c.heading for c in cameras]), [c.pitch for c in cameras]])
        self._slopes = _slopes(self._angles, self.passes)
        self._slopes[[0, -1]] *= len(cameras) == 2
        self._dips = -0.45 * np.tanh(lift / 60)  # from higher up, the eye looks further down
        self.turning = float(np.hypot(*np.diff(self._angles, axis=0).T).sum())
        self.seconds, self._ease = 1.0, 0.5

    def timed(self, seconds: float, ease: float) -> "Leg":
        """It gathers speed for `ease` seconds, keeps it, and loses it likewise."""
        self.seconds, self._ease = seconds, min(ease, seconds / 2)
        return self

    def mean_height(self, skyline: Skyline) -> float:
        points = np.array([self.at_share(share).eye for share in np.linspace(0, 1, 9)])
        return float(np.exp(np.log(np.maximum(points[:, 2] - skyline.landscape.height_at(points), 1)).mean()))

    def least_seconds(self, skyline: Skyline, pull: float, turn_rate: float) -> float:
        """At a greater speed its tightest bend would pull harder than `pull` times the height above the ground,
        a second squared, or its quickest turn exceed `turn_rate`."""
        cameras = [self.at_share(share) for share in np.linspace(0, 1, _PROBES)]
        eyes, looks = np.array([c.eye for c in cameras]), np.array([c.axes()[2] for c in cameras])
        heights = np.maximum(eyes[1:-1, 2] - skyline.landscape.height_at(eyes[1:-1]), 0) + 10
        bend = float((np.linalg.norm(np.diff(eyes, 2, axis=0), axis=1) / heights).max())
        return _PROBES * max(
            (bend / pull) ** 0.5, float(np.linalg.norm(np.diff(looks, axis=0), axis=1).max()) / turn_rate
        )

    def share_at(self, seconds: float) -> float:
        def gathered(time: float) -> float:
            part = min(max(time / self._ease, 0.0), 1.0)
            return self._ease * part**3 * (1 - part / 2) + max(time - self._ease, 0.0)

        cruise = self.seconds - self._ease
        return (gathered(min(seconds, self.seconds)) - gathered(min(seconds, self.seconds) - cruise)) / cruise

    def at(self, seconds: float) -> Camera:
        return self.at_share(self.share_at(seconds))

    def at_share(self, share: float) -> Camera:
        metres = share * self.length
        i = min(max(int(np.searchsorted(self._along, metres)), 1), len(self._along) - 1)
        part = (metres - self._along[i - 1]) / max(self._along[i] - self._along[i - 1], 1e-12)
        eye, dip = (column[i - 1] + part * (column[i] - column[i - 1]) for column in (self._points, self._dips))
        k = min(max(int(np.searchsorted(self.passes, share)), 1), len(self.passes) - 1)
        span = self.passes[k] - self.passes[k - 1]
        ends, slopes = self._angles[k - 1 : k + 1], self._slopes[k - 1 : k + 1] * span
        heading, pitch = _hermite(ends, slopes, np.array([(share - self.passes[k - 1]) / span]))[0].tolist()
        return Camera(eye, heading % (2 * np.pi), pitch + float(dip) * max(1 + min(pitch, 0) / 0.9, 0))


def plan_legs(skyline: Skyline, cameras: list[Camera], swing: float = 0.0) -> list[Leg]:
    """One leg through all the cameras, or several if it has to climb steeply over something on the way.
    `swing` is the least rise of each stretch, as a share of its length."""
    eyes = np.array([camera.eye for camera in cameras])
    chords = np.maximum(np.linalg.norm(np.diff(eyes, axis=0), axis=1), 1e-6)
    slopes = _slopes(eyes, np.append(0, np.cumsum(chords)))
    stretches, lifts = [], []
    for i, chord in enumerate(chords):
        count = int(np.clip(1.6 * chord / _SAMPLE, 64, _MOST_SAMPLES))
        shares = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, count))  # dense at the ends, where an arc is steep
        points = _hermite(eyes[i : i + 2], slopes[i : i + 2] * chord, shares)
        lift, power = _lift(skyline, points, shares, swing * float(np.hypot(*(eyes[i + 1] - eyes[i])[:2])))
        if power != _LEVEL_ARC and len(cameras) > 2:
            cuts = sorted({0, i, i + 1, len(chords)})
            return [leg for a, b in pairwise(cuts) for leg in plan_legs(skyline, cameras[a : b + 1], swing)]
        points[:, 2] += lift
        stretches.append(points[bool(i) :])
        lifts.append(lift[bool(i) :])
    joints = [0, *(np.cumsum([len(points) for points in stretches]) - 1).tolist()]
    return [Leg(np.concatenate(stretches), joints, cameras, np.concatenate(lifts))]


def _lift(skyline: Skyline, points: Floats, shares: Floats, swing: float) -> tuple[Floats, float]:
    """The arc that takes the points over everything with the least detour, and its power."""
    bow = 4 * shares * (1 - shares)
    flown = points + np.outer(swing * bow, [0, 0, 1])
    ends = np.minimum(*(np.hypot(*(points[:, :2] - points[end, :2]).T) for end in (0, -1)))
    tops = skyline.tops(flown, trees=False)
    (tight,) = np.nonzero((flown[:, 2] < tops + CLEARANCE) & ((swing == 0) | (ends < 1.5)))
    above_floor = flown[tight, 2] - skyline.floors(flown[tight])
    tops[tight[(above_floor > 0.5) & (above_floor < 3)]] = -np.inf  # a walker's way needs no more room
    tops = np.where(ends > _UNDER_TREES, np.maximum(tops, skyline.crowns(flown)), tops)
    need = np.maximum(tops + CLEARANCE - flown[:, 2], 0)[1:-1]
    need += (need > 0) * np.minimum(0.1 * ends[1:-1], 4)  # what must be cleared at all is cleared by more
    length = float(np.linalg.norm(points[-1] - points[0]))
    arcs = []
    for power in _ARCS:
        height = float((need / bow[1:-1] ** power).max())
        if power == _LEVEL_ARC and height <= 0.15 * length + 1e-9:
            return swing * bow + height * bow**power, power
        arc = height * bow**power
        slack = 0.5 if power == _LEVEL_ARC and height <= _STEEPEST * length else 1.0
        arcs.append((slack * (float(np.trapezoid(arc, shares)) + height) * (1 + 0.03 / power), power, arc))
    _, power, arc = min(arcs, key=lambda entry: entry[0])
    return swing * bow + arc, power


def _slopes(values: Floats, knots: Floats) -> Floats:
    """The slope at each knot of a curve through the values; it is never steeper than the sides, so it cannot loop."""
    sides = np.diff(values, axis=0) / np.diff(knots)[:, None]
    before, after = np.vstack([sides[:1], sides]), np.vstack([sides, sides[-1:]])
    slopes = (before + after) / 2
    level = before[:, -1] * after[:, -1] <= 0  # the last column is a height or a pitch, which must not overshoot
    slopes[:, -1] = np.where(level, 0, 2 * before[:, -1] * after[:, -1] / np.where(level, 1, 2 * slopes[:, -1]))
    return slopes


def _hermite(ends: Floats, slopes: Floats, shares: Floats) -> Floats:
    t = shares[:, None]
    blend = t * t * (3 - 2 * t)
    return ends[0] + blend * (ends[1] - ends[0]) + t * (1 - t) * ((1 - t) * slopes[0] - t * slopes[1])
