"""Moves the camera from keys and the mouse. It knows no window, so it can be driven directly."""

import numpy as np

from pipeline.arrays import Floats
from viewer.camera import FIELD_OF_VIEW, Camera
from viewer.landscape import Landscape

_RESPONSE = 0.12  # seconds in which the speed gets most of the way to what the keys ask
_LOOK, _ORBIT = 1.6, 2.6  # radians for a drag the height of the window
_STEP = 1.25  # of the speed, or of the distance, for a notch of the wheel
_SPEEDS = (1.0, 3000.0)
_LOWEST, _CEILING = 0.8, 30_000.0
_LEASH = 15_000.0  # metres from the town that one may fly


class Controls:
    def __init__(self, camera: Camera, landscape: Landscape) -> None:
        self.camera, self.landscape = camera, landscape
        self.speed = float(np.clip(0.4 * (camera.eye[2] - landscape.height_at(camera.eye)), 5, 300))
        self.flying = True  # else the last thing done was to orbit or pan, and the wheel zooms
        self._velocity, self._pivot = np.zeros(3), camera.eye.copy()

    def fly(self, wish: Floats, boost: bool, seconds: float) -> None:
        """`wish` is right, up and forward. The easing is integrated exactly, so the frame rate changes nothing."""
        wanted = np.zeros(3)
        if wish.any():
            self.flying = True
            right, _, forward = self.camera.axes()
            wanted = (
                wish / np.linalg.norm(wish) @ np.array([right, [0, 0, 1], forward]) * self.speed * (4 if boost else 1)
            )
        lag, left = self._velocity - wanted, np.exp(-seconds / _RESPONSE)
        if wish.any() or abs(lag).max() > 1e-3:
            self._move(wanted * seconds + lag * _RESPONSE * (1 - left))
        self._velocity = wanted + lag * left

    def grab(self, pointer: tuple[float, float], aspect: float) -> None:
        """Take hold of the ground under a pointer, given from -1 to 1 with y up."""
        self._pivot = self.landscape.pick(self.camera.eye, np.array([*pointer, 1]) @ self.camera.rays(aspect))

    def look(self, dx: float, dy: float) -> None:
        """Drags are in heights of the window, right and down."""
        self.flying = True
        self.camera.turn(_LOOK * dx, -_LOOK * dy)

    def orbit(self, dx: float, dy: float) -> None:
        self.flying = False
        self.camera.orbit(self._pivot, _ORBIT * dx, min(-_ORBIT * dy, max(-self.camera.pitch, 0)))
        self._move(np.zeros(3))

    def pan(self, dx: float, dy: float) -> None:
        self.flying = False
        right, _, forward = self.camera.axes()
        metres = 2 * np.tan(FIELD_OF_VIEW / 2) * max(float((self._pivot - self.camera.eye) @ forward), 5)
        ahead = np.array([-right[1], right[0], 0]) / max(-forward[2], 0.35)
        step = metres * (dy * ahead - dx * right)
        self._pivot = self._pivot + step
        self._move(step)

    def wheel(self, notches: float, pointer: tuple[float, float], aspect: float) -> None:
        if self.flying:
            self.speed = float(np.clip(self.speed * _STEP**notches, *_SPEEDS))
        else:
            self.grab(pointer, aspect)
            self._move((self._pivot - self.camera.eye) * (1 - _STEP ** -float(np.clip(notches, -5, 5))))

    def _move(self, step: Floats) -> None:
        eye, landscape = self.camera.eye + step, self.landscape
        eye[:2] = np.clip(eye[:2], landscape.low[:2] - _LEASH, landscape.high[:2] + _LEASH)
        eye[2] = np.clip(eye[2], landscape.height_at(eye) + _LOWEST, _CEILING)
        self.camera.eye = eye
