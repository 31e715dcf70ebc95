"""Where the eye is and where it looks."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats

FIELD_OF_VIEW = np.radians(60.0)  # vertical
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
        sin, cos, rise, level = np.sin(self.heading), np.cos(self.heading), np.sin(self.pitch), np.cos(self.pitch)
        return np.array([[cos, -sin, 0], [-sin * rise, -cos * rise, level], [sin * level, cos * level, rise]])

    def rays(self, aspect: float) -> Floats:
        """The axes, scaled so that forward + x * right + y * up goes through (x, y) of the screen's -1 to 1."""
        return self.axes() * np.array([[aspect], [1], [1 / np.tan(FIELD_OF_VIEW / 2)]]) * np.tan(FIELD_OF_VIEW / 2)

    def view_projection(self, aspect: float, near: float) -> Floats:
        """From positions relative to the eye to clip space, for column vectors."""
        right, up, forward = self.axes()
        zoom, matrix = 1 / np.tan(FIELD_OF_VIEW / 2), np.zeros((4, 4))
        matrix[:, :3] = right * zoom / aspect, up * zoom, forward * (_FAR + near) / (_FAR - near), forward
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
