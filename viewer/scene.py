"""A pack on the GPU: its buffers and textures, and the draws of one kind of pass over them."""

from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np

from pipeline.exhibit.records import Epoch
from pipeline.layout import EAVE_MODULE, PATTERN_SIDE, TILE_SIDE
from pipeline.pack import Pack
from viewer.culling import Selection
from viewer.era import epoch_pixels
from viewer.gl import UNITS, Owner, Table
from viewer.quality import Quality, is_software

_TEMPLATE_FIELDS = "position:4f weights:2f codes:2u twin_position:4f twin_weights:2f twin_codes:2u"
_MODULE_FIELDS = "share:3f metres:3f tag:1u"
_LAND_BAND = 4  # texels; see pipeline/ground/land.py


@dataclass
class Counts:
    draw_calls: int = 0
    instances: int = 0
    triangles: int = 0


class Scene:
    def __init__(self, owner: Owner, pack: Pack, quality: Quality) -> None:
        self.owner, self.pack, self.quality = owner, pack, quality
        names = ["template", "distinct", "terrain", *([] if quality.is_flat else ["module"])]
        self.meshes = {n: (owner.buffer(pack[f"{n}_vertices"]), owner.buffer(pack[f"{n}_triangles"])) for n in names}
        self._tables = [Table(owner, "bodies").write(pack["bodies"]), Table(owner, "offsets", 2).write(pack["offsets"])]
        # Mesa's software filter walks a pixel's whole footprint, which near the horizon takes minutes.
        self.anisotropy = 1.0 if is_software(owner.ctx.info["GL_RENDERER"]) else quality.anisotropy
        self._pictures: dict[str, Any] = {}
        self._epoch: Epoch | None = None
        self.fixtures = Table(owner, "fixtures")
        if quality.is_flat:
            return
        self.fixtures.write(pack["fixtures"])
        self._tables += [Table(owner, n).write(pack[n]) for n in ("walls", "elements", "modules", "materials", "eaves")]
        ctx = owner.ctx
        self._picture(
            "patterns", ctx.texture_array((PATTERN_SIDE, PATTERN_SIDE, len(pack["patterns"])), 4, pack["patterns"])
        )
        self._picture("tiles", ctx.texture_array((TILE_SIDE, TILE_SIDE, 2 * len(pack["tiles"])), 4, pack["tiles"]))
        for name, raster in pack.about.rasters.items():
            if name in UNITS:
                self._picture(name, ctx.texture((raster.columns, raster.rows), 4, pack[name]))

    def _picture(self, name: str, texture: Any) -> None:
        self._pictures[name] = self.owner.keep(texture)
        texture.build_mipmaps()
        texture.filter = moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR
        texture.repeat_x = texture.repeat_y = name == "patterns"
        if name != "tiles":
            texture.anisotropy = self.anisotropy

    def show(self, standing: np.ndarray, year: int | None) -> None:
        """Hide the bodies that do not stand or that a model stands in for, and lay the ground of that year."""
        bodies = self.pack["bodies"].copy()
        bodies["mirror"] *= standing & ((self.pack["body_facts"]["placement"] < 0) | self.quality.is_flat)
        self._tables[0].write(bodies)
        begun = [epoch for epoch in self.pack.about.exhibit.epochs if year is not None and epoch.year <= year]
        if begun and begun[-1] is not self._epoch and "land" in self._pictures:
            self._epoch = begun[-1]
            pixels, place = epoch_pixels(self.pack, self._epoch)
            self._pictures["land"].write(pixels, place)
            self._pictures["land"].build_mipmaps()

    def use(self) -> None:
        for table in self._tables:
            table.use()
        for name, texture in self._pictures.items():
            texture.use(UNITS[name])


class Pass:
    """The programs that draw a scene in colour, or only its depth."""

    def __init__(self, scene: Scene, depth_only: bool = False) -> None:
        owner, pack, quality = scene.owner, scene.pack, scene.quality
        self._scene = scene
        self._selection: Selection | None = None
        self._visible, self._visible_relief = Table(owner, "visible", 1), Table(owner, "visible", 1)
        switches = {"FLAT": quality.is_flat, "DEPTH_ONLY": depth_only, "SOFT_SHADOWS": quality.soft_shadows}
        switches["ANISOTROPIC"] = scene.anisotropy > 1

        def make(vertex: str, fragment: str, mesh: str, fields: str, **more: bool) -> moderngl.VertexArray:
            program = owner.program(vertex, "depth.frag" if depth_only else fragment, **switches, **more)
            vertices, indices = scene.meshes[mesh]
            return owner.mesh(program, vertices, fields, indices)

        shell = "flat.frag" if quality.is_flat else "shell.frag"
        self._templates = make("template.vert", shell, "template", _TEMPLATE_FIELDS)
        self._distinct = make("distinct.vert", shell, "distinct", "position:3f codes:2u")
        draped = "drape" in pack.about.rasters
        self._ground = make("ground.vert", "ground.frag", "terrain", "position:3f normal:3f", DRAPED=draped)
        self._template_ranges = pack["templates"]["triangles"].tolist()
        self._module_ranges, self._reaches = pack["modules"]["triangles"].tolist(), pack["modules"]["reach"].tolist()
        if not quality.is_flat:
            self._eaves = make("eave.vert", "module.frag", "module", _MODULE_FIELDS)
            self._fixtures = make("module.vert", "module.frag", "module", _MODULE_FIELDS)
            self._relief = make("module.vert", "module.frag", "module", _MODULE_FIELDS, RELIEF=True)
            _describe_ground(self._ground.program, pack)

    def draw_relief(
        self, fixtures: Table, visible: np.ndarray, batches: list[tuple[int, int, int]], counts: Counts
    ) -> None:
        fixtures.use()
        self._visible_relief.write(visible).use()
        draw_batches(self._relief, self._module_ranges, batches, counts)

    def draw(self, selection: Selection, counts: Counts) -> None:
        if selection is not self._selection:
            self._selection = selection
            self._visible.write(selection.records)
        self._visible.use()
        draw_batches(self._templates, self._template_ranges, selection.templates, counts)
        for first, count in selection.ranges:
            _draw(self._distinct, first, count, counts)
        self._scene.fixtures.use()
        for batch in selection.modules:
            mesh = self._eaves if batch[0] == EAVE_MODULE else self._fixtures
            mesh.program["reach"].value = self._reaches[batch[0]]  # type: ignore[union-attr]
            draw_batches(mesh, self._module_ranges, [batch], counts)
        _draw(self._ground, 0, len(self._scene.pack["terrain_triangles"]), counts)


def _draw(mesh: moderngl.VertexArray, first: int, triangles: int, counts: Counts) -> None:
    mesh.render(moderngl.TRIANGLES, 3 * triangles, 3 * first)
    counts.draw_calls += 1
    counts.triangles += triangles


def draw_batches(
    mesh: moderngl.VertexArray, ranges: list[tuple[int, int]], batches: list[tuple[int, int, int]], counts: Counts
) -> None:
    """One instanced draw a batch."""
    first: Any = mesh.program["first"]
    for batch, listed, instances in batches:
        first.value = listed
        start, triangles = ranges[batch]
        mesh.render(moderngl.TRIANGLES, 3 * triangles, 3 * start, instances)
        counts.instances += instances
        counts.triangles += instances * triangles
    counts.draw_calls += len(batches)


def _describe_ground(program: Any, pack: Pack) -> None:
    values: dict[str, object] = {}
    for name, raster in pack.about.rasters.items():
        west, south, east, north = raster.bounds
        values[f"{name}_frame"] = west, south, 1 / (east - west), 1 / (north - south)
        values[f"{name}_band"] = _LAND_BAND * (east - west) / raster.columns
    for name, number in pack.about.ground_materials.items():
        material = pack["materials"][number]
        values[f"{name}.colour"] = tuple((material["colour"][:3] / 255) ** 2.2)
        values[f"{name}.look"] = float(material["pattern"]), float(material["repeats"]), 0.0
    for name in set(program) & set(values):
        program[name].value = values[name]
