"""Decides what to draw, and in which form. All work here is NumPy over cells and near buildings."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex
from pipeline.layout import NO_BODY
from pipeline.pack import Pack
from viewer.far.blocks import MESH, Blocks, Run
from viewer.far.boxes import SQUARES
from viewer.frustum import as_columns, gaps_to, in_view
from viewer.landscape import Landscape
from viewer.occlusion import Horizon
from viewer.quality import Quality, Tuning
from viewer.vicinity import Directory, Near, Vicinity

Ranges = list[tuple[int, int]]  # first and count
SLACK = (
    0.1  # of the detail's reach, or of the way to the nearest cell: the eye may move so far before cells change form
)
_USUAL_PIXEL = 2 * np.tan(np.pi / 6) / 720  # radians
# Boxes begin where a pixel is so many metres, and each level of them where its squares are so many pixels.
_BOX_PIXEL, _SQUARE_PIXELS = 2.2, 4.5
_MOST_TREE_RANGES = 8
# Where so many cells show down a street, the walls within so many metres are asked too.
_MANY_CELLS, _STREET_LENGTH = 30, 600.0
_MOST_WALLED = 500  # cells whose walls are kept for that


class Selection(NamedTuple):
    cells: Flags
    near: Near
    runs: list[Run]  # of far cells, the nearest first; form 0 is a near cell's merged mesh
    trees: Ranges  # that are points


def joined(first: np.ndarray, end: np.ndarray, most: int) -> Ranges:
    """Rising ranges as at most so many; past that, the smallest gaps between them are drawn too."""
    if len(first) == 0:
        return []
    gaps = first[1:] - end[:-1]
    (breaks,) = gaps.nonzero()
    if len(breaks) >= most:
        breaks = breaks[gaps[breaks].argsort(kind="stable")[len(breaks) - most + 1 :]]
        breaks.sort()
    starts, ends = [int(first[0]), *first[1:][breaks].tolist()], [*end[breaks].tolist(), int(end[-1])]
    return [(start, stop - start) for start, stop in zip(starts, ends, strict=True) if stop > start]


class Culler:
    def __init__(self, pack: Pack, landscape: Landscape, blocks: Blocks, quality: Quality, tuning: Tuning) -> None:
        self._blocks, self._quality, self._tuning = blocks, quality, tuning
        self._directory = Directory(pack, landscape, quality.relief_reach)
        low, high = pack["cells"]["low"].astype(float), pack["cells"]["high"].astype(float)
        self._boxes, self._places = as_columns(low, high), as_complex((low + high) / 2)
        self._cylinders = np.array([np.hypot(*self._boxes[3:5]), low[:, 2] + 2.5, high[:, 2]])
        runs = pack["fixture_runs"][: None if quality.relief_reach else 0]
        firsts = pack["fixtures"].take(runs["first"])
        runs, sized = runs[firsts["body"] == NO_BODY], firsts["size"][firsts["body"] == NO_BODY, 2] > 0
        self._works = runs["cell"][~sized]  # the cells of walls and bridges, which have no far form
        self.trees = runs[sized & (pack["modules"]["reach"][runs["batch"]] == 0)]
        first = self.trees["first"].astype(np.int64) - (int(self.trees["first"][0]) if len(self.trees) else 0)
        self._tree_runs = self.trees["cell"].astype(np.int64), first, first + self.trees["count"]
        self._in_block = np.arange(len(blocks.cells)) - blocks.first_ranks[blocks.block_of]
        self.anchor, self._slack, self._nearest = np.zeros(3), 0.0, 0.0
        # A smoothed picture shows finer differences.
        self._pixels = np.array([_BOX_PIXEL, *(side / _SQUARE_PIXELS for side in SQUARES[1:])]) * (
            2 if quality.samples else 1
        )

    def show(self, bodies: Flags, cells: Flags) -> None:
        self._bodies, self._cells, self._pixel = bodies, cells, 0.0
        self._near = np.zeros(0, bool)
        self._walls: dict[int, np.ndarray] = {}

    def follow(self, eye: Floats, pixel: float) -> float:
        """Once a frame, before all else. `pixel` is in radians. Returns how near the nearest cell can be."""
        if pixel == self._pixel and (moved := float((way := eye - self.anchor) @ way) ** 0.5) < self._slack:
            return self._nearest - moved
        self.anchor, self._pixel, self.distances = eye.copy(), pixel, gaps_to(self._boxes, eye)
        self.trim_reach = self._quality.detail_reach * max(_USUAL_PIXEL / pixel, 1)
        self._nearest = float(self.distances.min())
        self._slack = SLACK * max(self.trim_reach, self.distances[self._blocks.cells].min() - self.trim_reach)
        self.reach = (1 + SLACK) * self.trim_reach if self._tuning.simplifies else 1e9
        near = self.distances < self.reach
        idle = not near[self._blocks.cells].any()
        near[self._works] = True
        near &= self._cells
        if not np.array_equal(near, self._near) or (
            self._tuning.simplifies and not (idle and near.sum() <= len(self._works))
        ):
            self.vicinity = Vicinity(self._directory, near.nonzero()[0], self._bodies, self.anchor, self.reach)
        self._near = near
        self.vicinity.settle(self.anchor, self.trim_reach, self._slack)

        cells = self._blocks.cells
        self._ranked = distances = self.distances[cells]
        forms = MESH + np.maximum(self._pixels / pixel, self.reach).searchsorted(distances)
        forms[near[cells]] = 0 if self._tuning.draw == "merged" else -1
        # A run is of cells that are seen and have the same code.
        self._codes = np.where(forms < 0, 0, 8 * self._blocks.block_of + forms + 1)
        return self._nearest

    def select(self, planes: Floats | None, horizon: Horizon | None = None, trim: bool = True) -> Selection:
        """`planes` are in local metres; without them, everything."""
        seen = self._cells if planes is None else in_view(planes, self._boxes) & self._cells
        if horizon is not None and len(left := self._hide(seen, horizon)) > _MANY_CELLS:
            self._hide(seen, horizon.further(self._walls_in(left)))
        cell, first, end = self._tree_runs
        trees = joined(first[shown := seen[cell]], end[shown], _MOST_TREE_RANGES) if self._tuning.simplifies else []
        return Selection(seen, self.vicinity.sift(planes, horizon, trim), self._runs(seen), trees)

    def _hide(self, seen: Flags, horizon: Horizon) -> Ints:
        """Returns the cells that are left."""
        (ahead,) = seen.nonzero()
        seen[ahead] = shows = ~horizon.hides(self._places[ahead], *self._cylinders[:, ahead])
        return ahead[shows]

    def _walls_in(self, cells: Ints) -> np.ndarray:
        """Of those that are close enough to be drawn as they are, and not as boxes."""
        if len(self._walls) > _MOST_WALLED:
            self._walls.clear()
        close = cells[self.distances[cells] < min(_STREET_LENGTH, self._pixels[0] / self._pixel)].tolist()
        for cell in set(close) - self._walls.keys():
            bodies = self._directory.bodies.records(np.array([cell]))[0]
            self._walls[cell] = self._directory.solid_walls(bodies[self._bodies[bodies]])
        return np.hstack([np.zeros((4, 0), np.complex64), *(self._walls[cell] for cell in close)])

    def _runs(self, seen: Flags) -> list[Run]:
        codes = np.zeros(len(self._codes) + 2, np.int64)
        np.multiply(self._codes, seen[self._blocks.cells], out=codes[1:-1])
        (edges,) = (codes[1:] != codes[:-1]).nonzero()
        (kept,) = codes[edges[:-1] + 1].nonzero()
        kept = kept[self._ranked[edges[kept]].argsort()]
        first, lengths = edges[kept], edges[kept + 1] - edges[kept]
        code, within = self._codes[first] - 1, self._in_block[first]
        return list(
            zip((code >> 3).tolist(), (code & 7).tolist(), within.tolist(), (within + lengths).tolist(), strict=True)
        )
