"""An artist's model in memory."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, starts_of

Warn = Callable[[str], None]
MOST_TRIANGLES = 2_000_000
FROM_Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


class ModelError(Exception):
    """A model cannot be used. The message is the cause, without the file's name."""


class Material(NamedTuple):
    name: str = "default"
    colour: tuple[float, ...] = (0.8, 0.8, 0.8)  # linear
    picture: bytes = b""  # a PNG or JPEG
    roughness: float = 0.9
    metallic: float = 0.0
    cut_out: bool = False


class Model(NamedTuple):
    """z up. The arrays before `triangles` are by vertex, and a triangle's vertices share their material."""

    xyz: Floats
    normals: Floats  # zero where the file has none
    uv: Floats  # from the top left
    tints: Floats  # linear; they multiply the material's colour
    material_of: Ints
    triangles: Ints
    materials: list[Material]

    @property
    def bounds(self) -> Floats:
        return np.array([self.xyz.min(axis=0), self.xyz.max(axis=0)])

    def transformed(self, matrix: Floats, shift: Floats | float = 0.0) -> "Model":
        """Faces keep facing outward, and normals follow, under any 3 x 3 matrix."""
        sign = -1 if np.linalg.det(matrix) < 0 else 1
        cofactors = np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]]) * sign
        normals = unit(self.normals @ cofactors.T)
        return self._replace(xyz=self.xyz @ matrix.T + shift, normals=normals, triangles=self.triangles[:, ::sign])

    def keeping(self, triangles: Ints) -> "Model":
        """Only these triangles, given by their vertices, and the vertices that they use."""
        used, renumbered = np.unique(triangles, return_inverse=True)
        xyz, normals, uv, tints = (column[used] for column in self[:4])
        return Model(xyz, normals, uv, tints, self.material_of[used], renumbered.reshape(-1, 3), self.materials)


def plain_model(xyz: Floats, triangles: Ints, material: int, materials: list[Material]) -> Model:
    count = len(xyz)
    blank = np.zeros((count, 3)), np.zeros((count, 2)), np.ones((count, 3))
    return Model(xyz, *blank, np.full(count, material), triangles, materials)


def merged(parts: list[Model]) -> Model:
    """The parts number their materials alike; the last has the whole list."""
    if not parts:
        raise ModelError("has no faces; only points, lines, lights or cameras were exported")
    starts = starts_of([len(part.xyz) for part in parts])
    xyz, normals, uv, tints, material_of = (np.concatenate([part[i] for part in parts]) for i in range(5))
    triangles = np.concatenate([part.triangles + start for part, start in zip(parts, starts, strict=False)])
    return Model(xyz, normals, uv, tints, material_of, triangles, parts[-1].materials)


def require_few(triangles: int) -> None:
    if triangles > MOST_TRIANGLES:
        raise ModelError(f"has more than {MOST_TRIANGLES:,} triangles; decimate it")


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def doubled_areas(xyz: Floats, triangles: Ints) -> Floats:
    """Each triangle's normal, as long as twice its area."""
    a, b, c = (xyz[corner] for corner in triangles.T)
    return np.cross(b - a, c - a)
