"""Reads OBJ and its material libraries."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pipeline.arrays import Floats, Ints, cross
from pipeline.colours import to_linear
from pipeline.files import marked_encoding
from pipeline.models.companions import as_texture, content_of, find_companion
from pipeline.models.mesh import FROM_Y_UP, Material, Model, ModelError, Warn, merged, require_few, unit
from pipeline.shapes.triangulate import triangulate

_BLANKS = {"v": [0.0, 0.0, 0.0, 1.0, 1.0, 1.0], "vt": [0.0, 0.0], "vn": [0.0, 0.0, 0.0]}
_MAP_OPTION = re.compile(r"-(\w+)((?:\s+(?:[-+]?[\d.]+(?:e[-+]?\d+)?|on|off|[rgbmlz]|sphere)(?=\s))*)\s+")
_Mapping = tuple[list[float], list[float]]  # a texture's scale and offset


def read_obj(path: Path, warn: Warn) -> Model:
    tables = {word: [blank] for word, blank in _BLANKS.items()}  # row 0 stands for none
    faces: dict[int, list[list[tuple[int, ...]]]] = {}  # by their number of corners
    names, libraries, material, count = {"": 0}, [], 0, 0
    for number, word, rest in _statements(_text(path)):
        try:
            if word in tables:
                tables[word].append(_row(word, rest))
            elif word == "f" and len(tokens := rest.partition("#")[0].split()) >= 3:
                faces.setdefault(len(tokens), []).append([(*_corner(token, tables), material) for token in tokens])
                require_few(count := count + len(tokens) - 2)
            elif word == "usemtl":
                material = names.setdefault(rest, len(names))
            elif word == "mtllib":
                libraries.append(rest)
        except ValueError as error:
            hint = "; write decimals with a point" if re.search(r"\d,\d", rest) else ""
            raise ModelError(f"line {number}: `{word} {rest[:60]}` is not valid OBJ{hint}") from error
    if not faces:
        return merged([])
    points, uv, normals = (np.array(rows) for rows in tables.values())
    polygons = [np.array(listed) for listed in faces.values()]
    if any((listed[..., :3].max(axis=(0, 1)) >= (len(points), len(uv), len(normals))).any() for listed in polygons):
        raise ModelError("a face names a vertex that does not exist; the file may be cut short")
    corners = np.concatenate([_triangulated(listed, points[:, :3]) for listed in polygons])
    vertices, triangles = np.unique(corners, axis=0, return_inverse=True)
    point, mapped, facing, material_of = vertices.T
    materials, mappings = _materials(path, libraries, list(names), warn)
    scale, offset = np.array(mappings)[material_of].transpose(1, 0, 2)
    tints = to_linear(np.clip(points[point, 3:] * (255 if points[:, 3:].max() <= 1 else 1), 0, 255))
    tints[(points[point, 3:] == 1).all(axis=1)] = 1
    placed = (uv[mapped] * scale + offset) * (1, -1) + (0, 1)
    model = Model(points[point, :3], normals[facing], placed, tints, material_of, triangles.reshape(-1, 3), materials)
    return model.transformed(FROM_Y_UP)


def _text(path: Path) -> str:
    """OBJ declares no encoding, and programs on Windows write their own code page into comments and names."""
    data = content_of(path)
    try:
        return data.decode(marked_encoding(data) or "utf-8").lstrip("\ufeff")
    except UnicodeError:
        return data.decode("cp1252", "replace")


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """The line's number, its first word in lower case, and the rest."""
    held = ""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = held + line.strip()
        if line.endswith("\\") and not line.startswith("#"):
            held = line[:-1] + " "
        elif line:
            held, (word, *rest) = "", line.split(None, 1)
            yield number, word.lower(), "".join(rest)


def _row(word: str, text: str) -> list[float]:
    numbers, blank = list(map(float, text.partition("#")[0].split())), _BLANKS[word]
    if len(numbers) < (1 if word == "vt" else 3):
        raise ValueError
    numbers = numbers[: 3 if word == "v" and len(numbers) < 6 else len(blank)]  # a fourth is a weight, not a colour
    return numbers + blank[len(numbers) :]


def _corner(token: str, tables: dict[str, list[list[float]]]) -> list[int]:
    numbers = [int(part or 0) for part in (token + "//").split("/")[:3]]
    rows = [n + len(table) if n < 0 else n for n, table in zip(numbers, tables.values(), strict=True)]
    if rows[0] <= 0 or min(rows) < 0 or max(rows) >= 2**31:
        raise ValueError
    return rows


def _triangulated(polygons: Ints, points: Floats) -> Ints:
    """The corners of the triangles of polygons with equally many corners. A fan serves only the convex ones."""
    n = polygons.shape[1]
    fan = np.column_stack([np.zeros(n - 2, int), np.arange(1, n - 1), np.arange(2, n)])
    spokes = np.nan_to_num(points[polygons[..., 0]] - points[polygons[:, :1, 0]])
    blades = np.cross(spokes[:, 1:-1], spokes[:, 2:])
    normals = unit(blades.sum(axis=1))
    concave = ((blades * normals[:, None]).sum(axis=2) < 0).any(axis=1)
    pieces = [polygons[~concave][:, fan].reshape(-1, 4)]
    for polygon, own, normal in zip(polygons[concave], spokes[concave], normals[concave], strict=True):
        xy = np.delete(own, abs(normal).argmax(), axis=1) * (100 / abs(own).max())
        xy[:, 0] *= np.sign(cross(xy, np.roll(xy, -1, axis=0)).sum())
        # A face with a hole runs in and out along one edge, so equal corners are one, and that edge cancels.
        _, first, tails = np.unique(xy, axis=0, return_index=True, return_inverse=True)
        edges = set(zip(first[tails].tolist(), np.roll(first[tails], -1).tolist(), strict=True))
        outline = np.array(sorted(edge for edge in edges if edge[::-1] not in edges), np.int64).reshape(-1, 2)
        found = triangulate(np.ascontiguousarray(xy), outline[:, 0].copy(), outline[:, 1].copy())
        pieces.append(polygon[found if len(found) else fan].reshape(-1, 4))
    return np.concatenate(pieces)


def _materials(path: Path, libraries: list[str], names: list[str], warn: Warn) -> tuple[list[Material], list[_Mapping]]:
    known: dict[str, tuple[Path, bool, dict[str, str]]] = {}
    whole = True
    for written in libraries:
        try:
            for library in _libraries(path, written):
                text, entry = _text(library), dict[str, str]()
                for _, word, rest in _statements(text):
                    if word == "newmtl":
                        known[rest] = library, "Blender" in text[:80], (entry := {})
                    entry[word] = rest
        except ModelError as error:
            whole = False
            warn(f"{error}. It is drawn in grey")
    if whole and (lacking := [name for name in names[1:] if name not in known and name not in ("(null)", "None")]):
        warn(f"no material library defines {', '.join(lacking[:5])}; drawn in grey")
    found = [
        _material(name, *known[name], warn) if name in known else (Material(), ([1.0, 1], [0.0, 0])) for name in names
    ]
    return [material for material, _ in found], [mapping for _, mapping in found]


def _libraries(path: Path, written: str) -> list[Path]:
    """A space may be part of one name, or lie between several."""
    try:
        return [find_companion(path, written, "material library")]
    except ModelError:
        if len(names := re.split(r"(?<=\.mtl)\s+", written, flags=re.IGNORECASE)) == 1:
            raise
        return [find_companion(path, name, "material library") for name in names]


def _material(name: str, library: Path, linear: bool, entry: dict[str, str], warn: Warn) -> tuple[Material, _Mapping]:
    """Blender writes linear colours, and other programs sRGB. With a texture, none of them means `Kd` to tint it."""
    written, options, picture = entry.get("map_kd", ""), {}, b""
    while match := _MAP_OPTION.match(written):
        options[match[1]], written = match[2], written[match.end() :]

    def numbers(text: str, blank: list[float]) -> list[float]:
        try:
            found = [float(word) for word in text.partition("#")[0].split()]
        except ValueError:
            found = [np.nan]
        if not np.isfinite(found).all():
            warn(f"{library.name}: material {name}: `{text}` is not a list of numbers, and is ignored")
            return blank
        return (found + blank[len(found) :])[: len(blank)]

    if written:
        try:
            picture = as_texture(content_of(find_companion(library, written, "texture")), written)
        except ModelError as error:
            warn(f"{error}. The material is drawn without it")
    diffuse = entry.get("kd", "0.8")
    stored = np.clip(numbers(diffuse, numbers(diffuse, [0.8]) * 3), 0, 1)
    colour = np.ones(3) if picture else stored if linear else to_linear(255 * stored)
    roughness = 1 - np.sqrt(np.clip(numbers(entry.get("ns", ""), [10.0])[0], 0, 1000) / 1000)
    material = Material(
        name, tuple(colour.tolist()), picture, float(roughness), 0.0, bool(picture) and "map_d" in entry
    )
    return material, (numbers(options.get("s", ""), [1.0, 1.0]), numbers(options.get("o", ""), [0.0, 0.0]))
