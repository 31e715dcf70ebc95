"""Merges the shells of some bodies into one mesh with few vertices. A triangle's last vertex describes its face."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, expand_runs, starts_of
from pipeline.bake import bake_shells
from pipeline.layout import DECK, FLOOR, SLOPE, SURFACE_BITS, WALL, set_ranges
from pipeline.pack import Pack
from pipeline.relief import walls_of
from viewer.far.tints import Tints, as_bytes, shape_colours

VERTEX = np.dtype(
    [("position", "<f4", 3), ("body", "<u4"), ("tag", "<u4"), ("normal", "u1", 3), ("finish", "u1"), ("tint", "u1", 4)]
)
_SAME_FACE = 0.999  # the cosine between normals that may share a vertex


class Merged(NamedTuple):
    vertices: np.ndarray
    triangles: np.ndarray
    bodies: Ints  # of each triangle
    upright: np.ndarray  # whether a triangle is of a wall,
    painted: np.ndarray  # and of one that has anything on it


class Merger:
    def __init__(self, pack: Pack, tints: Tints | None) -> None:
        """Without `tints`, faces have their shape's colour."""
        self._pack, self._tints, self._sections = pack, tints, pack.sections | _welded_templates(pack)

    def merge(self, bodies: Ints) -> Merged:
        """`bodies` are in rising order."""
        pack, mesh = self._pack, bake_shells(self._sections, bodies)
        # A floor is drawn only where the pack does not keep it apart.
        kept = (mesh.tags & SURFACE_BITS != FLOOR) | (pack["body_facts"]["floor"]["count"][mesh.bodies] == 0)
        triangles, tags, owners = mesh.triangles[kept], mesh.tags[kept], mesh.bodies[kept]
        a, b, c = (mesh.xyz.take(triangles[:, i], axis=0) for i in range(3))
        normals = np.cross(b - a, c - a)
        normals /= np.sqrt(np.einsum("ij,ij->i", normals, normals))[:, None] + 1e-12
        face = np.zeros(len(mesh.xyz), np.int64)
        face[triangles[:, 2]] = np.arange(len(triangles))
        (odd,) = np.nonzero(np.einsum("ij,ij->i", normals, normals.take(face[triangles[:, 2]], axis=0)) < _SAME_FACE)
        vertices = np.zeros(len(face) + len(odd), VERTEX)
        vertices["position"] = np.concatenate([mesh.xyz, c[odd]])
        triangles[odd, 2], face = len(face) + np.arange(len(odd)), np.append(face, odd)
        vertices["body"][triangles] = owners[:, None]
        vertices["tag"], vertices["normal"] = tags[face], np.round(128 + 127 * normals.take(face, axis=0))

        records, local = pack["bodies"][bodies], np.searchsorted(bodies, owners)
        surface = tags & SURFACE_BITS
        if self._tints is None:
            vertices["tint"] = shape_colours(records["shape"]).take(local[face], axis=0)
            return Merged(vertices, triangles, owners, surface == WALL, np.zeros(len(triangles), bool))
        walls, of_wall = walls_of(pack.sections, bodies)
        of_wall = np.searchsorted(bodies, of_wall)
        tints = as_bytes(np.concatenate([self._tints.walls(walls, records, of_wall), self._tints.roofs(records)]))
        wall = np.searchsorted(of_wall, np.arange(len(bodies)))[local] + (tags >> 8) * (surface == WALL)
        is_roof = (surface == SLOPE) | (surface == DECK)
        vertices["tint"] = tints.take(np.where(is_roof, len(walls) + local, wall)[face], axis=0)
        vertices["finish"] = (pack["materials"]["finish"][records["roof_material"]][local] * is_roof)[face]
        return Merged(
            vertices, triangles, owners, surface == WALL, (surface == WALL) & (pack["walls"]["count"][walls[wall]] > 0)
        )


def _welded_templates(pack: Pack) -> dict[str, np.ndarray]:
    """The templates without floors, with a vertex for each corner and a copy where two faces need it as their last."""
    table, vertices = pack["templates"].copy(), pack["template_vertices"]
    counts = table["triangles"]["count"].astype(np.int64)
    triangles = pack["template_triangles"][expand_runs(table["triangles"]["first"], counts)][:, [1, 2, 0]]
    owner = np.repeat(np.arange(len(table)), table["vertices"]["count"])
    is_last = np.zeros(len(vertices), bool)
    is_last[triangles[:, 2]] = True
    keys = np.column_stack([vertices["position"][:, 0], owner])
    order = np.lexsort((~is_last, *keys.T))
    begins = np.append(True, np.diff(keys[order], axis=0).any(axis=1))[: len(order)]
    same = np.empty(len(order), np.int64)
    same[order] = order[begins][np.cumsum(begins) - 1]
    triangles[:, :2] = same[triangles[:, :2]]
    used = np.zeros(len(vertices), bool)
    used[triangles] = True
    set_ranges(table["vertices"], np.bincount(owner[used], minlength=len(table)))
    set_ranges(table["triangles"], counts)
    table["floor"] = 0, 0
    return {"templates": table, "template_vertices": vertices[used], "template_triangles": starts_of(used)[triangles]}
