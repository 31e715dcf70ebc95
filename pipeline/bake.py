"""Does on the CPU what the vertex shaders do, for exports. NumPy only."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, as_complex, as_points, expand_runs, starts_of
from pipeline.layout import EAVE_MODULE, FLOOR

Sections = Mapping[str, np.ndarray]


class Mesh(NamedTuple):
    """Plain triangles in local metres, anticlockwise from outside."""

    xyz: Floats
    triangles: Ints
    tags: Ints  # a triangle
    bodies: Ints  # a triangle

    def sorted_by(self, keys: Ints) -> "Mesh":
        order = np.argsort(keys, kind="stable")
        return Mesh(self.xyz, self.triangles[order], self.tags[order], self.bodies[order])


def join(meshes: list[Mesh]) -> Mesh:
    starts = starts_of([len(mesh.xyz) for mesh in meshes])
    shifted = [mesh._replace(triangles=mesh.triangles + start) for mesh, start in zip(meshes, starts, strict=False)]
    return Mesh(*(np.concatenate(column) for column in zip(*shifted, strict=True)))


def bake_shells(pack: Sections, bodies: Ints) -> Mesh:
    """The closed shells of some bodies. Faces share positions, but not always vertices."""
    instanced = pack["body_facts"]["template"][bodies] >= 0
    return join([_instances(pack, bodies[instanced]), _distinct(pack, bodies[~instanced])])


def bake_trim(pack: Sections, bodies: Ints) -> Mesh:
    """The eaves, chimneys and dormers of some bodies."""
    wanted = np.zeros(len(pack["bodies"]), bool)
    wanted[bodies] = True
    eaves = pack["eaves"][wanted[pack["eaves"]["body"]]]
    module = np.repeat(pack["fixture_runs"]["batch"], pack["fixture_runs"]["count"])
    chosen = np.append(wanted, False)[np.minimum(pack["fixtures"]["body"], len(wanted))]
    return join([_eaves(pack, eaves), place_fixtures(pack, pack["fixtures"][chosen], module[chosen])])


def _copies(rows: np.ndarray, sources: list[tuple[str, np.ndarray]]) -> tuple[Ints, Ints, list[tuple[Ints, Ints]]]:
    """One copy of a mesh for each row of ranges: the copied vertices, the row of each, and for each
    source of triangles their new indices and rows."""
    counts = rows["vertices"]["count"].astype(np.int64)
    shift = starts_of(counts)[:-1] - rows["vertices"]["first"]
    parts = []
    for name, triangles in sources:
        owner = np.repeat(np.arange(len(rows)), rows[name]["count"])
        parts.append((triangles[expand_runs(rows[name]["first"], rows[name]["count"])] + shift[owner, None], owner))
    return expand_runs(rows["vertices"]["first"], counts), np.repeat(np.arange(len(rows)), counts), parts


def _instances(pack: Sections, bodies: Ints) -> Mesh:
    rows = pack["templates"][pack["body_facts"]["template"][bodies]]
    source, row, parts = _copies(rows, [(name, pack["template_triangles"]) for name in ("triangles", "floor")])
    vertex, body = pack["template_vertices"][source, 0], pack["bodies"][bodies[row]]
    x, y, level, rise = vertex["position"].astype(np.float64).T
    offsets = as_complex(pack["offsets"][body["first_offset"][:, None] + vertex["corners"][:, :3]])
    moved = offsets[:, 0] + ((offsets[:, 1:] - offsets[:, :1]) * vertex["weights"]).sum(axis=1)
    plan = as_complex(body["origin"]) + as_complex(body["turn"]) * (x + 1j * y * body["mirror"]) + moved
    z = body["base"] + level * body["wall_height"] + rise * body["roof_height"] - (level == 0) * body["foot"]
    triangles, owner = (np.concatenate(column) for column in zip(*parts, strict=True))
    mirrored = pack["bodies"]["mirror"][bodies[owner]] < 0
    triangles[mirrored] = triangles[mirrored, ::-1]
    tags = vertex["tag"][triangles[:, 2]].astype(np.int64)
    return Mesh(np.column_stack([as_points(plan), z]), triangles, tags, bodies[owner])


def _distinct(pack: Sections, bodies: Ints) -> Mesh:
    sources = [("triangles", pack["distinct_triangles"]), ("floor", pack["distinct_floors"])]
    source, row, ((shown, first), (floors, second)) = _copies(pack["body_facts"][bodies], sources)
    vertex, body = pack["distinct_vertices"][source], pack["bodies"][bodies[row]]
    xyz = vertex["position"].astype(np.float64) + np.column_stack([body["origin"], body["base"]])
    xyz[:, 2] -= (vertex["position"][:, 2] == 0) * body["foot"]
    tags = np.concatenate([vertex["tag"][shown[:, 2]], np.full(len(floors), FLOOR)])
    return Mesh(xyz, np.concatenate([shown, floors]), tags, bodies[np.concatenate([first, second])])


def _modules(pack: Sections, records: np.ndarray, modules: Ints) -> tuple[np.ndarray, Floats, Mesh]:
    """Each vertex's record and its place in metres, and the modules with the vertices' shares as positions."""
    source, row, ((triangles, owner),) = _copies(pack["modules"][modules], [("triangles", pack["module_triangles"])])
    vertex = pack["module_vertices"][source]
    tags, bodies = vertex["tag"][triangles[:, 2]].astype(np.int64), records["body"][owner].astype(np.int64)
    return records[row], vertex["metres"], Mesh(vertex["share"].astype(np.float64), triangles, tags, bodies)


def _eaves(pack: Sections, eaves: np.ndarray) -> Mesh:
    eave, _, mesh = _modules(pack, eaves, np.full(len(eaves), EAVE_MODULE))
    at_end, outer, lower = (mesh.xyz > 0.5).T
    reach = np.where(at_end[:, None], eave["end_reach"], eave["start_reach"]) / 1000
    xyz = np.where(at_end[:, None], eave["end"], eave["start"]) + reach * outer[:, None]
    xyz[:, 2] -= lower * (eave["slab"] / 1000 - ~outer * eave["closed"] * np.minimum(reach[:, 2], 0))
    return mesh._replace(xyz=xyz)


def place_fixtures(pack: Sections, fixtures: np.ndarray, modules: Ints) -> Mesh:
    fixture, metres, mesh = _modules(pack, fixtures, modules)
    sized = mesh.xyz * fixture["size"] + metres
    plan = as_points(as_complex(sized) * np.exp(1j * fixture["heading"].astype(np.float64)))
    return mesh._replace(xyz=np.column_stack([plan, sized[:, 2]]) + fixture["position"])
