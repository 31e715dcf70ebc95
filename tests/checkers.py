"""Other people's checks of our files, which `make test` installs, and a plain reader of what a .glb shows."""

import json
import os
import re
import struct
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from pipeline.bake import bake_shells
from pipeline.models.poses import posed

TOOLS = Path(sys.prefix) / "tools"
_VALIDATE = """
const validator = require('gltf-validator'), fs = require('fs');
Promise.all(process.argv.slice(1).map(async name => {
    const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(name)), {maxIssues: 0});
    return report.issues.messages.filter(found => found.severity < 2).map(found => [name, found.code, found.pointer]);
})).then(found => console.log(JSON.stringify(found.flat())));
"""


def _installed(name):
    if not (TOOLS / name).exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed; `make test` does that")
    return TOOLS / name


def gltf_faults(*paths):
    """The Khronos validator's errors and warnings."""
    environment = os.environ | {"NODE_PATH": str(_installed("node_modules"))}
    return json.loads(subprocess.check_output(["node", "-e", _VALIDATE, *paths], env=environment, timeout=200))


@cache
def cityjson_schema():
    """The official validator has no Linux wheel for CityJSON 2.0, but its Windows one holds the schema as text."""
    (library,) = _installed("cjvalpy").glob("*.pyd")
    text = library.read_bytes().decode("latin-1")
    schemas = (json.JSONDecoder().raw_decode(text, found.start())[0] for found in re.finditer(r'\{\s*"\$schema"', text))
    return next(schema for schema in schemas if schema.get("title") == "CityJSON v2.0.0")


def open_glb(path):
    """The document, and the triangles (n, 3, 3; z up) of each building by id; the rest are under the node's name."""
    data = path.read_bytes()
    (size,) = struct.unpack_from("<I", data, 12)
    document, binary, found = json.loads(data[20 : 20 + size]), data[28 + size :], {}

    def read(number):
        accessor = document["accessors"][number]
        kind, width = {5123: "<u2", 5125: "<u4", 5126: "<f4"}[accessor["componentType"]], accessor["type"][3:]
        width = int(width) if width.isdigit() else 1
        start = document["bufferViews"][accessor["bufferView"]]["byteOffset"] + accessor["byteOffset"]
        return np.frombuffer(binary, kind, accessor["count"] * width, start).reshape(-1, width).copy()

    def add(node, building, corners):
        name = node["name"] if building < 0 else document["extras"]["ids"][int(building)]
        found.setdefault(name, []).append(corners[..., [0, 2, 1]] * (1, -1, 1))

    for node in document.get("nodes", ()):
        copies = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes")
        for primitive in document["meshes"][node["mesh"]]["primitives"]:
            faces, attributes = read(primitive["indices"]).reshape(-1, 3), primitive["attributes"]
            corners = read(attributes["POSITION"]).astype(float)[faces] + node.get("translation", 0)
            if copies:
                columns = (read(copies[key]) for key in ("TRANSLATION", "ROTATION", "SCALE", "_BUILDING"))
                for move, turn, scale, (building,) in zip(*columns, strict=True):
                    add(node, building, corners * scale @ Rotation.from_quat(turn).as_matrix().T + move)
            else:
                owners = (
                    read(attributes["_BUILDING"])[faces[:, 0], 0] if "_BUILDING" in attributes else -np.ones(len(faces))
                )
                for building in np.unique(owners):
                    add(node, building, corners[owners == building])
    return document, {name: np.concatenate(parts) for name, parts in found.items()}


def shown(pack, bodies=None, models=True):
    """The triangles of each building as the viewer places them: its model's, or its shell's."""
    facts, ids, found = pack["body_facts"], pack.texts("id"), {}
    for body in range(len(facts)) if bodies is None else bodies:
        if models and (number := facts["placement"][body]) >= 0:
            placed = pack["placements"][number : number + 1]
            if placed["body"][0] != body:
                continue
            first, count = pack["models"]["triangles"][placed["model"][0]]
            vertices = pack["model_vertices"][pack["model_triangles"][first : first + count].ravel()]
            corners = posed(pack.sections, vertices, placed)[0].reshape(-1, 3, 3)[
                :, :: int(np.sign(placed["scale"][0, 1]))
            ]
        else:
            mesh = bake_shells(pack.sections, np.array([body]))
            corners = mesh.xyz[mesh.triangles]
        found.setdefault(ids[facts["building"][body]], []).append(corners)
    return {name: np.concatenate(parts) for name, parts in found.items()}


def apart(first, second):
    """The furthest that a corner of either lies from the other's."""
    first, second = first.reshape(-1, 3), second.reshape(-1, 3)
    return max(KDTree(first).query(second)[0].max(), KDTree(second).query(first)[0].max())


def volume(corners):
    """Negative for a solid that is inside out."""
    return np.linalg.det(corners - corners[0, 0]).sum() / 6
