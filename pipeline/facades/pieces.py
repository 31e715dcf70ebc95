"""Makes the module of a piece of wall, and the tile that stands in for it from afar."""

from functools import partial

import numpy as np
from PIL import Image, ImageDraw

from pipeline.errors import InputError
from pipeline.facades.derive import Piece
from pipeline.facades.objects import build_object
from pipeline.facades.palette import Palette, channels
from pipeline.facades.schema import Material, Model
from pipeline.facades.styles import Style, colours_of
from pipeline.layout import ACCENT, FIXED, SHADED, SURFACE_BITS, TILE_SIDE, WALL
from pipeline.modules import SIDES, Module

_OVERSAMPLING = 4
_SHADE = 0.62  # of a SHADED face; shaders/materials.glsl agrees
_RECESSED = 0.85
_MAX_TRIANGLES = 20_000


def build_piece(piece: Piece, style: Style, palette: Palette) -> Module:
    tag = partial(palette.tag, materials=style.materials)
    ground, y = tag(piece.material), -1j * piece.depth
    module = Module(reach=1)
    if isinstance(piece.thing, Model):
        module = _load_model(piece.thing, style, palette)
    elif piece.thing is not None:
        module = build_object(piece.thing, lambda name: ground if name == "wall" else tag(name), style.file.objects)
    module.faces = [(t, [(x, depth + y, z) for x, depth, z in points]) for t, points in module.faces]
    if piece.sides and piece.depth != piece.base:
        near, far = sorted((piece.depth, piece.base), reverse=True)
        without = [side for side in SIDES if side not in piece.sides]
        module.box(ground, (0, -1j * near, 0), (1, -1j * far, 1), without, inward=piece.depth < piece.base)
    if piece.faced and (piece.depth != 0 or ground != WALL):
        face = y if piece.depth else -0.002j
        if module.opening is None:
            module.pane(ground, 0, 0, 1, 1, face)
        else:
            left, bottom, right, top = (1j * inset for inset in module.opening)
            for x0, z0, x1, z1 in (
                (0, 0, left, 1),
                (1 - right, 0, 1, 1),
                (left, 0, 1 - right, bottom),
                (left, 1 - top, 1 - right, 1),
            ):
                module.pane(ground, x0, z0, x1, z1, face)
    if piece.tiles and (piece.depth < 0 or not piece.faced):
        module.opening = (0, 0, 0, 0)
    if piece.thing is None and piece.faced:
        module.flat_tag = ground | SHADED * (piece.depth < -0.3)
    return module


def paint_tile(module: Module, width: float, height: float, palette: Palette) -> np.ndarray:
    """The module seen from the front, as two pictures. The first holds its fixed colours (linear, times
    their coverage) and its whole coverage; the second, how much is accent, glass and wall."""
    side = TILE_SIDE * _OVERSAMPLING
    canvas = Image.new("I", (side, side))
    draw, inks = ImageDraw.Draw(canvas), [np.zeros(8)]
    coordinates = [np.array(points, complex) for _, points in module.faces]
    placed = [c.real * [width, 1, height] + c.imag for c in coordinates]
    for i in sorted(range(len(placed)), key=lambda i: -placed[i][:, 1].mean()):
        x, y, z = placed[i].T
        if x[:-1] @ z[1:] - z[:-1] @ x[1:] + x[-1] * z[0] - z[-1] * x[0] > 1e-9:
            draw.polygon(list(zip(x / width * side - 0.5, z / height * side - 0.5, strict=True)), len(inks))
            inks.append(_ink(module.faces[i][0], _RECESSED if y.mean() > 0.05 else 1.0, palette))
    samples = np.array(canvas).reshape(TILE_SIDE, _OVERSAMPLING, TILE_SIDE, _OVERSAMPLING).transpose(1, 3, 0, 2)
    painted = np.array(inks).take(samples.reshape(-1, TILE_SIDE, TILE_SIDE), 0).mean(axis=0)
    return np.round(255 * painted).astype(np.uint8).reshape(TILE_SIDE, TILE_SIDE, 2, 4).transpose(2, 0, 1, 3)


def _ink(tag: int, light: float, palette: Palette) -> np.ndarray:
    ink, surface = np.array([0, 0, 0, 1.0, 0, 0, 0, 0]), tag & SURFACE_BITS
    light *= _SHADE if tag & SHADED else 1
    if surface != FIXED:
        ink[4 if surface == ACCENT else 6] = light
    elif (material := palette.entries[tag >> 8][1]).finish == "glass":
        ink[5] = 1
    else:
        ink[:3] = light * (channels(colours_of(material)[0])[:3] / 255) ** 2.2
    return ink


def _load_model(model: Model, style: Style, palette: Palette) -> Module:
    """Each of the file's materials becomes one plain colour, or the style's material of the same name."""
    import trimesh

    where = f"{style.path}: model {model.file}"
    if not model.file.is_file() or model.file.suffix.lower() not in (".glb", ".gltf", ".obj"):
        raise InputError(f"{where}: no such .glb, .gltf or .obj file")
    try:
        meshes = [mesh for mesh in trimesh.load_scene(model.file).dump() if isinstance(mesh, trimesh.Trimesh)]
        corners = np.concatenate([mesh.triangles for mesh in meshes])
        size = np.ptp(corners, axis=(0, 1))
    except Exception as error:  # trimesh raises whatever its parsers meet
        raise InputError(f"{where}: holds no mesh that can be read ({error})") from error
    if len(corners) > _MAX_TRIANGLES or not size[:2].min() > 0:
        raise InputError(f"{where}: needs a width and a height, and at most {_MAX_TRIANGLES:,} triangles")
    module, low = Module(reach=1), corners.min(axis=(0, 1))
    for mesh in meshes:
        source = getattr(mesh.visual, "material", mesh.visual)
        name = getattr(source, "name", None) or model.file.stem
        own = {name: Material(colour="#{:02x}{:02x}{:02x}".format(*source.main_color[:3]))}
        tag = palette.tag(name, own | style.materials)
        for triangle in mesh.triangles.tolist():
            module.face(
                tag,
                [
                    ((x - low[0]) / size[0], -1j * z * model.width / size[0], (y - low[1]) / size[1])
                    for x, y, z in triangle
                ],
            )
    return module
