"""DXF drawings as loose lines, hatched areas and indicator points, seen from above."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf.filemanagement
import ezdxf.path
import ezdxf.recover
import numpy as np
import shapely
from ezdxf.lldxf.const import DXFError
from ezdxf.math import Matrix44

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import decode, marked_encoding, read_whole
from pipeline.limits import MAX_BLOCK_DEPTH, MAX_FEATURES, require_at_most
from pipeline.sources.geometry import assemble_area
from pipeline.sources.layer import MALFORMED, Layer, Row, layer_of
from pipeline.sources.reading import Reading, evident_layers, indicator_layers, undecided

logging.getLogger("ezdxf").setLevel(logging.CRITICAL)

_DIMENSIONS = {
    **dict.fromkeys(("HATCH", "MPOLYGON"), 2),
    **dict.fromkeys(("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"), 1),
    **dict.fromkeys(("POINT", "TEXT", "MTEXT"), 0),
}
_UNREAD = {"3DFACE", "3DSOLID", "MESH", "MLINE", "REGION", "SOLID", "ACAD_PROXY_ENTITY"}
# Metres, by $INSUNITS.
_UNITS = {1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 0.9144, 14: 0.1, 21: 1200 / 3937}
_SAG = 0.01  # metres between a curve and its chords
# ezdxf lets most of these through for a damaged file or entity.
_ERRORS = (DXFError, ArithmeticError, AssertionError, AttributeError, LookupError, StopIteration, TypeError, ValueError)


class _Placed(NamedTuple):
    entity: Any
    matrix: Matrix44  # into the drawing, from the block that the entity is in
    layer: str
    name: str
    values: Row  # the attributes of the block references around it


def read_dxf(path: Path, reading: Reading) -> list[Layer]:
    remarks: list[str] = []
    try:
        drawing = _open(path, remarks)
        count = _count(drawing.modelspace(), path, {}, ())
        require_at_most(MAX_FEATURES, count, path, "entities once its blocks are placed", "export only the buildings")
        placed = list(_place(drawing.modelspace(), _Placed(None, Matrix44(), "0", "", {})))
        hidden = {x.dxf.name.casefold() for x in drawing.layers if x.is_off() or x.is_frozen()} | {"defpoints"}
    except (*_ERRORS, OSError) as error:
        raise InputError(f"{path}: cannot be read as DXF: {error or 'it is damaged'}") from error
    spellings: dict[str, str] = {}  # layer names ignore case
    placed = [item._replace(layer=spellings.setdefault(item.layer.casefold(), item.layer)) for item in placed]
    layers: dict[str, int] = {}
    for item in placed:
        layers[item.layer] = max(layers.get(item.layer, -1), _DIMENSIONS.get(item.entity.dxftype(), -1))
    chosen = reading.named(path, layers) or _evident(path, layers, hidden, remarks)
    labels = {name for name in chosen if layers[name] == 0 and reading.layers}
    unit = _UNITS.get(drawing.header.get("$INSUNITS", 0))
    metres = reading.unit or unit or 1.0

    shapes, rows, faults, unread = [], [], {}, Counter[str]()
    ids: list[str] = []
    for item in placed:
        kind = item.entity.dxftype()
        if item.layer not in chosen or (kind.endswith("TEXT") and item.layer not in labels):
            continue
        if kind in _UNREAD or (kind == "POLYLINE" and (item.entity.is_polygon_mesh or item.entity.is_poly_face_mesh)):
            unread["MESH" if kind == "POLYLINE" else kind] += 1
        elif kind in _DIMENSIONS:
            try:
                shape = _geometry(item, _SAG / metres)
            except (*_ERRORS, RecursionError, shapely.errors.ShapelyError):
                shape, faults[len(ids)] = None, f"{MALFORMED} ({kind})"
            shapes.append(shape)
            rows.append(_values(item, metres))
            ids.append(item.name)
    remarks += [f"its {count} {kind} entities are not read; explode them into lines" for kind, count in unread.items()]
    remarks += [f"the external reference {x.name} is not followed" for x in drawing.blocks if x.block.is_xref]
    more = {"faults": faults, "names": tuple(chosen), "unit": unit, "remarks": remarks}
    return [layer_of(path, shapes, rows, None, ids=ids, loose=True, **more)]


def _open(path: Path, remarks: list[str]) -> Any:
    data = read_whole(path)
    if data.startswith(b"AC10"):
        raise InputError(f"{path}: is a DWG drawing; save it as DXF")
    if encoding := marked_encoding(data):
        return ezdxf.filemanagement.read(io.StringIO(decode(data, encoding, path), newline=None))
    if re.search(rb"SECTION[ \t]", data[:1000]):  # padded lines, in which ezdxf would find no section
        return ezdxf.recover.read(io.BytesIO(b"\n".join(map(bytes.rstrip, data.splitlines()))), errors="replace")[0]
    try:
        return ezdxf.filemanagement.readfile(path, errors="replace")
    except (DXFError, OSError):
        if b"EOF" not in data[-100:]:
            raise
        remarks.append("is damaged; what could be recovered is read")
        return ezdxf.recover.read(io.BytesIO(data), errors="replace")[0]


def _count(block: Any, path: Path, known: dict[str, int], within: tuple[str, ...]) -> int:
    """How many entities a block stands for, without placing any."""
    total = len(block)
    for reference in block.query("INSERT"):
        name = reference.dxf.name
        if name in within or len(within) >= MAX_BLOCK_DEPTH:
            raise InputError(f"{path}: block {name!r} contains itself or is nested more than {MAX_BLOCK_DEPTH} deep")
        if name not in known:
            inner = reference.block()
            known[name] = 0 if inner is None else _count(inner, path, known, (*within, name))
        total += (known[name] + 1) * max(reference.dxf.row_count, 1) * max(reference.dxf.column_count, 1) - 1
    return total


def _place(block: Any, around: _Placed) -> Iterator[_Placed]:
    """Within a block, layer 0 means the layer of the reference."""
    for entity in block:
        if not entity.dxf.is_supported("layer") or entity.dxf.get("invisible", 0):
            continue
        layer = ezdxf.decode_dxf_unicode(entity.dxf.layer) if entity.dxf.layer != "0" else around.layer
        item = _Placed(entity, around.matrix, layer, f"{around.name}{entity.dxf.handle}", around.values)
        if entity.dxftype() != "INSERT":
            yield item
        elif (inner := entity.block()) is not None:
            values = around.values | {attribute.dxf.tag: attribute.dxf.text for attribute in entity.attribs}
            for i, copy in enumerate(entity.multi_insert() if entity.mcount > 1 else [entity]):
                name = f"{item.name}.{i}/" if i else f"{item.name}/"
                yield from _place(inner, _Placed(entity, copy.matrix44() @ around.matrix, layer, name, values))


def _evident(path: Path, layers: dict[str, int], hidden: set[str], remarks: list[str]) -> list[str]:
    shown = [name for name in layers if name.casefold() not in hidden]
    drawn, points = [name for name in shown if layers[name] > 0], [name for name in shown if layers[name] == 0]
    if len(drawn) == 1:
        return drawn + points
    if not (evident := evident_layers(drawn)):
        raise undecided(path, layers)
    chosen = evident + indicator_layers(points)
    others = ", ".join(name for name in layers if name not in chosen)[:300]
    remarks.append(f"is read from {', '.join(chosen)} and not from {others}; --layer chooses others")
    return chosen


def _values(item: _Placed, metres: float) -> Row:
    row = item.values | {"layer": item.layer}
    if item.entity.dxftype().endswith("TEXT"):
        row["name"] = " ".join(ezdxf.decode_dxf_unicode(item.entity.plain_text()).split())
    elif item.entity.dxf.is_supported("thickness") and item.entity.dxf.thickness:
        row["extruded_height"] = abs(item.entity.dxf.thickness) * item.matrix.uz.magnitude * metres
    return row


def _geometry(item: _Placed, sag: float) -> shapely.Geometry | None:
    entity, kind = item.entity, item.entity.dxftype()
    if _DIMENSIONS[kind] == 0:
        place = entity.dxf.location if kind == "POINT" else entity.dxf.insert
        if kind == "TEXT":
            alignment, place, end = entity.get_placement()
            place = entity.ocs().to_wcs(place.lerp(end) if alignment.name in ("ALIGNED", "FIT") else place)
        return shapely.Point(item.matrix.transform(place).xyz[:2])
    if _DIMENSIONS[kind] == 1:
        points = _flattened(ezdxf.path.make_path(entity), item.matrix, sag)
        return shapely.LineString(points) if len(points) > 1 else None
    rings = [_flattened(ring, item.matrix, sag) for loop in ezdxf.path.from_hatch(entity) for ring in loop.sub_paths()]
    return assemble_area([np.concatenate([ring, ring[:1]]) for ring in rings])


def _flattened(path: Any, matrix: Matrix44, sag: float) -> Floats:
    path = path.transform(matrix)
    points = np.array([vertex.xyz[:2] for vertex in path.control_vertices()]).reshape(-1, 2)
    if not (abs(points) < 1e15).all():
        raise ValueError
    if path.has_curves and (size := np.ptp(points, axis=0).max()) > 0:
        # Bounded by the curve's size, because the drawing's unit may be wrong.
        sag = float(np.clip(sag, size * 1e-4, size * 1e-3))
        points = np.array([vertex.xyz[:2] for vertex in path.flattening(sag, segments=2)])
    if len(points) > 2 and path.is_closed:
        points[-1] = points[0]
    return points
