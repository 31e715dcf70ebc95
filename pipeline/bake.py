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


def bake_eaves(pack: Sections, bodies: Ints) -> Mesh:
    eaves = pack["eaves"][np.isin(pack["eaves"]["body"], bodies, kind="table")]
    vertices, triangles, tags, owners = _repeated(pack, EAVE_MODULE, eaves)
    at_end, outer, lower = (vertices["share"] > 0.5).T
    eave = eaves[:, None]
    reach = np.where(at_end[:, None], eave["end_reach"], eave["start_reach"]) / 1000
    xyz = np.where(at_end[:, None], eave["end"], eave["start"]) + reach * outer[:, None]
    xyz[..., 2] -= lower * (eave["slab"] / 1000 - ~outer * eave["closed"] * np.minimum(reach[..., 2], 0))
    return Mesh(xyz.reshape(-1, 3), triangles, tags, owners)


def place_fixtures(pack: Sections, fixtures: np.ndarray, modules: Ints) -> Mesh:
    meshes = [Mesh(np.empty((0, 3)), np.empty((0, 3), np.int64), np.empty(0, np.int64), np.empty(0, np.int64))]
    for module in np.unique(modules).tolist():
        own = fixtures[modules == module]
        vertices, triangles, tags, owners = _repeated(pack, module, own)
        x, y, z = (own["size"][:, i, None] * vertices["share"][:, i] + vertices["metres"][:, i] for i in range(3))
        cos, sin = np.cos(own["heading"][:, None]), np.sin(own["heading"][:, None])
        xyz = np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=2) + own["position"][:, None].astype(np.float64)
        meshes.append(Mesh(xyz.reshape(-1, 3), triangles, tags, owners))
    return join(meshes)


def shape_outline(pack: Sections, shape: int) -> np.ndarray:
    """Its corners as complex numbers."""
    return as_complex(pack["shape_corners"][pack["shape_starts"][shape] : pack["shape_starts"][shape + 1]])


def template_mesh(pack: Sections, template: np.ndarray) -> tuple[np.ndarray, Ints]:
    """A template's vertex records and its triangles, the floor's last."""
    first, count = template["vertices"].tolist()
    triangles = pack["template_triangles"][template["triangles"]["first"] : sum(template["floor"].tolist())]
    return pack["template_vertices"][first : first + count, 0], triangles.astype(np.int64) - first


def template_outline(pack: Sections, template: np.ndarray) -> np.ndarray:
    """Its shape's corners, at the size at which the template was built: a power of two times the shape's."""
    outline, plan = (
        shape_outline(pack, int(template["shape"])),
        as_complex(template_mesh(pack, template)[0]["position"]),
    )
    return outline * 2.0 ** np.round(np.log2(abs(plan).max() / abs(outline).max()))


def template_corners(pack: Sections, template: np.ndarray, bodies: np.ndarray) -> np.ndarray:
    """Where the records of a template's instances put its shape's corners: complex, from their origins."""
    outline = template_outline(pack, template)
    offsets = as_complex(pack["offsets"][bodies["first_offset"][:, None] + np.arange(len(outline))])
    return (
        as_complex(bodies["turn"])[:, None] * np.where(bodies["mirror"][:, None] < 0, outline.conj(), outline) + offsets
    )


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
    triangles[mirrored] = triangles[mirrored][:, [1, 0, 2]]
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


def _repeated(pack: Sections, module: int, records: np.ndarray) -> tuple[np.ndarray, Ints, Ints, Ints]:
    """A module's vertices; and the triangles, tags and bodies of one copy of it for each record."""
    (first, count), (lo, faces) = (pack["modules"][name][module].tolist() for name in ("vertices", "triangles"))
    vertices = pack["module_vertices"][first : first + count]
    own = pack["module_triangles"][lo : lo + faces].astype(np.int64) - first
    triangles = (own + count * np.arange(len(records))[:, None, None]).reshape(-1, 3)
    tags = np.tile(vertices["tag"][own[:, 2]].astype(np.int64), len(records))
    return vertices, triangles, tags, np.repeat(records["body"].astype(np.int64), faces)
