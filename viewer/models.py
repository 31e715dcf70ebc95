"""Artists' models on the GPU: one instanced draw for each model, and one for its stand-in."""

import io
from collections.abc import Sequence
from typing import Any

import moderngl
import numpy as np
from PIL import Image

from pipeline.arrays import Flags, Floats, expand_runs
from pipeline.errors import InputError
from pipeline.exhibit.presence import placed_among
from pipeline.exhibit.records import Blob
from pipeline.pack import Pack
from viewer.gl import UNITS, Owner, Table
from viewer.passes import Counts, Programs, draw_batches, index_ranges
from viewer.scene import Scene
from viewer.vicinity import batches_of

_FIELDS = "position:3f eaves:1f normal:3f uv:2f weights:2f codes:3u"
_REACH = 2.5  # a stand-in takes over at this many times the relief's reach for each metre of detail that it lacks
_MOST_TEXELS = 1 << 27  # of all textures together: half a gigabyte


class Models:
    def __init__(self, owner: Owner, scene: Scene, programs: Programs) -> None:
        pack = scene.pack
        self._pack, self._ctx, self._reach = pack, owner.ctx, scene.quality.relief_reach
        self._placements, self._visible = (
            Table(owner, "placements").write(pack["placements"]),
            Table(owner, "visible", 1),
        )
        vertices, triangles = owner.buffer(pack["model_vertices"]), owner.buffer(pack["model_triangles"])
        self._meshes = {}
        for depth_only in (False, True):
            program = programs("model.vert", "model.frag", *["DEPTH_ONLY"] * depth_only)
            self._meshes[depth_only] = owner.mesh(program, vertices, _FIELDS, triangles)
        levels = zip(*(index_ranges(pack["models"][name]) for name in ("triangles", "stand_in")), strict=True)
        self._ranges = [level for pair in levels for level in pair]
        sets = [tuple(model.pictures) for model in pack.about.models]
        arrays = {pictures: owner.keep(array) for pictures, array in _arrays(pack, set(sets), owner.ctx).items()}
        for array in arrays.values():
            array.build_mipmaps()
            array.filter, array.anisotropy = (moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR), scene.anisotropy
        self._textures = [arrays[pictures] for pictures in sets]

    def show(self, bodies: Flags, cells: Flags) -> None:
        """Keep, of each run of one model in one cell, the placements that stand."""
        pack, runs = self._pack, self._pack["placement_runs"]
        standing = placed_among(pack, bodies, cells)
        self._standing = np.nonzero(standing)[0].astype(np.uint32)
        self._count = np.add.reduceat(standing.astype(np.int64), runs["first"])
        self._first = np.cumsum(self._count) - self._count
        self._cell, self._model = runs["cell"].astype(np.int64), runs["batch"].astype(np.int64)
        scales = np.add.reduceat(abs(pack["placements"]["scale"]).mean(axis=1), runs["first"]) / runs["count"]
        detail = pack["models"]["detail"][self._model] * scales
        self._far = np.where(detail > 0, np.maximum(_REACH * detail, 1) * self._reach, np.inf)

    def draw(self, seen: Flags, distances: Floats, counts: Counts, depth_only: bool = False) -> None:
        (chosen,) = np.nonzero(seen[self._cell])
        level = 2 * self._model[chosen] + (distances[self._cell[chosen]] > self._far[chosen])
        listed = chosen[np.argsort(level, kind="stable")]
        self._visible.write(self._standing[expand_runs(self._first[listed], self._count[listed])]).use()
        self._placements.use()
        # A mirror image is inside out, and artists leave faces open, so both sides are drawn.
        self._ctx.disable(moderngl.CULL_FACE)
        for batch in batches_of(np.bincount(level, self._count[chosen]).astype(np.int64)):
            self._textures[batch[0] // 2].use(UNITS["skins"])
            draw_batches(self._meshes[depth_only], self._ranges, [batch], counts)
        self._ctx.enable(moderngl.CULL_FACE)


def _arrays(pack: Pack, sets: set[tuple[Blob, ...]], ctx: moderngl.Context) -> dict[tuple[Blob, ...], Any]:
    """A model's textures are the layers of one array, at the size of the largest. Past the budget, all shrink."""
    try:
        opened = {
            own: [Image.open(io.BytesIO(pack.blob(blob)), formats=("PNG", "JPEG")) for blob in own] for own in sets
        }
        blank = Image.new("RGBA", (1, 1), "white")
        layers: dict[tuple[Blob, ...], Sequence[Image.Image]] = {own: opened[own] or [blank] for own in sets}
        sizes = {own: np.max([picture.size for picture in pictures], axis=0) for own, pictures in layers.items()}
        longest = max(size.max() for size in sizes.values())
        while sum(len(layers[own]) * np.minimum(size, longest).prod() for own, size in sizes.items()) > _MOST_TEXELS:
            longest //= 2
        arrays = {}
        for own, size in sizes.items():
            width, height = np.minimum(size, longest).tolist()
            arrays[own] = array = ctx.texture_array((width, height, len(layers[own])), 4)
            for layer, picture in enumerate(layers[own]):
                array.write(_pixels(picture, (width, height)), (0, 0, layer, width, height, 1))
                picture.close()
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"a model's texture in the pack is damaged ({error}); build it again") from error
    return arrays


def _pixels(picture: Image.Image, size: tuple[int, int]) -> bytes:
    """Band by band, or resizing would blacken what is transparent, which an opaque material shows."""
    return Image.merge("RGBA", [band.resize(size) for band in picture.convert("RGBA").split()]).tobytes()
