"""Reads glTF and GLB: the default scene in its rest pose, with base colours and their textures."""

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from pipeline.arrays import Floats, Ints
from pipeline.files import marked_encoding
from pipeline.models.companions import as_texture, content_of, find_companion
from pipeline.models.mesh import FROM_Y_UP, MOST_TRIANGLES, Material, Model, ModelError, Warn, merged, require_few

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_TRIANGLES, _STRIP = 4, 5  # modes of a primitive; those below are points and lines, and the next is a fan
_INSTANCING, _OLD_MATERIAL = "EXT_mesh_gpu_instancing", "KHR_materials_pbrSpecularGlossiness"
_UNDERSTOOD = (_INSTANCING, "KHR_mesh_quantization", "KHR_texture_", "EXT_texture_", "KHR_materials_", "KHR_lights_")
_MOST_PARTS = 100_000
_Json = dict[str, Any]


def read_gltf(path: Path, warn: Warn) -> Model:
    try:
        return _File(path, warn).model()
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError, struct.error) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ModelError(f"is not valid glTF ({cause}); export it again") from error


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """The JSON and the binary chunk. The content decides, not the file's name."""
    if not data.startswith(b"glTF"):
        return data, b""
    version, size, text_size = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise ModelError(f"is glTF {version}; export it as glTF 2.0")
    if len(data) < size:
        raise ModelError(f"is cut short: it has {len(data)} of {size} bytes; copy it again")
    return data[20 : 20 + text_size], data[28 + text_size : size]


class _File:
    def __init__(self, path: Path, warn: Warn) -> None:
        text, self._binary = _chunks(content_of(path))
        encoding = marked_encoding(text) or "utf-8"
        try:
            self._document: _Json = json.loads(text.decode(encoding))
        except UnicodeError as error:
            raise ModelError(f"is not glTF in {encoding.upper()}; export it again") from error
        self._path, self._warn = path, warn
        self._buffers: dict[int, bytes] = {}
        self._numbers: dict[int | None, int] = {}
        self._materials: list[Material] = []
        if not str(version := self._document["asset"]["version"]).startswith("2"):
            raise ModelError(f"is glTF {version}; export it as glTF 2.0")
        for name in self._document.get("extensionsRequired", ()):
            if not name.startswith(_UNDERSTOOD):
                raise ModelError(f"needs the extension {name}; export it without compression")

    def _item(self, kind: str, number: int) -> _Json:
        if not 0 <= number < len(self._document.get(kind, ())):
            raise ValueError(f"it names {kind}[{number}], which does not exist")
        return self._document[kind][number]

    def model(self) -> Model:
        meshes: dict[int, list[Model]] = {}
        parts, count = [], 0
        for mesh, matrix in self._placed():
            if mesh not in meshes:
                primitives = self._item("meshes", mesh)["primitives"]
                meshes[mesh] = [self._primitive(p) for p in primitives if p.get("mode", _TRIANGLES) >= _TRIANGLES]
            require_few(count := count + sum(len(part.triangles) for part in meshes[mesh]))
            parts += [part.transformed(matrix[:3, :3], matrix[:3, 3]) for part in meshes[mesh]]
        return merged(parts).transformed(FROM_Y_UP)

    def _placed(self) -> Iterator[tuple[int, Floats]]:
        document, nodes = self._document, self._document.get("nodes", [])
        if document.get("scenes"):
            roots = self._item("scenes", document.get("scene", 0)).get("nodes", [])
        else:
            roots = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", ())})
        waiting, seen, parts = [(root, np.eye(4)) for root in reversed(roots)], set(), 0
        while waiting:
            number, parent = waiting.pop()
            if number in seen:
                raise ValueError(f"node {number} has two parents, or is its own")
            seen.add(number)
            node = self._item("nodes", number)
            matrix = parent @ (np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else _matrix(node))
            waiting += [(child, matrix) for child in reversed(node.get("children", ()))]
            if "mesh" in node:
                columns = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
                columns = {name.lower(): self._read(accessor) for name, accessor in columns.items()}
                copies = min(map(len, columns.values()), default=1)
                if (parts := parts + copies) > _MOST_PARTS:
                    raise ModelError(f"has more than {_MOST_PARTS:,} objects; join them")
                for i in range(copies):
                    yield node["mesh"], matrix @ _matrix({name: rows[i] for name, rows in columns.items()})

    def _primitive(self, primitive: _Json) -> Model:
        attributes, source = primitive["attributes"], primitive.get("material")
        xyz = self._read(attributes["POSITION"]).astype(float).reshape(-1, 3)
        order = self._read(primitive["indices"]).ravel() if "indices" in primitive else np.arange(len(xyz))
        if len(order) and not 0 <= order.min() <= order.max() < len(xyz):
            raise ValueError("a face names a vertex that does not exist")

        def column(name: str, blank: tuple[float, ...]) -> Floats:
            rows = self._read(attributes[name]) if name in attributes else np.tile(blank, (len(xyz), 1))
            return rows[:, : len(blank)].astype(float).reshape(len(xyz), len(blank))

        described = {} if source is None else self._item("materials", source)
        surface = _surface(described)
        texture = surface.get("baseColorTexture", {})
        moved = texture.get("extensions", {}).get("KHR_texture_transform", {})
        channel = f"TEXCOORD_{moved.get('texCoord', texture.get('texCoord', 0))}"
        cos, sin = np.cos(moved.get("rotation", 0)), np.sin(moved.get("rotation", 0))
        uv = column(channel, (0, 0)) * moved.get("scale", 1) @ [[cos, -sin], [sin, cos]] + moved.get("offset", 0)
        if source not in self._numbers:
            self._numbers[source] = len(self._materials)
            self._materials.append(Material() if source is None else self._material(described, surface))
        if texture and channel not in attributes:
            self._warn(
                f"its material {self._materials[self._numbers[source]].name} has a texture, but a mesh has no UV map"
            )
        triangles = _triangles(order.astype(np.int64), primitive.get("mode", _TRIANGLES))
        normals, tints = column("NORMAL", (0, 0, 0)), column("COLOR_0", (1, 1, 1))
        return Model(xyz, normals, uv, tints, np.full(len(xyz), self._numbers[source]), triangles, self._materials)

    def _material(self, described: _Json, surface: _Json) -> Material:
        picture = b""
        if "baseColorTexture" in surface:
            try:
                picture = self._picture(self._item("textures", surface["baseColorTexture"]["index"]))
            except ModelError as error:
                self._warn(f"{error}. The material is drawn without it")
        red, green, blue = np.clip(surface.get("baseColorFactor", (1, 1, 1))[:3], 0, 1).tolist()
        roughness, metallic = (
            float(np.clip(surface.get(key, 1), 0, 1)) for key in ("roughnessFactor", "metallicFactor")
        )
        if "metallicRoughnessTexture" in surface:  # the factors only scale a map that is not kept
            roughness, metallic = 0.8 * roughness, 0.0
        cut_out = bool(picture) and described.get("alphaMode", "OPAQUE") != "OPAQUE"
        return Material(
            str(described.get("name", "material")), (red, green, blue), picture, roughness, metallic, cut_out
        )

    def _picture(self, texture: _Json) -> bytes:
        sources = [entry["source"] for entry in (texture, *texture.get("extensions", {}).values()) if "source" in entry]
        if not sources:
            raise ModelError("a texture of it names no picture")
        image = self._item("images", sources[0])
        uri = image.get("uri", "data:")
        name = str(image.get("name", sources[0])) if uri.startswith("data:") else unquote(uri)
        return as_texture(
            self._linked(uri, "texture") if "uri" in image else bytes(self._view(image["bufferView"])), name
        )

    def _linked(self, uri: str, what: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        return content_of(find_companion(self._path, unquote(uri), what))

    def _view(self, number: int) -> memoryview:
        view = self._item("bufferViews", number)
        if (buffer := view["buffer"]) not in self._buffers:
            uri = self._item("buffers", buffer).get("uri")
            self._buffers[buffer] = self._binary if uri is None else self._linked(uri, "buffer")
        data = memoryview(self._buffers[buffer])[view.get("byteOffset", 0) :][: view["byteLength"]]
        if len(data) != view["byteLength"]:
            raise ModelError("its buffer is shorter than it says; export it again, and copy the .bin file too")
        return data

    def _rows(self, place: _Json, component: int, shape: tuple[int, int]) -> np.ndarray:
        kind = np.dtype(_COMPONENTS[component])
        stride = self._item("bufferViews", place["bufferView"]).get("byteStride") or shape[1] * kind.itemsize
        return np.ndarray(
            shape, kind, self._view(place["bufferView"]), place.get("byteOffset", 0), (stride, kind.itemsize)
        )

    def _read(self, number: int) -> np.ndarray:
        accessor = self._item("accessors", number)
        component, shape = accessor["componentType"], (accessor["count"], _WIDTHS[accessor["type"]])
        if shape[0] > 3 * MOST_TRIANGLES:
            require_few(shape[0])
        rows = (
            self._rows(accessor, component, shape)
            if "bufferView" in accessor
            else np.zeros(shape, _COMPONENTS[component])
        )
        if sparse := accessor.get("sparse"):
            rows, where = (
                rows.copy(),
                self._rows(sparse["indices"], sparse["indices"]["componentType"], (sparse["count"], 1)),
            )
            rows[where[:, 0]] = self._rows(sparse["values"], component, (sparse["count"], shape[1]))
        return np.maximum(rows / np.iinfo(rows.dtype).max, -1) if accessor.get("normalized") else rows


def _surface(material: _Json) -> _Json:
    if (old := material.get("extensions", {}).get(_OLD_MATERIAL)) is None:
        return material.get("pbrMetallicRoughness", {})
    renamed = {key.replace("diffuse", "baseColor"): value for key, value in old.items()}
    return renamed | {"metallicFactor": 0, "roughnessFactor": 1 - old.get("glossinessFactor", 1)}


def _matrix(node: _Json) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(np.array(node.get("rotation", (0, 0, 0, 1)), float)).as_matrix() * node.get(
        "scale", 1
    )
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _triangles(order: Ints, mode: int) -> Ints:
    if mode == _TRIANGLES:
        return order[: len(order) // 3 * 3].reshape(-1, 3)
    i = np.arange(max(len(order) - 2, 0))
    return order[np.column_stack([i, i + 1 + i % 2, i + 2 - i % 2] if mode == _STRIP else [0 * i, i + 1, i + 2])]
