"""Writes a binary glTF file. Arrays go to disk as they come, so memory holds one batch at a time."""

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgspec
import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.colours import to_linear
from pipeline.errors import InputError
from pipeline.exports.painted import Look, Painted, channels_of, picture_type, y_up
from pipeline.files import replacing

GENERATOR = "city-view"
MARK = b'"generator":"city-view"'
INSTANCING = "EXT_mesh_gpu_instancing"
_MOST_BYTES = 2**32 - 1
_VERTICES, _INDICES = 34962, 34963
_COMPONENTS = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
_LINEAR = to_linear(np.arange(256))


class Instances(NamedTuple):
    """Scaled along x, y and z, turned about z, then moved."""

    positions: Floats
    headings: Floats  # radians anticlockwise
    scales: Floats
    buildings: Ints


@contextmanager
def writing_glb(path: Path, looks: list[Look], title: str, credit: str, extras: dict[str, Any]) -> Iterator["Glb"]:
    with replacing(path) as stream, tempfile.TemporaryFile(dir=path.resolve().parent) as binary:
        glb = Glb(path, binary, looks)
        yield glb
        asset = {"generator": GENERATOR, "version": "2.0"} | ({"copyright": credit} if credit else {})
        nodes = glb.lists["nodes"]
        scene = {"name": title} | ({"nodes": list(range(len(nodes)))} if nodes else {})
        document = {"asset": asset, "extras": extras, "scene": 0, "scenes": [scene]}
        document |= {name: items for name, items in glb.lists.items() if items}
        if any("extensions" in node for node in nodes):
            # Required, since a reader that ignored it would show one copy of each mesh at the origin.
            document |= {"extensionsUsed": [INSTANCING], "extensionsRequired": [INSTANCING]}
        if size := binary.tell():
            document["buffers"] = [{"byteLength": size}]
        text = msgspec.json.encode(document)
        text += b" " * (-len(text) % 4)
        glb.require_room(total := 20 + len(text) + (8 + size if size else 0))
        stream.writelines([struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON"), text])
        if size:
            stream.write(struct.pack("<I4s", size, b"BIN\0"))
            binary.seek(0)
            shutil.copyfileobj(binary, stream, 1 << 22)


class Glb:
    def __init__(self, path: Path, binary: IO[bytes], looks: list[Look]) -> None:
        self._path, self._binary, self._looks = path, binary, looks
        names = ("nodes", "meshes", "materials", "textures", "images", "accessors", "bufferViews")
        self.lists: dict[str, list[Any]] = {name: [] for name in names}
        self._materials: dict[int, int] = {}
        self._textures: dict[bytes, int] = {}

    def require_room(self, size: int) -> None:
        if size > _MOST_BYTES:
            advice = "export without --flatten or with --detail shell, or build a part of the town with --bbox"
            raise InputError(f"{self._path}: would pass the 4 GiB that a .glb can hold; {advice}")

    def node(self, name: str, mesh: int, at: Floats | None = None, extras: dict[str, Any] | None = None) -> None:
        node: dict[str, Any] = {"name": name, "mesh": mesh}
        self.lists["meshes"][mesh]["name"] = name
        if at is not None:
            node["translation"] = y_up(at).tolist()
        self._add("nodes", node | ({"extras": extras} if extras else {}))

    def instanced(self, name: str, mesh: int, instances: Instances) -> None:
        rotations = np.zeros((len(instances.headings), 4))
        rotations[:, 1], rotations[:, 3] = np.sin(instances.headings / 2), np.cos(instances.headings / 2)
        columns = {"TRANSLATION": y_up(instances.positions), "ROTATION": rotations}
        columns |= {"SCALE": instances.scales[:, [0, 2, 1]], "_BUILDING": instances.buildings}
        whole = np.array([0, len(rotations)])
        attributes = {key: self._accessors(column.astype("<f4"), whole)[0] for key, column in columns.items()}
        self.node(name, mesh)
        self.lists["nodes"][-1]["extensions"] = {INSTANCING: {"attributes": attributes}}

    def mesh(self, painted: Painted, tagged: bool = False) -> int:
        return self.meshes(painted, np.zeros(len(painted.xyz), np.int16), tagged)[0]

    def meshes(self, painted: Painted, groups: np.ndarray, tagged: bool = False) -> dict[int, int]:
        """One mesh for each value of `groups`, which is by vertex, with a primitive for each look.

        `tagged` gives each vertex the number of its building.
        """
        span = int(groups.max(initial=0)) + 1
        keys = (painted.looks.astype(np.int64) * span + groups).astype(np.min_scalar_type(len(self._looks) * span))
        order, face_keys = np.argsort(keys, kind="stable"), keys[painted.triangles[:, 0]]
        rank = np.empty(len(order), np.uint32)
        rank[order] = np.arange(len(order), dtype=np.uint32)
        triangles = rank[painted.triangles[np.argsort(face_keys, kind="stable")]]
        counts = np.bincount(keys)
        (present,) = np.nonzero(counts)
        starts = np.append(0, np.cumsum(counts[present]))
        face_starts = np.append(0, np.cumsum(np.bincount(face_keys)[present]))
        triangles -= np.repeat(starts[:-1].astype(np.uint32), np.diff(face_starts))[:, None]

        primitives: dict[int, list[dict[str, Any]]] = {}
        looks, firsts = np.unique(present // span, return_index=True)
        for look, lo, hi in zip(looks.tolist(), firsts, [*firsts[1:], len(present)], strict=False):
            runs = starts[lo : hi + 1] - starts[lo]
            columns = self._columns(painted, order[starts[lo] : starts[hi]], self._looks[look], tagged)
            found = {key: self._accessors(data, runs, _VERTICES, key == "POSITION") for key, data in columns.items()}
            corners = triangles[face_starts[lo] : face_starts[hi]].astype(
                "<u2" if np.diff(runs).max() < 65535 else "<u4"
            )
            indices = self._accessors(corners.ravel(), 3 * (face_starts[lo : hi + 1] - face_starts[lo]), _INDICES)
            for i, group in enumerate((present[lo:hi] % span).tolist()):
                attributes = {key: numbers[i] for key, numbers in found.items()}
                primitive = {"attributes": attributes, "indices": indices[i], "material": self._material(look)}
                primitives.setdefault(group, []).append(primitive)
        return {group: self._add("meshes", {"primitives": primitives[group]}) for group in sorted(primitives)}

    @staticmethod
    def _columns(painted: Painted, own: Ints, look: Look, tagged: bool) -> dict[str, np.ndarray]:
        columns = {"POSITION": y_up(painted.xyz.take(own, axis=0).astype("<f4"))}
        if painted.normals[own[0]].any() and (normals := painted.normals[own]).any(axis=1).all():
            columns["NORMAL"] = y_up(normals.astype("<f4"))
        if look.picture:
            columns["TEXCOORD_0"] = painted.uv[own].astype("<f4")
        colours = channels_of(painted.colours[own])
        if (colours[:, :3] != look.colour).any():
            columns["COLOR_0"] = shares = np.full(colours.shape, 255, np.uint8)
            for channel, most in enumerate(np.maximum(_LINEAR[list(look.colour)], 1e-6)):
                shares[:, channel] = np.round(255 * np.minimum(_LINEAR / most, 1)).astype("u1")[colours[:, channel]]
        if tagged:
            columns["_BUILDING"] = painted.buildings[own].astype("<f4")
        return columns

    def _add(self, name: str, item: dict[str, Any]) -> int:
        self.lists[name].append(item)
        return len(self.lists[name]) - 1

    def _view(self, data: memoryview | bytes, **more: int) -> int:
        offset = self._binary.tell()
        self.require_room(offset + len(data))
        self._binary.writelines([data, bytes(-len(data) % 4)])
        return self._add("bufferViews", {"buffer": 0, "byteOffset": offset, "byteLength": len(data), **more})

    def _accessors(self, rows: np.ndarray, runs: Ints, target: int = 0, bounded: bool = False) -> range:
        """One accessor for each run of rows, all in one view."""
        rows = np.ascontiguousarray(rows)
        stride = rows.nbytes // len(rows)
        more = {"target": target} if target else {}
        if target == _VERTICES and len(runs) > 2:
            more["byteStride"] = stride
        common: dict[str, Any] = {
            "bufferView": self._view(rows.data.cast("B"), **more),
            "componentType": _COMPONENTS[rows.dtype.name],
            "type": "SCALAR" if rows.ndim == 1 else f"VEC{rows.shape[1]}",
        } | ({"normalized": True} if rows.dtype == np.uint8 else {})
        offsets, counts = (runs[:-1] * stride).tolist(), np.diff(runs).tolist()
        made = [common | {"byteOffset": offset, "count": count} for offset, count in zip(offsets, counts, strict=True)]
        for name, pick in (("min", np.minimum), ("max", np.maximum)) if bounded else ():
            bounds = np.column_stack([pick.reduceat(column, runs[:-1]) for column in rows.T])
            for accessor, bound in zip(made, bounds.tolist(), strict=True):
                accessor[name] = bound
        self.lists["accessors"] += made
        return range(len(self.lists["accessors"]) - len(made), len(self.lists["accessors"]))

    def _material(self, number: int) -> int:
        if number not in self._materials:
            look = self._looks[number]
            surface: dict[str, Any] = {"metallicFactor": look.metallic, "roughnessFactor": look.roughness}
            if not look.tinted:
                surface["baseColorFactor"] = [*_LINEAR[list(look.colour)].round(6).tolist(), 1.0]
            if look.picture:
                surface["baseColorTexture"] = {"index": self._texture(look.picture)}
            optional = {"alphaMode": look.cut_out and "MASK", "doubleSided": look.two_sided, "extras": look.properties}
            material = {"name": look.name, "pbrMetallicRoughness": surface}
            self._materials[number] = self._add("materials", material | {k: v for k, v in optional.items() if v})
        return self._materials[number]

    def _texture(self, picture: bytes) -> int:
        if picture not in self._textures:
            source = self._add(
                "images", {"bufferView": self._view(picture), "mimeType": f"image/{picture_type(picture)}"}
            )
            self._textures[picture] = self._add("textures", {"source": source})
        return self._textures[picture]
