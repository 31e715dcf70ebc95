"""A pack on the GPU: its buffers and textures."""

from typing import Any

import moderngl
import numpy as np

from pipeline.arrays import Flags, expand_runs, starts_of
from pipeline.exhibit.records import Epoch
from pipeline.layout import PATTERN_SIDE, SURFACE_BITS, TILE_SIDE, WALL
from pipeline.pack import Pack
from viewer import noise
from viewer.era import land_in
from viewer.far.tints import shape_colours
from viewer.gl import UNITS, Owner, Table
from viewer.mesa import write_mipmaps
from viewer.quality import Quality


class Shells:
    """A mesh whose triangles lie in a run for each template or body. If it is `split`, all walls come first."""

    def __init__(
        self, owner: Owner, vertices: np.ndarray, triangles: np.ndarray, ranges: np.ndarray, split: bool
    ) -> None:
        first, counts = ranges["first"].astype(np.int64), ranges["count"].astype(np.int64)
        self.bounds = [np.array([first, first + counts])]  # for each kind, where each run begins and ends
        if split:
            tags = vertices["tag"]
            if tags.ndim == 2:  # templates, which have twins, and floors between their runs
                tags, triangles = tags[:, 0], triangles[expand_runs(first, counts)]
            is_wall = tags[triangles[:, 2]] & SURFACE_BITS == WALL
            ends = starts_of(counts)
            walls = starts_of(is_wall)[ends]
            self.bounds = [np.array([kind[:-1], kind[1:]]) for kind in (walls, walls[-1] + ends - walls)]
            triangles = np.concatenate([triangles[is_wall], triangles[~is_wall]])
        self.vertices, self.indices = owner.buffer(vertices), owner.buffer(triangles)


def _painting_of(modules: np.ndarray) -> np.ndarray:
    """What shaders/facade.glsl needs of each module, in one texel; an opening's insets are in millimetres."""
    texels = np.zeros(len(modules), [("opening", "<i2", 4), ("tile", "<i4"), ("flat_tag", "<i4")])
    texels["opening"] = np.round(1000 * modules["opening"].clip(-1, 32))
    texels["tile"], texels["flat_tag"] = modules["tile"], modules["flat_tag"]
    return texels


class Scene:
    def __init__(self, owner: Owner, pack: Pack, quality: Quality, software: bool) -> None:
        """A `software` renderer runs both sides of every branch, so there walls and roofs are drawn apart."""
        self.owner, self.pack, self.quality = owner, pack, quality
        self._software, self.split = software, software and not quality.is_flat
        self.first_distinct = int(pack["templates"]["bodies"]["count"].sum())
        vertices, (first, _, last) = pack["template_vertices"].copy(), pack["template_triangles"].T
        vertices["corners"][:, 0, 3] = 0
        vertices["corners"][last, 0, 3] = last - first
        self.templates = Shells(owner, vertices, pack["template_triangles"], pack["templates"]["triangles"], self.split)
        self.distinct = Shells(
            owner,
            pack["distinct_vertices"],
            pack["distinct_triangles"],
            pack["body_facts"]["triangles"][self.first_distinct :],
            self.split,
        )
        self._tables = [Table(owner, "bodies"), Table(owner, "offsets", 2).write(pack["offsets"])]
        # Mesa's software filter walks a pixel's whole footprint, which near the horizon takes minutes.
        self.anisotropy = 1.0 if software else quality.anisotropy
        self._blends = not (software and quality.samples == 0)  # between mipmaps, which doubles a fetch's cost there
        self._pictures: dict[str, Any] = {}
        self._epoch: Epoch | None = None
        self.fixtures = Table(owner, "fixtures")
        if quality.is_flat:
            self._tables.append(Table(owner, "template_vertices").write(vertices))
            return
        self.modules = owner.buffer(pack["module_vertices"]), owner.buffer(pack["module_triangles"])
        for table in (
            self.fixtures,
            *(Table(owner, n) for n in ("walls", "elements", "materials", "eaves")),
        ):
            self._tables.append(table.write(pack[table.name]))
            pack.let_go()
        self._tables.append(Table(owner, "modules").write(_painting_of(pack["modules"])))
        self._picture("patterns", (PATTERN_SIDE, PATTERN_SIDE, len(pack["patterns"])), pack["patterns"])
        self._picture("tiles", (TILE_SIDE, TILE_SIDE, 2 * len(pack["tiles"])), pack["tiles"])
        self._picture("noise", (noise.SIDE, noise.SIDE), noise.noise_pixels(pack))
        for name, raster in pack.about.rasters.items():
            if name in UNITS and not (name == "land" and pack.about.exhibit.epochs):  # that waits for its year
                self._picture(name, (raster.columns, raster.rows), pack[name])

    def _picture(self, name: str, size: Any, pixels: np.ndarray) -> None:
        ctx = self.owner.ctx
        if name in self._pictures:
            self._pictures[name].write(pixels)
        else:
            self._pictures[name] = self.owner.keep(
                (ctx.texture if len(size) == 2 else ctx.texture_array)(size, 4, pixels)
            )
        texture = self._pictures[name]
        if not (self._software and write_mipmaps(texture, pixels, UNITS[name])):
            texture.build_mipmaps()
        texture.repeat_x = texture.repeat_y = name in ("patterns", "noise")
        texture.filter = (
            moderngl.LINEAR_MIPMAP_LINEAR if self._blends else moderngl.LINEAR_MIPMAP_NEAREST,
            moderngl.LINEAR,
        )
        if name != "tiles":
            texture.anisotropy = self.anisotropy

    def show(self, shown: Flags, year: int | None) -> None:
        """Hide the other bodies, and lay the ground of that year."""
        bodies = self.pack["bodies"].copy()
        bodies["mirror"] *= shown
        if self.quality.is_flat:
            bodies["wall_colour"] = shape_colours(bodies["shape"])
        self._tables[0].write(bodies)
        begun = [epoch for epoch in self.pack.about.exhibit.epochs if year is None or epoch.year <= year]
        if begun and begun[-1] is not self._epoch and not self.quality.is_flat:
            self._epoch, pixels = begun[-1], land_in(self.pack, begun[-1])
            self._picture("land", pixels.shape[1::-1], pixels)

    def use(self) -> None:
        for table in self._tables:
            table.use()
        for name, texture in self._pictures.items():
            texture.use(UNITS[name])
