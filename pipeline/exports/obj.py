"""Wavefront OBJ: one object a building, y up. In full detail, with a material library beside it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal
from urllib.parse import quote

import numpy as np

from pipeline.arrays import Ints
from pipeline.bake import Mesh, bake_shells
from pipeline.exports.detail import bake_full
from pipeline.files import replacing
from pipeline.layout import ACCENT, DECK, FIXED, SLOPE, SURFACE_BITS
from pipeline.pack import Pack
from pipeline.terminal import printable

Detail = Literal["shell", "full"]
_BATCH = 200  # buildings baked at a time
_ACCENT = 0xFFFF  # stands for the accent, which has a colour but no material


def export_obj(pack: Pack, path: Path, detail: Detail) -> None:
    about = pack.about
    comments = [about.title, about.credit, f"Metres, y up, north is -z; origin {about.origin[0]} {about.origin[1]}"]
    if about.longitude_latitude:
        comments.append("The origin's longitude and latitude: {} {}".format(*about.longitude_latitude))
    library = path.with_name(re.sub(r"[^\w.-]", "_", path.stem) + ".mtl")  # `mtllib` splits at spaces
    used: set[int] = set()
    with replacing(path) as stream:
        # The full stop keeps a trailing backslash from continuing the comment onto the next line.
        stream.writelines(f"# {printable(comment)} .\n".encode() for comment in comments if comment)
        if detail == "full":
            stream.write(f"mtllib {library.name}\n".encode())
        stream.writelines(text.encode() for text in _objects(pack, detail, used))
        if detail == "full":
            with replacing(library) as materials:
                materials.writelines(_material(pack, key).encode() for key in sorted(used))


def plain_token(text: str) -> str:
    """The text, with what OBJ would read as a separator, comment or continuation percent-encoded."""
    return "".join(c if c.isprintable() and not c.isspace() and c not in "#\\%" else quote(c) for c in text)


def _objects(pack: Pack, detail: Detail, used: set[int]) -> Iterator[str]:
    ids, building_of = pack.texts("id"), pack["body_facts"]["building"].astype(np.int64)
    order = np.argsort(building_of, kind="stable")
    bounds = np.searchsorted(building_of[order], np.arange(0, len(ids) + _BATCH, _BATCH))
    written = 1
    for first, lo, hi in zip(range(0, len(ids), _BATCH), bounds, bounds[1:], strict=False):
        mesh = (bake_full if detail == "full" else bake_shells)(pack.sections, order[lo:hi])
        owners, paints = building_of[mesh.bodies], _paints(pack, mesh) * (detail == "full")
        listed = np.lexsort((paints, owners))
        xyz, vertex_owner, triangles = _weld(mesh.xyz, owners[listed], mesh.triangles[listed])
        buildings = np.arange(first, min(first + _BATCH, len(ids)))
        vertices = np.split(xyz[:, [0, 2, 1]] * [1, 1, -1] + 0.0, np.searchsorted(vertex_owner, buildings[1:]))
        faces = np.split(
            np.column_stack([triangles + written, paints[listed]]), np.searchsorted(owners[listed], buildings[1:])
        )
        for building, points, rows in zip(buildings, vertices, faces, strict=True):
            yield f"o {plain_token(ids[building])}\n"
            yield "v %.5f %.5f %.5f\n" * len(points) % tuple(points.ravel().tolist())
            for group in np.split(rows, np.nonzero(np.diff(rows[:, 3]))[0] + 1):
                if detail == "full":
                    used.add(key := int(group[0, 3]))
                    yield f"usemtl {_name(pack, key)}\n"
                yield "f %d %d %d\n" * len(group) % tuple(group[:, :3].ravel().tolist())
        written += len(xyz)


def _paints(pack: Pack, mesh: Mesh) -> Ints:
    """For each triangle, its material's number above its 24-bit colour."""
    body, surface = pack["bodies"][mesh.bodies], mesh.tags & SURFACE_BITS
    cases = [surface == FIXED, surface == ACCENT, (surface == SLOPE) | (surface == DECK)]
    fixed = (mesh.tags >> 8) * cases[0]
    material = np.select(cases, [fixed, _ACCENT, body["roof_material"]], body["wall_material"]).astype(np.int64)
    choices = [pack["materials"]["colour"][fixed], body["accent_colour"], body["roof_colour"]]
    colour = np.select([case[:, None] for case in cases], choices, body["wall_colour"])
    return material << 24 | colour[:, :3] @ np.array([1 << 16, 1 << 8, 1])


def _name(pack: Pack, key: int) -> str:
    if (number := key >> 24) == _ACCENT:
        return f"accent-{key & 0xFFFFFF:06x}"
    return f"{plain_token(pack.about.materials[number].name)}-{number}-{key & 0xFFFFFF:06x}"


def _material(pack: Pack, key: int) -> str:
    red, green, blue = ((key >> shift & 255) / 255 for shift in (16, 8, 0))
    properties = {} if key >> 24 == _ACCENT else pack.about.materials[key >> 24].properties
    comment = f"# properties {json.dumps(properties)}\n" if properties else ""
    return f"newmtl {_name(pack, key)}\n{comment}Kd {red:.4f} {green:.4f} {blue:.4f}\n\n"


def _weld(xyz: np.ndarray, owners: Ints, triangles: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """Merge each building's equal vertices: the points by building, their buildings, the new triangles."""
    owner = np.full(len(xyz), -1)
    owner[triangles] = owners[:, None]
    (used,) = np.nonzero(owner >= 0)
    order = used[np.lexsort((*xyz[used].T, owner[used]))]
    fresh = np.concatenate([[True], (np.diff(xyz[order], axis=0) != 0).any(axis=1) | (np.diff(owner[order]) != 0)])
    number = np.zeros(len(xyz), np.int64)
    number[order] = np.cumsum(fresh) - 1
    return xyz[order[fresh]], owner[order[fresh]], number[triangles]
