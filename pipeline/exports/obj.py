"""Wavefront OBJ: one object a building, y up."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal
from urllib.parse import quote

import numpy as np

from pipeline.arrays import Ints
from pipeline.bake import bake_shells, bake_trim, join
from pipeline.files import replacing
from pipeline.pack import Pack
from pipeline.terminal import printable

Detail = Literal["shell", "full"]
_BATCH = 500  # buildings baked at a time


def export_obj(pack: Pack, path: Path, detail: Detail) -> None:
    about = pack.about
    comments = [
        about.title,
        about.credit,
        f"Metres, y up, north is -z; origin {about.origin[0]} {about.origin[1]}",
    ]
    if about.longitude_latitude:
        comments.append("The origin's longitude and latitude: {} {}".format(*about.longitude_latitude))
    with replacing(path) as stream:
        # A trailing backslash would continue the comment onto the next line.
        stream.writelines(f"# {printable(comment)} .\n".encode() for comment in comments if comment)
        stream.writelines(text.encode() for text in _objects(pack, detail))


def object_name(identifier: str) -> str:
    """The id, with what OBJ would read as a separator, comment or continuation percent-encoded."""
    return "".join(c if c.isprintable() and not c.isspace() and c not in "#\\%" else quote(c) for c in identifier)


def _objects(pack: Pack, detail: Detail) -> Iterator[str]:
    ids, building_of = pack.texts("id"), pack["body_facts"]["building"].astype(np.int64)
    order = np.argsort(building_of, kind="stable")
    bounds = np.searchsorted(building_of[order], np.arange(0, len(ids) + _BATCH, _BATCH))
    written = 1
    for first, lo, hi in zip(range(0, len(ids), _BATCH), bounds, bounds[1:], strict=False):
        mesh = bake_shells(pack.sections, order[lo:hi])
        if detail == "full":
            mesh = join([mesh, bake_trim(pack.sections, order[lo:hi])])
        mesh = mesh.sorted_by(building_of[mesh.bodies])
        owner = np.zeros(len(mesh.xyz), np.int64)
        owner[mesh.triangles] = building_of[mesh.bodies][:, None]
        xyz, vertex_owner, number = _weld(mesh.xyz, owner, mesh.triangles)
        buildings = np.arange(first, min(first + _BATCH, len(ids)) + 1)
        vertices = np.split(xyz[:, [0, 2, 1]] * [1, 1, -1] + 0.0, np.searchsorted(vertex_owner, buildings[1:-1]))
        faces = np.split(number + written, np.searchsorted(building_of[mesh.bodies], buildings[1:-1]))
        for building, points, triangles in zip(buildings, vertices, faces, strict=False):
            yield f"o {object_name(ids[building])}\n"
            yield "v %.5f %.5f %.5f\n" * len(points) % tuple(points.ravel().tolist())
            yield "f %d %d %d\n" * len(triangles) % tuple(triangles.ravel().tolist())
        written += len(xyz)


def _weld(xyz: np.ndarray, owner: Ints, triangles: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """Merge each building's equal vertices: the points by building, their buildings, the new triangles."""
    used = np.unique(triangles)
    order = used[np.lexsort((*xyz[used].T, owner[used]))]
    fresh = np.concatenate([[True], (np.diff(xyz[order], axis=0) != 0).any(axis=1) | (np.diff(owner[order]) != 0)])
    number = np.zeros(len(xyz), np.int64)
    number[order] = np.cumsum(fresh) - 1
    return xyz[order[fresh]], owner[order[fresh]], number[triangles]
