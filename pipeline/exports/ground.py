"""The ground as one textured mesh, without the skirt that runs out to the horizon."""

import numpy as np
from PIL import Image

from pipeline.arrays import Floats
from pipeline.exports.painted import Look, Painted
from pipeline.exports.painter import encoded
from pipeline.pack import Pack

_WATER = (74, 104, 116)
_YARD = (5.0, 22.0)  # metres from a house over which a yard turns into a field
_MOST_PIXELS = 4096


def ground_look(pack: Pack) -> Look:
    raster = pack.about.rasters["land"]
    land = pack["land"].reshape(raster.rows, raster.columns, 4)[::-1]
    colour = {name: _colour(pack, name) for name in ("field", "yard", "grass", "cobble")}
    yard = np.interp(64 * (np.arange(256) / 255) ** 2, _YARD, (255, 0))
    edge = np.interp(np.arange(256), (112, 144), (0, 255))
    picture = Image.new("RGB", (raster.columns, raster.rows), colour["field"])
    layers = ((colour["yard"], yard, 3), (colour["grass"], edge, 2), (colour["cobble"], edge, 0), (_WATER, edge, 1))
    for paint, cover, channel in layers:
        picture.paste(paint, mask=Image.fromarray(cover.astype(np.uint8)[land[..., channel]]))
    if drape := pack.about.rasters.get("drape"):
        picture = picture.resize((_MOST_PIXELS, _MOST_PIXELS))
        (west, south, east, north), size = drape.bounds, np.array([drape.columns, drape.rows])
        box = _shares(np.reshape(raster.bounds, (2, 2)), (west, south, east, north)) * size
        laid = Image.fromarray(pack["drape"].reshape(drape.rows, drape.columns, 4)[::-1].copy())
        extent = (box[0, 0], box[1, 1], box[1, 0], box[0, 1])
        laid = laid.transform(picture.size, Image.Transform.EXTENT, extent, Image.Resampling.BILINEAR)
        picture.paste(laid, mask=laid)
    return Look("ground", (255, 255, 255), encoded(np.array(picture)), 1.0)


def ground_mesh(pack: Pack, look: int) -> Painted:
    vertices, faces = pack["terrain_vertices"], pack["terrain_triangles"]
    xyz = vertices["position"].astype(np.float64)
    reach = abs(_shares(xyz[:, :2], pack.about.rasters["terrain_heights"].bounds) - 0.5)
    used, triangles = np.unique(faces[np.nonzero(reach[faces].max(axis=(1, 2)) <= 0.5)[0]], return_inverse=True)
    uv = _shares(xyz[used, :2], pack.about.rasters["land"].bounds)
    white, looks, nobody = (np.full(len(used), value) for value in (0xFFFFFF, look, -1))
    return Painted(xyz[used], vertices["normal"][used], uv, white, looks, nobody, triangles.reshape(-1, 3))


def _colour(pack: Pack, name: str) -> tuple[int, ...]:
    return tuple(pack["materials"]["colour"][pack.about.ground_materials[name], :3].tolist())


def _shares(xy: Floats, bounds: tuple[float, float, float, float]) -> Floats:
    """How far across and down a raster's bounds the points lie."""
    west, south, east, north = bounds
    return (xy - (west, north)) / (east - west, south - north)
