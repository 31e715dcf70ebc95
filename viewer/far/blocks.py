"""The far forms of the town on the GPU, made a block of cells at a time when they are first needed."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import moderngl
import numpy as np

from pipeline.arrays import Flags, Ints, expand_runs, starts_of
from pipeline.pack import Pack
from viewer.far.boxes import SQUARES, boxes_of, gathered, measure
from viewer.far.meshes import Merged, Merger
from viewer.far.tints import Tints
from viewer.gl import Owner

MESH, BOXES = 1, 2  # a cell's form; the levels of boxes count up from the second
_SIDE = 400.0
_FIELDS = "position:3f codes:2u face:2u"
_BOX_FIELDS = "middle:3f halves_of_sides:3f along:2f tints:2u"
_MOST_MERGED = 300_000  # bodies whose meshes are kept; past it, the longest unseen are dropped
_RECENT = 8  # choices; the view's is renewed more often than that

Run = tuple[int, int, int, int]  # a block, a form, and the first and the end of its cells there


class Layer(dict[Any, Callable[[int, int, int], None]]):
    """Vertices, and for each of its kinds where each of the block's cells begins. By a program, it gives its draw."""

    def __init__(self, owner: Owner, vertices: np.ndarray, indices: np.ndarray | None, starts: list[list[int]]) -> None:
        self._owner, self.starts = owner, starts
        self._vertices = owner.buffer(vertices)
        self._indices = None if indices is None else owner.buffer(indices.astype(np.uint32))

    def __missing__(self, program: Any) -> Callable[[int, int, int], None]:
        fields = _BOX_FIELDS if self._indices is None else _FIELDS
        self[program] = self._owner.mesh(program, self._vertices, fields, self._indices).render
        return self[program]


class Blocks:
    """`cells` lists the cells that have buildings, block by block; a cell's place in that list is its rank."""

    def __init__(self, ctx: moderngl.Context, pack: Pack, flat: bool, keep_all: bool) -> None:
        self._ctx, self._pack, self._flat, self._keep_all = ctx, pack, flat, keep_all
        cell = pack["body_facts"]["cell"]
        middles = (pack["cells"]["low"] + pack["cells"]["high"])[: cell.max() + 1, :2] / 2
        squares = np.floor(middles / _SIDE).astype(np.int64)
        block = np.unique(squares[:, 0] << 32 | squares[:, 1] & 0xFFFFFFFF, return_inverse=True)[1]
        self.cells = np.argsort(block, kind="stable")
        self.block_of, self._rank = block[self.cells], np.argsort(self.cells)
        self.first_ranks = starts_of(np.bincount(block))
        self._by_cell, self._counts = np.argsort(cell, kind="stable").astype(np.int32), np.bincount(cell)
        self._firsts = starts_of(self._counts)
        self._shown = np.zeros(len(cell), bool)
        self._meshes: OrderedDict[int, tuple[Owner, Layer, int]] = OrderedDict()
        self._distant: dict[int, tuple[Owner, Layer, Layer]] = {}
        self._grown, self._choices, self._asked = False, 0, dict[int, int]()
        self._makers: tuple[Merger, Tints | None] | None = None

    def show(self, bodies: Flags) -> None:
        """Drops the blocks in which anything has come or gone."""
        changed = np.unique(self.block_of[self._rank[self._pack["body_facts"]["cell"][bodies != self._shown]]])
        self._shown = bodies
        for block in changed.tolist():
            for kept in (self._meshes, self._distant):
                if block in kept:
                    kept.pop(block)[0].release()

    def mesh(self, block: int) -> Layer:
        """Of all its bodies, in two kinds: plain faces and painted walls."""
        if block not in self._meshes:
            bodies, owner = self._bodies(block), Owner(self._ctx)
            self._meshes[block] = owner, self._layer(owner, block, bodies, True), len(bodies)
            self._grown = True
        self._meshes.move_to_end(block)
        self._asked[block] = self._choices
        return self._meshes[block][1]

    def distant(self, block: int) -> tuple[Owner, Layer, Layer]:
        """The mesh of the bodies that no box will do for, and the boxes of the rest, in a kind for each level."""
        if block not in self._distant:
            bodies, owner = self._bodies(block), Owner(self._ctx)
            houses, boxy = measure(self._pack, bodies, self._make()[1]) if len(bodies) else (None, np.zeros(0, bool))
            levels = [np.zeros(0, np.int64)] * len(SQUARES), [np.zeros(0, np.uint8)]
            if houses is not None and boxy.any():
                houses = houses.take(np.nonzero(boxy)[0][np.argsort(houses.cell[boxy], kind="stable")])
                made = [gathered(houses, side) if side else houses for side in SQUARES]
                levels = [level.cell for level in made], [boxes_of(level) for level in made]
            offsets = starts_of([len(cells) for cells in levels[0]])
            starts = [
                (offset + self._starts(block, cells)).tolist()
                for offset, cells in zip(offsets, levels[0], strict=False)
            ]
            boxes = Layer(owner, np.concatenate(levels[1]), None, starts)
            self._distant[block] = owner, self._layer(owner, block, bodies[~boxy], False), boxes
        return self._distant[block]

    def trim(self) -> None:
        """Between frames. It drops only what the last choices have not asked for."""
        if self._grown and not self._keep_all:
            self._grown, total = False, sum(kept[2] for kept in self._meshes.values())
            for block in list(self._meshes):
                if total > _MOST_MERGED and self._asked[block] < self._choices - _RECENT:
                    owner, _, bodies = self._meshes.pop(block)
                    total -= bodies
                    owner.release()

    def begin_choice(self) -> None:
        self._choices += 1

    def bytes(self) -> int:
        return sum(kept[0].bytes() for kept in (*self._meshes.values(), *self._distant.values()))

    def release(self) -> None:
        for kept in (*self._meshes.values(), *self._distant.values()):
            kept[0].release()
        self._meshes.clear()
        self._distant.clear()

    def _make(self) -> tuple[Merger, Tints | None]:
        if self._makers is None:
            tints = None if self._flat else Tints(self._pack)
            self._makers = Merger(self._pack, tints), tints
        return self._makers

    def _bodies(self, block: int) -> Ints:
        cells = self.cells[self.first_ranks[block] : self.first_ranks[block + 1]]
        bodies = np.sort(self._by_cell[expand_runs(self._firsts[cells], self._counts[cells])]).astype(np.int64)
        return bodies[self._shown[bodies]]

    def _starts(self, block: int, cells: np.ndarray) -> Ints:
        first, end = self.first_ranks[block : block + 2]
        return starts_of(np.bincount(self._rank[cells] - first, minlength=end - first))

    def _layer(self, owner: Owner, block: int, bodies: Ints, split: bool) -> Layer:
        none = np.zeros(0, np.int64)
        merged = self._make()[0].merge(bodies) if len(bodies) else Merged(none, none, none, none > 0, none > 0)
        self._pack.let_go()
        cells, painted = self._pack["body_facts"]["cell"][merged.bodies], merged.painted & split
        # In each cell the roofs come first, as they hide the most.
        order = np.argsort(
            (2 * (self._rank[cells] - self.first_ranks[block]) + merged.upright + 1024 * painted).astype(np.int16),
            kind="stable",
        )
        plain = self._starts(block, cells[~painted])
        starts = [(3 * plain).tolist(), (3 * (plain[-1] + self._starts(block, cells[painted]))).tolist()]
        return Layer(owner, merged.vertices, merged.triangles[order], starts)
