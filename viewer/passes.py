"""The draws of a town's buildings, trim and trees: in colour, or of their depth alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import moderngl
import numpy as np

from pipeline.layout import EAVE_MODULE, FINISHES
from viewer.culling import Ranges, Selection, joined
from viewer.far.blocks import BOXES, MESH, Blocks
from viewer.gl import Owner, Table
from viewer.quality import Tuning
from viewer.scene import Scene
from viewer.vicinity import Batches, Near

_TEMPLATE_FIELDS = "position:4f weights:2f codes:2u twin_position:4f twin_weights:2f twin_codes:2u"
_MODULE_FIELDS = "share:3f metres:3f tag:1u"
_MOST_RANGES = 8  # draws for the distinct buildings, of each kind
_TRIANGLES, _POINTS = moderngl.TRIANGLES, moderngl.POINTS

_Call = tuple[Callable[[int, int, int], None], int, int, int]  # a draw, its mode, count and first
Programs = Callable[..., Any]  # from the names of a vertex and a fragment shader, and of switches


@dataclass
class Counts:
    draw_calls: int = 0
    instances: int = 0
    triangles: int = 0
    points: int = 0


def draw_batches(mesh: moderngl.VertexArray, ranges: list[tuple[int, int]], batches: Batches, counts: Counts) -> None:
    """One instanced draw a batch. `ranges` are of indices."""
    first: Any = mesh.program["first"]
    render, instances, indices = mesh.render, 0, 0
    for batch, first.value, count in batches:
        start, length = ranges[batch]
        render(_TRIANGLES, length, start, count)
        instances += count
        indices += count * length
    counts.draw_calls += len(batches)
    counts.instances += instances
    counts.triangles += indices // 3


def draw_ranges(mesh: moderngl.VertexArray, ranges: Ranges, counts: Counts) -> None:
    """`ranges` are of triangles."""
    for first, count in ranges:
        mesh.render(_TRIANGLES, 3 * count, 3 * first)
        counts.triangles += count
    counts.draw_calls += len(ranges)


def index_ranges(ranges: np.ndarray) -> list[tuple[int, int]]:
    return [(3 * first, 3 * count) for first, count in ranges.tolist()]


class Pass:
    """Its programs are compiled when they are first needed."""

    def __init__(
        self, owner: Owner, scene: Scene, blocks: Blocks, programs: Programs, tuning: Tuning, depth_only: bool
    ) -> None:
        pack, self._scene, self._blocks, self._tuning, self._depth_only = scene.pack, scene, blocks, tuning, depth_only
        self._visible, self._visible_relief = Table(owner, "visible", 1), Table(owner, "visible", 1)
        self._selection: Selection | None = None
        self._relief_listed: np.ndarray | None = None
        self._distinct_ranges: dict[int, Ranges] = {}
        self._shell = "flat.frag" if scene.quality.is_flat else "shell.frag"
        self._template_ranges = [index_ranges(np.column_stack([a, b - a])) for a, b in scene.templates.bounds]
        self._module_ranges, self._reaches = (
            index_ranges(pack["modules"]["triangles"]),
            pack["modules"]["reach"].tolist(),
        )
        leafy = pack["materials"]["finish"] == FINISHES.index("foliage")
        is_leaf = leafy[np.minimum(pack["module_vertices"]["tag"] >> 8, len(leafy) - 1)]
        leaves = np.append(0, np.cumsum(is_leaf))
        vertices = pack["modules"]["vertices"]
        self._leafy = (leaves[vertices["first"] + vertices["count"]] > leaves[vertices["first"]]).tolist()
        self.leaves = int(np.argmax(leafy))

        @cache
        def program(vertex: str, fragment: str, *switches: str) -> Any:
            if depth_only or "DEPTH_ONLY" in switches:
                return programs(
                    vertex,
                    fragment if fragment in ("box.frag", "crown.frag") else "depth.frag",
                    "DEPTH_ONLY",
                    *{"RELIEF"} & {*switches},
                )
            return programs(vertex, fragment, *switches)

        @cache
        def mesh(vertex: str, *switches: str) -> moderngl.VertexArray:
            if vertex in ("template.vert", "distinct.vert"):
                shells = scene.templates if vertex == "template.vert" else scene.distinct
                fields = _TEMPLATE_FIELDS if vertex == "template.vert" else "position:3f codes:2u"
                return owner.mesh(program(vertex, self._shell, *switches), shells.vertices, fields, shells.indices)
            return owner.mesh(
                program(vertex, "module.frag", *switches), scene.modules[0], _MODULE_FIELDS, scene.modules[1]
            )

        @cache
        def points(trees: moderngl.Buffer) -> moderngl.VertexArray:
            crowns = program("crown.vert", "crown.frag")
            if "leaves" in set(crowns):
                crowns["leaves"].value = self.leaves
            return owner.mesh(crowns, trees, "foot:4f size:3f body:1u", None)

        self._program, self._mesh, self._points = program, mesh, points

    def draw_relief(self, fixtures: Table, selection: tuple[np.ndarray, Batches], counts: Counts) -> None:
        visible, batches = selection
        if batches:
            if visible is not self._relief_listed:
                self._visible_relief.write(visible)
                self._relief_listed = visible
            fixtures.use()
            self._visible_relief.use()
            draw_batches(self._mesh("module.vert", "RELIEF"), self._module_ranges, batches, counts)

    def draw(
        self, selection: Selection, target: moderngl.Framebuffer, trees: moderngl.Buffer | None, counts: Counts
    ) -> None:
        near = selection.near
        if selection is not self._selection:
            self._selection, self._distinct_ranges = selection, {}
            self._visible.write(near.records)
            self._plan = self._plan_far(selection, trees)
        self._visible.use()
        if self._tuning.draw == "merged":
            near = near._replace(templates=[], distinct=near.distinct[:0])
        if self._scene.split and not self._depth_only:
            # Painting is dear, so the walls' depth comes first. What shows through an opening is drawn already.
            self._mask(target, False)
            self._draw_shells(near, 0, counts, "DEPTH_ONLY")
            self._mask(target, True)
            self._draw_modules(near.modules, counts)
            self._draw_shells(near, 1, counts, "ROOFS")
            self._draw_shells(near, 0, counts, "WALLS")
        else:
            self._draw_modules(near.modules, counts)
            for kind in range(len(self._template_ranges)):
                self._draw_shells(near, kind, counts)
        calls, triangles, points = self._plan
        for render, mode, count, first in calls:
            render(mode, count, first)
        counts.draw_calls += len(calls)
        counts.triangles += triangles
        counts.points += points

    @staticmethod
    def _mask(target: moderngl.Framebuffer, colour: bool) -> None:
        target.color_mask = (colour,) * 4
        target.use()

    def _draw_shells(self, near: Near, kind: int, counts: Counts, *switches: str) -> None:
        single = self._tuning.draw == "single"
        if batches := near.templates:
            if single:
                batches = [(batch, first + i, 1) for batch, first, count in batches for i in range(count)]
            lit = ["LIT_FACES"] * self._scene.quality.is_flat
            draw_batches(self._mesh("template.vert", *switches, *lit), self._template_ranges[kind], batches, counts)
        if len(near.distinct):
            if kind not in self._distinct_ranges:
                first, end = self._scene.distinct.bounds[kind][:, near.distinct - self._scene.first_distinct]
                each = list(zip(first.tolist(), (end - first).tolist(), strict=True)) if single else []
                self._distinct_ranges[kind] = each or joined(first, end, _MOST_RANGES)
            draw_ranges(self._mesh("distinct.vert", *switches), self._distinct_ranges[kind], counts)

    def _draw_modules(self, batches: Batches, counts: Counts) -> None:
        if batches:
            self._scene.fixtures.use()
        for batch in batches:
            module = batch[0]
            mesh = (
                self._mesh("eave.vert")
                if module == EAVE_MODULE
                else self._mesh("module.vert", *["LEAVES"] * self._leafy[module])
            )
            mesh.program["reach"].value = self._reaches[module]  # type: ignore[union-attr]
            draw_batches(mesh, self._module_ranges, [batch], counts)

    def _plan_far(self, selection: Selection, trees: moderngl.Buffer | None) -> tuple[list[_Call], int, int]:
        """The draws of far cells, and their triangles and points."""
        blocks, runs, calls = self._blocks, selection.runs, list[_Call]()
        blocks.begin_choice()
        whole = [(blocks.mesh(block), first, end) for block, form, first, end in runs if form == 0]
        meshes = [(blocks.mesh(block), first, end) for block, form, first, end in runs if form == MESH]
        distant = [(blocks.distant(block), form, first, end) for block, form, first, end in runs if form >= BOXES]
        plain = ("far.vert", "far.frag")
        painted = plain if self._depth_only else ("merged.vert", "shell.frag", "WALLS", "FAR")
        for shaders, mode, parts in (
            (
                ("merged.vert", self._shell),
                _TRIANGLES,
                [(x, x.starts[kind], a, b) for x, a, b in whole for kind in (0, 1)],
            ),
            (plain, _TRIANGLES, [(layer, layer.starts[0], a, b) for layer, a, b in meshes]),
            (painted, _TRIANGLES, [(layer, layer.starts[1], a, b) for layer, a, b in meshes]),
            (plain, _TRIANGLES, [(layer, layer.starts[0], a, b) for (_, layer, _), _, a, b in distant]),
            (
                ("box.vert", "box.frag"),
                _POINTS,
                [(x, x.starts[form - BOXES], a, b) for (_, _, x), form, a, b in distant],
            ),
        ):
            if parts := [part for part in parts if part[1][part[3]] > part[1][part[2]]]:
                program = self._program(*shaders)
                calls += [(layer[program], mode, starts[b] - starts[a], starts[a]) for layer, starts, a, b in parts]
        if trees is not None:
            calls += [(self._points(trees).render, _POINTS, count, first) for first, count in selection.trees]
        points = sum([call[2] for call in calls if call[1] == _POINTS])
        return calls, (sum([call[2] for call in calls]) - points) // 3, points
