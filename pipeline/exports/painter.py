"""Gives baked triangles the materials and colours that the viewer draws them in."""

import io

import numpy as np
from PIL import Image

from pipeline.arrays import Floats, Ints
from pipeline.bake import Mesh
from pipeline.colours import to_linear, to_srgb
from pipeline.exports.painted import Look, Painted, channels_of, packed
from pipeline.layout import ACCENT, DECK, FINISHES, FIXED, NO_BODY, SHADED, SLOPE, SURFACE_BITS
from pipeline.pack import Pack

_SHADE = 0.8  # of an sRGB value
_ROUGHNESS = {"matte": 0.9, "glass": 0.08, "foliage": 1.0, "gloss": 0.45}
_PART = np.zeros(SURFACE_BITS + 1, np.int64)  # which of a body's three paints a surface takes
_PART[[SLOPE, DECK, ACCENT]] = 1, 1, 2
_HASH = np.array([1 << 36, 1 << 18, 1])


class Painter:
    """A *paint* is a look's number above a packed colour.

    The looks are the pack's materials with their patterns, the accent, and the materials again in plain colour.
    The last are for trim, which is most of a town's vertices and too small to be worth texture coordinates.
    """

    def __init__(self, pack: Pack, textured: bool = True) -> None:
        bodies, materials = pack["bodies"], pack["materials"]
        accent = len(materials)
        numbers = np.column_stack([bodies["wall_material"], bodies["roof_material"], np.full(len(bodies), accent)])
        colours = np.stack([bodies[f"{part}_colour"] for part in ("wall", "roof", "accent")], axis=1)
        self.body_paints = numbers.astype(np.int64) << 32 | packed(colours)
        self._fixed_paints, self._plain = np.arange(accent) << 32 | packed(materials["colour"]), accent + 1
        self._building_of = np.append(pack["body_facts"]["building"].astype(np.int32), -1)
        self._repeats = np.append(materials["repeats"] * (materials["pattern"] > 0) * textured, np.zeros(accent + 1))

        brightest = np.vstack([materials["colour"], np.zeros(4, np.uint8)])
        np.maximum.at(brightest, numbers.ravel(), colours.reshape(-1, 4))
        patterned, plain = [], []
        for named, row, colour in zip(pack.about.materials, materials, brightest[:, :3].tolist(), strict=False):
            look = Look(
                named.name, tuple(colour), b"", _ROUGHNESS[FINISHES[row["finish"]]], properties=named.properties
            )
            picture = _picture(pack["patterns"][row["pattern"]], colour) if row["pattern"] and textured else b""
            patterned.append(look._replace(picture=picture, tinted=bool(picture)))
            plain.append(look._replace(name=f"{named.name}-trim", colour=tuple(row["colour"][:3].tolist())))
        self.looks = [*patterned, Look("accent", tuple(brightest[accent, :3].tolist())), *plain]

    def paint(self, mesh: Mesh, normals: bool) -> Painted:
        """Vertices are copied only where the faces that share them differ."""
        paints = self._paints(mesh)
        repeats = self._repeats[paints >> 32]
        (faceted,) = np.nonzero((repeats > 0) | normals)
        facing = np.zeros((len(paints), 3), np.float32)
        facing[faceted] = face_normals(mesh.xyz, mesh.triangles[faceted])
        keys = paints.copy()
        keys[faceted] += (np.round(facing[faceted] * 2000).astype(np.int64) @ _HASH) * 1_000_003
        vertex, face, triangles = _split(mesh.triangles, keys, len(mesh.xyz))

        xyz, uv = mesh.xyz[vertex], np.zeros((len(vertex), 2), np.float32)
        (mapped,) = np.nonzero(repeats[face] > 0)
        uv[mapped] = _courses(xyz[mapped], facing[face[mapped]]) * repeats[face[mapped], None]
        paints, bodies = paints[face], mesh.bodies[face]
        buildings = self._building_of[np.where(bodies == NO_BODY, -1, bodies)]
        looks = (paints >> 32).astype(np.int32)
        return Painted(xyz, facing[face] * normals, uv, paints.astype("<u4"), looks, buildings, triangles)

    def _paints(self, mesh: Mesh) -> Ints:
        surface = mesh.tags & SURFACE_BITS
        paints = self.body_paints.ravel().take(3 * mesh.bodies + _PART[surface], mode="clip")
        fixed, shaded = surface == FIXED, mesh.tags & SHADED > 0
        paints[fixed] = self._fixed_paints[mesh.tags[fixed] >> 8] + (mesh.bodies[fixed] != NO_BODY) * (
            self._plain << 32
        )
        paints[shaded] = paints[shaded] >> 32 << 32 | packed(channels_of(paints[shaded].astype("<u4")) * _SHADE)
        return paints


def face_normals(xyz: Floats, triangles: Ints) -> Floats:
    """Of unit length; up for a triangle without area."""
    a, b, c = (xyz[corner] for corner in triangles.T)
    normals = np.cross(b - a, c - a)
    sizes = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.where(sizes > 1e-14, normals / np.maximum(sizes, 1e-14), [0, 0, 1])


def _split(triangles: Ints, keys: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """One vertex for each key that uses an old one: its original and one of its faces; and the new triangles."""
    face = np.full(count, -1)
    face[triangles] = np.arange(len(triangles))[:, None]
    used = face >= 0
    clash, corner = np.nonzero(keys[face][triangles] != keys[:, None])
    old = triangles[clash, corner]
    kinds, kind = np.unique(keys[clash], return_inverse=True)
    _, first, copy = np.unique(old * len(kinds) + kind, return_index=True, return_inverse=True)
    renumbered = (np.cumsum(used) - 1)[triangles]
    renumbered[clash, corner] = used.sum() + copy
    return np.append(np.nonzero(used)[0], old[first]), np.append(face[used], clash[first]), renumbered


def _courses(xyz: Floats, normals: np.ndarray) -> Floats:
    """Metres along and down each face, so that courses run level."""
    level = np.hypot(normals[:, 0], normals[:, 1])[:, None]
    # Rounded, or the noise in a normal would shift the pattern between two triangles far from the origin.
    along = np.where(level > 0.05, np.round(normals[:, 1::-1] * [-1, 1] / np.maximum(level, 0.05), 2), [1, 0])
    rise = np.where(level[:, 0] > 0.05, xyz[:, 2] / np.maximum(np.round(level[:, 0], 1), 0.1), xyz[:, 1])
    return np.column_stack([(xyz[:, :2] * along).sum(axis=1), -rise])


def _picture(pattern: np.ndarray, colour: list[int]) -> bytes:
    texels = pattern[::-1] / 255
    tone = texels[..., 3:]
    return encoded(to_srgb(texels[..., :3] ** 2 * (1 - tone + tone * 4 * to_linear(colour))))


def encoded(pixels: np.ndarray) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=90, subsampling=0)
    return stream.getvalue()
