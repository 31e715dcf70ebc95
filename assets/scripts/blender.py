"""Fills a Blender scene with a town, from the table and the meshes that city-pack wrote beside this script.

Open it in the Scripting workspace and run it, or: blender --python THIS_FILE

Each building is an object that shares its template's mesh; Displace modifiers bend it onto its footprint. An object
of yours that is named after a template or a shape (shape-07, or a version such as shape-07-brick) is used in place
of the library's. Running the script again replaces the town that it made before.
"""

import csv
import json
import math
import re
import zlib
from pathlib import Path

import bpy
import numpy as np

from pipeline.models.binding import bind_around, eaves_shares

TOWN: dict = {}
TEMPLATES: dict = {}


def main() -> None:
    here = script_folder()
    with (here / TOWN["table"]).open(encoding="utf-8-sig", newline="") as stream:
        rows = [{key: text.removeprefix("'") for key, text in row.items()} for row in csv.DictReader(stream)]
    town, yours = fresh_collection(), [item for item in bpy.context.scene.objects if item.type in ("MESH", "EMPTY")]
    library, sources, bound = import_library(here / TOWN["meshes"]), {}, {}
    for row in rows:
        name, template = row["template"], TEMPLATES[row["template"]]
        if name not in sources:
            sources[name] = versions(yours, name, row["shape"])
        own = max(
            sources[name], key=lambda item: zlib.crc32((row["id"] + item.name).encode()) * 40503 % 65521, default=None
        )
        key = own or name
        if key not in bound:
            # Where your own object has its eaves is not known, so it is stretched evenly.
            rules = template | {"eaves": 0, "floor": 0} if own else template
            bound[key] = [bind(mesh, rules) for mesh in (meshes_of(own) if own else [library[name]])]
        for mesh, above in bound[key]:
            town.objects.link(place(mesh, above, row, lifted=not own))
    print(f"Placed {len(rows)} buildings and landmarks")


def script_folder() -> Path:
    """In the text editor, __file__ is not the script's own path."""
    text = getattr(bpy.context.space_data, "text", None)
    script = bpy.path.abspath(text.filepath) if text and text.filepath else globals().get("__file__", "script.py")
    return Path(script).resolve().parent


def fresh_collection() -> "bpy.types.Collection":
    for old in [found for found in bpy.data.collections if found.get("city_view") == TOWN["table"]]:
        bpy.data.batch_remove([*(item for item in old.objects if "template" in item), *([] if old.children else [old])])
    town = bpy.data.collections.new(TOWN["title"])
    town["city_view"], town["credit"] = TOWN["table"], TOWN["credit"]
    bpy.context.scene.collection.children.link(town)
    return town


def import_library(path: Path) -> dict:
    """The meshes by template, without the objects that the importer makes for them."""
    if not TEMPLATES:
        return {}
    before = set(bpy.data.objects)
    bpy.ops.import_scene.gltf(filepath=str(path))
    imported = [item for item in bpy.data.objects if item not in before]
    meshes = {item["template"]: item.data for item in imported}
    bpy.data.batch_remove(imported)
    return meshes


def versions(yours: list, template: str, shape: str) -> list:
    named = [item for item in yours if item.name == template]
    return named or [
        item for item in yours if shape and not item.parent and re.fullmatch(shape + r"(\D.*)?", item.name)
    ]


def meshes_of(root: "bpy.types.Object") -> list:
    """Copies of an object's and its children's meshes as they are shown, about the object's origin."""
    graph, meshes = bpy.context.evaluated_depsgraph_get(), []
    for item in (root, *root.children_recursive):
        if item.type == "MESH":
            meshes.append(bpy.data.meshes.new_from_object(item.evaluated_get(graph)))
            matrix = item.matrix_world.copy()
            matrix.translation -= root.matrix_world.translation
            meshes[-1].transform(matrix)
    return meshes


def bind(mesh: "bpy.types.Mesh", template: dict) -> tuple:
    """Gives a mesh the vertex groups that the modifiers move. Returns it, and how far it rises above its height."""
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    points = points.reshape(-1, 3).astype(float)
    shares = eaves_shares(points[:, 2], template["eaves"], template["height"])
    above = max(-shares.min(initial=0), 1e-6)
    groups = {"eaves": shares, "above": -shares / above, "foot": 1.0 * (abs(points[:, 2] - template["floor"]) < 1e-4)}
    if "outline" in template:
        corners, weights = bind_around(np.array(template["outline"]), np.array(template["triangles"]), points)
        groups |= {f"corner {k}": (weights * (corners == k)).sum(axis=1) for k in range(len(template["outline"]))}
    holder = bpy.data.objects.new("holder", mesh)
    holder.vertex_groups.clear()
    for name, values in groups.items():
        group = holder.vertex_groups.new(name=name)
        for vertex in np.nonzero(values > 0)[0].tolist():
            group.add([vertex], values[vertex], "REPLACE")
    bpy.data.objects.remove(holder)
    return mesh, above


def place(mesh: "bpy.types.Mesh", above: float, row: dict, lifted: bool) -> "bpy.types.Object":
    item = bpy.data.objects.new(row["id"] or row["template"], mesh)
    for key in ("id", "name", "template"):
        item[key] = row[key]
    x, y, z = (float(row[f"scale_{axis}"]) for axis in "xyz")
    item.location = [float(row[axis]) for axis in "xyz"]
    item.rotation_euler = 0, 0, math.radians(float(row["rotation"]))
    item.scale = x, -y if row["mirror"] == "1" else y, z
    lift = float(row["lift"]) / z * lifted
    moves = [("eaves", "Z", lift), ("above", "Z", -lift * above), ("foot", "Z", -float(row["foot"]) / z)]
    for corner, offset in enumerate(json.loads(row["offsets"] or "[]")):
        moves += [(f"corner {corner}", axis, metres) for axis, metres in zip("XY", offset, strict=True)]
    for group, axis, metres in moves:
        if abs(metres) > 2e-4:
            bend = item.modifiers.new(f"{group} {axis}", "DISPLACE")
            bend.vertex_group, bend.direction, bend.mid_level, bend.strength = group, axis, 0, metres
    return item


main()
