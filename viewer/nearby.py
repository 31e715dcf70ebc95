"""The facade relief round the eye, written out from the walls' layouts as the eye moves."""

import numpy as np

from pipeline.arrays import Floats, expand_runs, starts_of
from pipeline.layout import FIXTURE
from pipeline.pack import Pack
from pipeline.relief import relief_of, walls_of
from viewer.culling import batches_of, frustum_planes

_SLACK = 0.15  # of the reach; the eye may move this far before the relief is written out again
_OVERLAP = 0.25  # metres past the reach that relief is still drawn, so that no cut opening is left empty
_DEEPEST = 2.0  # metres that relief is taken to stand out from its wall


class NearbyRelief:
    def __init__(self, pack: Pack, reach: float) -> None:
        self._pack, self._reach = pack, reach
        cell = pack["body_facts"]["cell"]
        self._by_cell = np.argsort(cell, kind="stable")
        self._counts = np.bincount(cell, minlength=len(pack["cells"]))
        self._starts = starts_of(self._counts)[:-1]
        self._anchor = np.full(3, np.inf)
        self.fixtures = np.zeros(0, FIXTURE)

    def follow(self, eye: Floats, distances: Floats) -> bool:
        """Returns whether `fixtures` changed. `distances` are from the eye to the cells."""
        if np.linalg.norm(eye - self._anchor) < _SLACK * self._reach:
            return False
        self._anchor, radius = eye.copy(), (1 + _SLACK) * self._reach + _OVERLAP
        near = distances < radius
        walls, bodies = walls_of(
            self._pack.sections, self._by_cell[expand_runs(self._starts[near], self._counts[near])]
        )
        table = self._pack["walls"][walls]
        close = np.hypot(*(table["start"] + table["span"] / 2 - eye[:2]).T) < radius + np.hypot(*table["span"].T) / 2
        fixtures, modules, _ = relief_of(self._pack.sections, walls[close], bodies[close])
        along = np.column_stack([np.cos(fixtures["heading"]), np.sin(fixtures["heading"])])
        middles = fixtures["position"] + np.column_stack([along * fixtures["size"][:, :1], fixtures["size"][:, 2]]) / 2
        (kept,) = np.nonzero(np.linalg.norm(middles - eye, axis=1) < radius)
        kept = kept[np.argsort(modules[kept], kind="stable")]
        self.fixtures, self._modules, self._middles = fixtures[kept], modules[kept], middles[kept]
        self._normals = along[kept, ::-1] * [1, -1]
        self._radii = np.linalg.norm(self.fixtures["size"], axis=1) / 2 + _DEEPEST
        return True

    def select(self, eye: Floats, matrix: Floats | None) -> tuple[np.ndarray, list[tuple[int, int, int]]]:
        """The visible list and its batches; without a `matrix`, all that is in reach, for casting shadows."""
        away = self._middles - eye
        wanted = np.einsum("ij,ij->i", away, away) < (self._reach + _OVERLAP) ** 2
        if matrix is not None:
            planes = frustum_planes(matrix)[:, :3]
            planes /= np.linalg.norm(planes, axis=1)[:, None]
            wanted &= (away @ planes.T).min(axis=1) > -self._radii
            wanted &= np.einsum("ij,ij->i", away[:, :2], self._normals) < _DEEPEST
        return np.nonzero(wanted)[0].astype(np.uint32), batches_of(np.bincount(self._modules[wanted]))
