"""CityJSON 2.0: each building a solid at LoD 2, with wall, roof and ground surfaces."""

from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.bake import bake_shells
from pipeline.exports.attributes import buildings_of
from pipeline.exports.faces import faces_of
from pipeline.exports.grid import epsg_of, frame_of
from pipeline.exports.painted import weld
from pipeline.exports.selection import Selection
from pipeline.files import replacing
from pipeline.layout import DECK, FLOOR, SLOPE, SURFACE_BITS
from pipeline.pack import Pack
from pipeline.terminal import Progress

_STEP = 1e-4  # metres; no face of a shell is narrower than twice this
_BATCH = 4096
_SURFACES = ("WallSurface", "RoofSurface", "GroundSurface", "OuterCeilingSurface")
_STANDARD = {
    "height": "measuredHeight",
    "roof": "roofType",
    "year_from": "yearOfConstruction",
    "year_to": "yearOfDemolition",
}


def export_cityjson(pack: Pack, path: Path, selection: Selection, progress: Progress) -> None:
    (code, target), (bodies,) = epsg_of(pack), np.nonzero(selection.bodies)
    solids, points = dict[int, dict[str, Any]](), [np.empty((0, 3))]
    progress.stage("Exporting", len(bodies))
    for lo in range(0, len(bodies), _BATCH):
        points.append(_add_solids(pack, bodies[lo : lo + _BATCH], sum(map(len, points)), solids))
        progress.advance(_BATCH)
    xyz = np.concatenate(points)
    low = np.zeros(3)
    metadata: dict[str, Any] = {"title": pack.about.title}
    if len(xyz):
        xyz[:, :2] = frame_of(pack).from_local(xyz[:, :2], target)
        low = np.floor(xyz.min(axis=0))
        metadata["geographicalExtent"] = np.round([*xyz.min(axis=0), *xyz.max(axis=0)], 4).tolist()
    if code:
        metadata["referenceSystem"] = f"https://www.opengis.net/def/crs/EPSG/0/{code}"
    vertices, number = np.unique(np.round((xyz - low) / _STEP).astype(np.int64), axis=0, return_inverse=True)
    numbers = number.ravel().tolist()
    for solid in solids.values():
        solid["boundaries"] = [[[[numbers[i] for i in ring] for ring in face] for face in solid["boundaries"]]]
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [_STEP] * 3, "translate": low.tolist()},
        "metadata": metadata,
        "CityObjects": _objects(pack, selection, solids),
        "vertices": vertices.tolist(),
    }
    with replacing(path) as stream:
        stream.write(msgspec.json.encode(document) + b"\n")


def _add_solids(pack: Pack, bodies: Ints, first: int, solids: dict[int, dict[str, Any]]) -> Floats:
    """Returns the vertices, which the solids number from `first`."""
    mesh = bake_shells(pack.sections, bodies)
    xyz, _, triangles = weld(mesh.xyz, mesh.bodies, mesh.triangles)
    surface, facts = mesh.tags & SURFACE_BITS, pack["body_facts"][mesh.bodies]
    raised = (facts["template"] < 0) & (facts["floor"]["count"] == 0)
    kinds = np.select([np.isin(surface, (SLOPE, DECK)), surface == FLOOR], [1, 2 + raised], 0)
    owners, names = mesh.bodies.tolist(), [{"type": _SURFACES[kind]} for kind in range(len(_SURFACES))]
    for body in bodies.tolist():
        solids[body] = {"type": "Solid", "lod": "2", "boundaries": [], "semantics": {"surfaces": [], "values": [[]]}}
    for triangle, rings in faces_of(xyz, triangles, kinds):
        solid, name = solids[owners[triangle]], names[kinds[triangle]]
        surfaces, (values,) = solid["semantics"]["surfaces"], solid["semantics"]["values"]
        if name not in surfaces:
            surfaces.append(name)
        values.append(surfaces.index(name))
        solid["boundaries"].append([[first + corner for corner in ring] for ring in rings])
    return xyz


def _objects(pack: Pack, selection: Selection, solids: dict[int, dict[str, Any]]) -> dict[str, Any]:
    """A building in several pieces has a BuildingPart for each. Each has the credit: metadata has no key for it."""
    objects, taken = dict[str, dict[str, Any]](), set(pack.texts("id"))
    for bodies, attributes in buildings_of(pack, selection.bodies):
        name, attributes["credit"] = attributes.pop("id"), pack.about.credit or None
        known = {_STANDARD.get(key, key): value for key, value in attributes.items() if value is not None}
        building = objects.setdefault(name, {"type": "Building", "attributes": known})
        if len(bodies) == 1:
            building["geometry"] = [solids[bodies[0]]]
            continue
        building["children"] = children = list[str]()
        for number, body in enumerate(bodies.tolist(), 1):
            part = f"{name}-part-{number}"
            while part in taken:
                part += "_"
            taken.add(part)
            children.append(part)
            objects[part] = {"type": "BuildingPart", "parents": [name], "geometry": [solids[body]]}
    return objects
