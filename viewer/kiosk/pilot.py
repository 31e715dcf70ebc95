"""Moves a visitor's camera, in the air or on foot, so that it never enters anything and never loses the town."""

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import FIELD_OF_VIEW, Camera
from viewer.paths import Leg, clear_of, plan_legs
from viewer.skyline import EYE_HEIGHT, Skyline

_LEASH = 120.0  # metres from the buildings that one may look at, or walk
_ORBIT = 2.6  # radians for a drag the height of the screen
_PITCHES, _WALK_PITCHES = np.radians([-80.0, -7.0]), np.radians([-25.0, 40.0])
_NEAREST, _ZOOM, _ROOM = 22.0, 1.8, 2.5  # the closest orbit; a press of the button; metres kept above roofs
_PACE, _STRIDE, _PROBE, _STEP_UP = 5.5, 10.0, 0.2, 0.8  # metres: a second, a press, between checks, at a kerb
_FURTHEST_WALK = 120.0
_SIDESTEPS = np.radians([0, 25, -25, 50, -50, 70, -70])


class Pilot:
    def __init__(self, skyline: Skyline, home: Camera) -> None:
        self.skyline, self._home = skyline, clear_of(skyline, home)
        self._furthest = 1.7 * float(np.linalg.norm(self._aim(self._home) - self._home.eye))
        self.take_over(self._home)

    @property
    def is_moving(self) -> bool:
        return self._leg is not None or self._goal is not None

    def take_over(self, camera: Camera) -> None:
        """Stop where the camera is: on foot if that is at eye height."""
        self.camera = Camera(camera.eye.copy(), camera.heading, camera.pitch)
        self._leg: Leg | None = None
        self._goal: Floats | None = None
        self._clock = self._speed = 0.0
        low = camera.eye[2] < self.skyline.landscape.height_at(camera.eye) + self.skyline.tallest
        self.walking = bool(low and abs(camera.eye[2] - self._floor(camera.eye) - EYE_HEIGHT) < 1.5)
        self._pivot = self._aim(camera)

    def change_town(self, skyline: Skyline) -> None:
        """Another year may have put a house where the camera is, or in its way."""
        self.skyline, end = skyline, self._leg.at_share(1) if self._leg else self.camera
        if self.walking and np.isnan(self._floor(end.eye)):
            spot = self._footing(end.eye)
            self.take_over(clear_of(skyline, end if spot is None else Camera(spot, end.heading, end.pitch)))
        elif self._leg or not self.walking:
            self.camera = clear_of(skyline, self.camera)
            if self._leg:
                self.fly_to(end, self._pivot, self.walking)

    def advance(self, seconds: float) -> None:
        if self._leg is not None:
            self._clock += seconds
            self.camera = self._leg.at(self._clock)
            if self._clock >= self._leg.seconds:
                self._leg = None
        elif self.walking:
            self._walk(seconds)

    def fly_to(self, camera: Camera, pivot: Floats, walking: bool = False) -> None:
        self.walking, self._pivot, self._goal, self._clock = walking, pivot, None, 0.0
        (leg,) = plan_legs(self.skyline, [self.camera, clear_of(self.skyline, camera)], swing=0.08)
        seconds = float(np.clip(max(0.5 + 0.095 * leg.length**0.5, leg.turning), 0.5, 4.5))
        self._leg = leg.timed(seconds, 0.45 * seconds)

    def go_home(self) -> None:
        self.fly_to(self._home, self._aim(self._home))

    def drag(self, dx: float, dy: float) -> None:
        """In heights of the screen, right and down. On foot, what is under the finger stays under it."""
        if self._leg is not None:
            self.take_over(self.camera)
        camera = self.camera
        if self.walking:
            camera.turn(-1.3 * FIELD_OF_VIEW * dx, _within(camera.pitch, FIELD_OF_VIEW * dy, _WALK_PITCHES))
            return
        steps = int(np.clip(np.hypot(dx, dy) / 0.005, 1, 40))
        for _ in range(steps):
            for turn in (
                (_ORBIT * dx / steps, 0.0),
                (0.0, _within(self.camera.pitch, -0.6 * _ORBIT * dy / steps, _PITCHES)),
            ):
                # Where a roof is in the way, the finger lifts the camera over it.
                if any(turn) and not self._orbit(*turn) and turn[0]:
                    self._orbit(0.0, _within(self.camera.pitch, -abs(turn[0]), _PITCHES))

    def zoom(self, closer: bool) -> None:
        end = self._leg.at_share(1) if self._leg else self.camera
        if self.walking:
            self.go_to(self.camera.eye + self.camera.axes()[2] * [1, 1, 0] * (_STRIDE if closer else -_STRIDE))
            return
        distance = float(np.linalg.norm(end.eye - self._pivot)) * _ZOOM ** (-1 if closer else 1)
        self._look_at(self._pivot, end, min(distance, self._furthest))

    def go_to(self, point: Floats) -> None:
        """On foot, walk there; in the air, look at it from somewhat closer."""
        if self.walking:
            way = point[:2] - self.camera.eye[:2]
            way *= min(1, _FURTHEST_WALK / max(float(np.hypot(*way)), 1e-6))
            self._goal = None if self._leg else self.skyline.in_town(self.camera.eye[:2] + way, _LEASH)
            return
        distance = float(np.linalg.norm(self.camera.eye - self._pivot))
        self._look_at(self._on_ground(point), self.camera, max(0.62 * distance, min(distance, 90.0)))

    def jump_to(self, xy: Floats) -> None:
        """To a point of the map, on foot if the visitor is."""
        self._pivot = self._on_ground(xy)
        self.set_walking(True) if self.walking else self._look_at(self._pivot, self.camera, 170.0)

    def set_walking(self, walking: bool) -> None:
        camera = self._leg.at_share(1) if self._leg else self.camera
        if not walking:
            self._look_at(
                self._on_ground(camera.eye + 15 * camera.axes()[2]), Camera(camera.eye, camera.heading, -0.55), 110.0
            )
        elif (spot := self._footing(self._pivot, camera.axes()[2][:2])) is not None:
            self.fly_to(Camera(spot, self._outlook(spot, camera.heading), 0.08), self._on_ground(spot), True)

    def _look_at(self, pivot: Floats, like: Camera, distance: float) -> None:
        camera = Camera(pivot, like.heading, float(np.clip(like.pitch, _PITCHES[0], -0.25)))
        eye = pivot - camera.axes()[2] * max(distance, _NEAREST)
        eye[2] = max(eye[2], self.skyline.tops(eye[None])[0] + 2 * _ROOM)
        self.fly_to(Camera.looking(eye, pivot), pivot)

    def _orbit(self, heading: float, pitch: float) -> bool:
        moved = Camera(self.camera.eye, self.camera.heading, self.camera.pitch)
        moved.orbit(self._pivot, heading, pitch)
        way = np.linspace(self.camera.eye, moved.eye, 5)
        room = way[:, 2] - self.skyline.tops(way)
        if free := bool(room[1:].min() >= min(_ROOM, room[0])):
            self.camera = moved
        return free

    def _on_ground(self, point: Floats) -> Floats:
        xy = self.skyline.in_town(point, _LEASH)
        return np.append(xy, self.skyline.landscape.height_at(xy))

    def _aim(self, camera: Camera) -> Floats:
        return self._on_ground(self.skyline.landscape.pick(camera.eye, camera.axes()[2]))

    def _floor(self, point: Floats) -> float:
        return float(self.skyline.floors(point[None])[0])

    def _footing(self, near: Floats, facing: Floats | None = None) -> Floats | None:
        """The eye of a walker close to a point: in a street rather than a yard, and not against a wall. One who
        is `facing` the point stands back from it."""
        for reach, step in ((70, 2.0), (400, 10.0)):
            offsets = np.mgrid[-reach:reach:step, -reach:reach:step].reshape(2, -1).T
            points = np.column_stack([near[:2] + offsets, np.full(len(offsets), -1e4)])
            floors, cover = self.skyline.floors(points), self.skyline.landscape.cover_at(points) / 255
            cost = np.hypot(*(offsets if facing is None else offsets + 25 * facing).T)
            cost += 25 * (self.skyline.tops(points) > floors + 1) - 7 * np.minimum(64 * cover[:, 3] ** 2, 7)
            cost += (facing is not None) * 45 * (cover[:, 0] < 0.55) + 0 * floors
            if np.isfinite(cost).any():
                best = int(np.nanargmin(cost))
                return np.append(points[best, :2], floors[best] + EYE_HEIGHT)
        return None

    def _outlook(self, eye: Floats, heading: float) -> float:
        """The heading, near the present one, along which one sees furthest."""
        turns, steps = np.radians(np.arange(-180, 180, 7.5)), np.arange(1.0, 45.0)
        lines = eye[:2] + np.column_stack([np.sin(heading + turns), np.cos(heading + turns)])[:, None] * steps[:, None]
        free = np.logical_and.accumulate(
            np.isfinite(self.skyline.floors(lines.reshape(-1, 2))).reshape(len(turns), -1), 1
        )
        return heading + float(turns[np.argmax(np.minimum(free.sum(axis=1), 30) * (2.5 + np.cos(turns)))])

    def _walk(self, seconds: float) -> None:
        eye = self.camera.eye
        if self._goal is not None:
            left = float(np.hypot(*(self._goal - eye[:2])))
            self._speed = min(self._speed + 2 * _PACE * seconds, _PACE * (1 + left / 60), 0.8 + 1.5 * left)
            for _ in range(count := int(self._speed * seconds / _PROBE) + 1):
                if not self._step(self._goal, self._speed * seconds / count):
                    self._goal, self._speed = None, 0.0
                    break
        if np.isfinite(floor := self._floor(eye)):
            eye[2] = max(floor + EYE_HEIGHT + (eye[2] - floor - EYE_HEIGHT) * np.exp(-8 * seconds), floor + 1.2)

    def _step(self, goal: Floats, metres: float) -> bool:
        """Towards the goal, or along a wall that lies aslant of the way. False on arriving, and at a dead end."""
        eye = self.camera.eye
        way = complex(*(goal - eye[:2]))
        if abs(way) < max(metres, 0.3):
            return False
        turns = way / abs(way) * np.exp(1j * _SIDESTEPS)
        ahead = np.column_stack([turns.real, turns.imag])
        steps = eye[:2] + ahead * (metres * np.cos(_SIDESTEPS))[:, None]
        floors = self.skyline.floors(np.vstack([steps, eye[:2] + 0.7 * ahead, eye[:2]]))
        free = (abs(floors[:-1] - floors[-1]) < _STEP_UP).reshape(2, -1).all(axis=0)
        if free.any():
            eye[:2] = steps[np.argmax(free)]
        return bool(free.any())


def _within(value: float, change: float, limits: Floats) -> float:
    """As much of the change as does not take the value further outside the limits."""
    return float(np.clip(value + change, min(limits[0], value), max(limits[1], value)) - value)
