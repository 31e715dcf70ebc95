"""Decides what to draw. All work here is NumPy over cells and runs, never Python over buildings."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, expand_runs
from pipeline.pack import Pack

_MOST_RANGES = 12  # draws for the distinct buildings; past it, the smallest hidden gaps are drawn too


class Selection(NamedTuple):
    """Batches are the templates, then the modules."""

    records: np.ndarray  # the visible list: record numbers, batch after batch
    templates: list[tuple[int, int, int]]  # template, first in the list, count
    modules: list[tuple[int, int, int]]
    ranges: list[tuple[int, int]]  # of the distinct triangles


def frustum_planes(matrix: Floats) -> Floats:
    """Left, right, bottom and top, as rows whose product with (x, y, z, 1) is positive inside."""
    return matrix[3] + np.array([1, -1, 1, -1])[:, None] * matrix[[0, 0, 1, 1]]


def batches_of(counts: np.ndarray) -> list[tuple[int, int, int]]:
    """Batch, first and count, for the batches that have instances."""
    (used,) = np.nonzero(counts)
    return list(zip(used.tolist(), (np.cumsum(counts) - counts)[used].tolist(), counts[used].tolist(), strict=True))


class Culler:
    def __init__(self, pack: Pack, relief_reach: float) -> None:
        """With no `relief_reach`, only shells are ever selected."""
        cells, self._template_count = pack["cells"], len(pack["templates"])
        self._middles = (cells["low"].astype(float) + cells["high"]) / 2
        self._halves = (cells["high"].astype(float) - cells["low"]) / 2
        self._triangles = cells["triangles"]["first"].astype(np.int64), cells["triangles"]["count"].astype(np.int64)
        trim = np.concatenate([pack["eave_runs"], pack["fixture_runs"]])[: None if relief_reach else 0]
        runs = np.concatenate([pack["template_runs"], trim])
        self._cell, self._first, self._count = (runs[name].astype(np.int64) for name in ("cell", "first", "count"))
        self._batch = np.append(pack["template_runs"]["batch"], trim["batch"] + self._template_count).astype(np.int64)
        reach = np.append(np.zeros(len(pack["template_runs"])), pack["modules"]["reach"][trim["batch"]] * relief_reach)
        self._reach = np.where(reach > 0, reach, np.inf)
        self._standing = np.ones(len(cells), bool)
        self._last: tuple[Flags, Flags, Selection] | None = None

    def show(self, cells: Flags) -> None:
        self._standing, self._last = cells, None

    def distances(self, eye: Floats) -> Floats:
        """From the eye to each cell's box."""
        gaps = np.maximum(abs(self._middles - eye) - self._halves, 0)
        return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))

    def seen(self, eye: Floats, matrix: Floats) -> Flags:
        """The cells whose boxes reach into the view."""
        planes = frustum_planes(matrix)
        depths = (self._middles - eye) @ planes[:, :3].T + self._halves @ abs(planes[:, :3]).T
        return np.all(depths >= -planes[:, 3], axis=1)

    def select(self, eye: Floats, matrix: Floats, distances: Floats) -> Selection:
        """The same object as last time, if nothing came into view or left it."""
        seen = self.seen(eye, matrix)
        chosen = (seen & self._standing)[self._cell] & (distances[self._cell] < self._reach)
        if self._last is None or not (np.array_equal(seen, self._last[0]) and np.array_equal(chosen, self._last[1])):
            records = expand_runs(self._first[chosen], self._count[chosen]).astype(np.uint32)
            batches = batches_of(np.bincount(self._batch[chosen], self._count[chosen]).astype(np.int64))
            split = self._template_count
            modules = [(batch - split, first, count) for batch, first, count in batches if batch >= split]
            self._last = (
                seen,
                chosen,
                Selection(records, batches[: len(batches) - len(modules)], modules, self._ranges(seen)),
            )
        return self._last[2]

    def _ranges(self, seen: Flags) -> list[tuple[int, int]]:
        first, count = (column[seen & (self._triangles[1] > 0)] for column in self._triangles)
        if len(first) == 0:
            return []
        gaps = first[1:] - (first + count)[:-1]
        breaks = np.argsort(-gaps, kind="stable")[: _MOST_RANGES - 1]
        breaks = np.sort(breaks[gaps[breaks] > 0])
        starts, ends = first[np.append(0, breaks + 1)], (first + count)[np.append(breaks, -1)]
        return list(zip(starts.tolist(), (ends - starts).tolist(), strict=True))
