"""Tests many boxes against a view at once. Boxes are columns: the middle, half the size, and a 1."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats
from viewer.camera import FIELD_OF_VIEW, Camera

_SIDES = np.array([[1], [-1], [1], [-1]])
_AT_ONCE = 8192  # columns; for more, OpenBLAS wakes its threads, which then spin on every core through the frame


def as_columns(low: Floats, high: Floats) -> np.ndarray:
    return np.vstack([(low + high).T / 2, (high - low).T / 2, np.ones(len(low))]).astype(np.float32, order="C")


def gaps_to(boxes: np.ndarray, point: Floats) -> np.ndarray:
    gaps = np.maximum(abs(boxes[:3] - point.astype(np.float32)[:, None]) - boxes[3:6], 0)
    return np.sqrt(np.einsum("ij,ij->j", gaps, gaps))


def least_product(rows: Floats, columns: np.ndarray, plus: Floats | None = None) -> np.ndarray:
    """For each column, over the rows."""
    if (count := columns.shape[1]) > _AT_ONCE:
        parts = [least_product(rows, columns[:, i : i + _AT_ONCE], plus) for i in range(0, count, _AT_ONCE)]
        return np.concatenate(parts)
    return np.minimum.reduce(rows @ columns if plus is None else rows @ columns + plus)


def in_view(planes: Floats, boxes: np.ndarray) -> Flags:
    """Which reach inside all the planes."""
    return least_product(planes, boxes) >= 0


def _for_columns(normals: Floats, offsets: Floats) -> np.ndarray:
    planes = np.empty((4, 7), np.float32)
    planes[:, :3], planes[:, 3:6], planes[:, 6] = normals, abs(normals), offsets
    return planes


def planes_of_matrix(matrix: Floats) -> Floats:
    """Left, right, bottom and top, from a matrix that takes local metres to clip space."""
    rows = matrix[3] + _SIDES * matrix[[0, 0, 1, 1]]
    return _for_columns(rows[:, :3], rows[:, 3])


class Outlook(NamedTuple):
    """A view, widened so that it holds all the views within some metres and radians of it."""

    eye: tuple[float, ...]
    heading: float
    pitch: float
    aspect: float
    metres: float
    radians: float

    def holds(self, camera: Camera, aspect: float) -> bool:
        turned = abs(camera.heading - self.heading) + abs(camera.pitch - self.pitch)
        return (
            aspect == self.aspect and turned <= self.radians and math.dist(self.eye, camera.eye.tolist()) <= self.metres
        )

    def planes(self, axes: Floats) -> Floats:
        """`axes` are its camera's. A turn moves the view's corners further past a side than its middle."""
        across = min(math.atan(math.tan(FIELD_OF_VIEW / 2) * self.aspect) + 1.3 * self.radians, math.pi / 2)
        up = min(
            FIELD_OF_VIEW / 2 + self.radians * math.hypot(1, math.tan(FIELD_OF_VIEW / 2) * self.aspect), math.pi / 2
        )
        a, b, c, d = math.cos(across), math.sin(across), math.cos(up), math.sin(up)
        normals = np.array([[a, 0, b], [-a, 0, b], [0, c, d], [0, -c, d]]) @ axes
        return _for_columns(normals, self.metres + 0.05 - normals @ self.eye)
