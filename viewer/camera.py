"""Where the eye is and where it looks."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats

FIELD_OF_VIEW = np.radians(60.0)  # vertical
_TANGENT = math.tan(FIELD_OF_VIEW / 2)
_FAR = 120_000.0


@dataclass
class Camera:
    """Angles rather than a target, so that looking straight down is no special case."""

    eye: Floats
    heading: float  # radians clockwise from the y axis
    pitch: float  # radians above the horizon

    @classmethod
    def looking(cls, eye: Floats, target: Floats) -> "Camera":
        x, y, z = np.subtract(target, eye).tolist()
        return cls(np.array(eye, float), float(np.arctan2(x, y)), float(np.arctan2(z, np.hypot(x, y))))

    def axes(self) -> Floats:
        """Rows: right, up, forward."""
        sin, cos, rise, level = (
            math.sin(self.heading),
            math.cos(self.heading),
            math.sin(self.pitch),
            math.cos(self.pitch),
        )
        return np.array([[cos, -sin, 0], [-sin * rise, -cos * rise, level], [sin * level, cos * level, rise]])

    def rays(self, aspect: float) -> Floats:
        """The axes, scaled so that forward + x * right + y * up goes through (x, y) of the screen's -1 to 1."""
        return self.axes() * np.array([[aspect * _TANGENT], [_TANGENT], [1.0]])

    def view_projection(self, aspect: float, near: float) -> Floats:
        """From positions relative to the eye to clip space, for column vectors."""
        scales = [[1 / _TANGENT / aspect, 0, 0], [0, 1 / _TANGENT, 0], [0, 0, (_FAR + near) / (_FAR - near)], [0, 0, 1]]
        matrix = np.zeros((4, 4))
        matrix[:, :3] = np.array(scales) @ self.axes()
        matrix[2, 3] = -2 * _FAR * near / (_FAR - near)
        return matrix

    def turn(self, heading: float, pitch: float) -> None:
        self.heading = (self.heading + heading) % (2 * np.pi)
        self.pitch = float(np.clip(self.pitch + pitch, -np.pi / 2, np.pi / 2))

    def orbit(self, pivot: Floats, heading: float, pitch: float) -> None:
        """Turn, and move so that `pivot` stays where it is on the screen."""
        seen = self.axes() @ (pivot - self.eye)
        self.turn(heading, pitch)
        self.eye = pivot - seen @ self.axes()
