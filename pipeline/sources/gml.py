"""GML 2 and 3 feature collections, with a layer for each type of feature.

GDAL's driver is not used: it fetches the schemas that a file names and writes a file beside its input.
"""

from collections import defaultdict
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyproj
import shapely
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.sources.geometry import arc_through, gather
from pipeline.sources.layer import MALFORMED, Layer, Row, layer_of
from pipeline.sources.markup import parse_xml, text_of, xml_text
from pipeline.sources.reading import Reading

_MEMBERS = {"featureMember", "featureMembers", "member", "cityObjectMember"}
_AREAS = {"Polygon", "PolygonPatch", "Triangle", "Rectangle"}
_LINES = {"LineString", "Curve"}
_RUNS = {"LinearRing", "LineString", "LineStringSegment", "Arc", "ArcString", "Circle"}
_UNREAD = {"ArcByCenterPoint", "CircleByCenterPoint", "ArcByBulge", "CubicSpline", "BSpline", "Bezier", "Clothoid"}
_POSITIONS = {"posList", "pos", "coordinates", "X", "Y", "Z", "lowerCorner", "upperCorner"}
_GERMAN_SYSTEMS = {"ETRS89_UTM32": "EPSG:25832", "ETRS89_UTM33": "EPSG:25833"}


def read_gml(path: Path, reading: Reading) -> list[Layer]:
    remarks: list[str] = []
    root = parse_xml(xml_text(read_whole(path), path, reading, remarks), path)
    if root.tag == "osm":
        from pipeline.sources.osm import read_osm

        return read_osm(path, reading)
    kinds = defaultdict(list)
    for holder in root.iter():
        for feature in holder if holder.tag in _MEMBERS else ():
            if not feature.tag.endswith("Collection"):
                kinds[feature.tag].append(feature)
    if not kinds:
        raise InputError(f"{path}: holds no GML features; its root element is <{root.tag}>")
    dimensions = {kind: max(map(_dimension, features)) for kind, features in kinds.items()}
    bounds = root.find("boundedBy/*")
    defaults = {} if bounds is None else bounds.attrib
    return [_layer(path, kind, kinds[kind], defaults, remarks) for kind in reading.choose(path, dimensions)]


def _dimension(feature: Element) -> int:
    tags = {element.tag for element in feature.iter()}
    return 2 if tags & _AREAS else 1 if tags & _LINES else 0 if "Point" in tags else -1


def _layer(path: Path, kind: str, features: list[Element], defaults: dict[str, str], remarks: list[str]) -> Layer:
    shapes, faults, systems = [], {}, set()
    for i, feature in enumerate(features):
        crs, swapped = _system(_attribute(feature, "srsName") or defaults.get("srsName"))
        try:
            shape = _geometry(feature, int(_attribute(feature, "srsDimension") or defaults.get("srsDimension", "2")))
        except (ValueError, IndexError, ShapelyError) as error:
            shape, faults[i] = None, str(error) if isinstance(error, _UnreadError) else MALFORMED
        if swapped and shape is not None:
            shape = shapely.transform(shape, lambda xy: xy[:, ::-1])
        shapes.append(shape)
        systems |= {crs} if shape is not None and crs else set()
    if len(systems) > 1:
        raise InputError(f"{path}: mixes the coordinate systems {' and '.join(sorted(systems))}; save it in one")
    ids = [feature.get("id") or feature.get("fid") for feature in features]
    rows = [_values(feature) for feature in features]
    return layer_of(
        path, shapes, rows, min(systems, default=None), ids=ids, faults=faults, names=(kind,), remarks=remarks
    )


class _UnreadError(ValueError):
    """A feature's geometry is sound but of a kind that is not read."""


def _attribute(feature: Element, name: str) -> str | None:
    return next((element.get(name) for element in feature.iter() if name in element.attrib), None)


@cache
def _system(name: str | None) -> tuple[str | None, bool]:
    """The system, and whether y comes first. Only the URN and URI forms promise the authority's axis order."""
    if name is None:
        return None, False
    if known := next((code for word, code in _GERMAN_SYSTEMS.items() if word in name), None):
        return known, False
    if "epsg.xml#" in name:
        return f"EPSG:{name.rpartition('#')[2]}", False
    name = "EPSG:27700" if name == "osgb:BNG" else name
    try:
        first_axis = pyproj.CRS(name).axis_info[0].direction
    except (ProjError, IndexError):
        return name, False  # reported later, unless --crs replaces it
    return name, name.startswith(("urn:", "http")) and first_axis == "north"


def _values(feature: Element) -> Row:
    """Every text within a feature under its element's name; the outermost of a name wins."""
    row: Row = {}
    level = [(child, child.tag) for child in feature]
    while level:
        for element, outer in level:
            if (text := text_of(element)) and element.tag not in _POSITIONS:
                unit = element.get("uom", "")
                key = outer if element.tag in ("value", "text") else element.tag
                row.setdefault(key, f"{text} {unit}" if unit in ("ft", "cm", "mm") else text)
        level = [(child, element.get("name", outer)) for element, outer in level for child in element]
    return row


def _geometry(feature: Element, axes: int) -> shapely.Geometry | None:
    """Of a CityGML building, its ground surfaces."""
    elements = [element for scope in list(feature.iter("GroundSurface")) or [feature] for element in scope.iter()]
    if unread := {element.tag for element in elements} & _UNREAD:
        raise _UnreadError(f"its geometry has a {min(unread)}, which is not read")
    if any(element.tag == "curveMember" and len(element) == 0 for element in elements):
        raise _UnreadError("its outline refers to curves elsewhere, and references are not followed")
    shapes = []
    for polygon in (element for element in elements if element.tag in _AREAS):
        outer = [_curve(ring, axes) for ring in polygon if ring.tag in ("exterior", "outerBoundaryIs")]
        holes = [_curve(ring, axes) for ring in polygon if ring.tag in ("interior", "innerBoundaryIs")]
        shapes.append(shapely.Polygon(outer[0], holes))
    if len(shapes) > 1 and shapely.has_z(shapes).any() and not shapely.is_valid(shapely.multipolygons(shapes)):
        plans = shapely.make_valid(shapely.force_2d(shapes), method="structure", keep_collapsed=False)
        return shapely.union_all(plans)  # the faces of a solid, seen from above
    shapes = shapes or [shapely.LineString(_curve(line, axes)) for line in elements if line.tag in _LINES]
    return gather(shapes or [shapely.Point(_points(point, axes)[0]) for point in elements if point.tag == "Point"])


def _curve(holder: Element, axes: int) -> Floats:
    runs = []
    for run in (element for element in holder.iter() if element.tag in _RUNS):
        points = _points(run, axes)
        if run.tag in ("Arc", "ArcString", "Circle"):
            runs += [arc_through(points[i : i + 3], run.tag == "Circle") for i in range(0, len(points) - 2, 2)]
        else:
            runs.append(points)
    width = min(run.shape[1] for run in runs)
    return np.concatenate([run[:, :width] for run in runs])


def _points(holder: Element, axes: int) -> Floats:
    if (listed := holder.find("posList")) is not None:
        return np.array(text_of(listed).split(), float).reshape(-1, int(listed.get("srsDimension", axes)))
    if (listed := holder.find("coordinates")) is not None:
        tuples = text_of(listed).split(listed.get("ts", " ").strip() or None)
        rows = [point.split(listed.get("cs", ",").strip() or None) for point in tuples]
        rows = [[number.replace(listed.get("decimal", "."), ".") for number in row] for row in rows]
    else:
        rows = [text_of(pos).split() for pos in holder.iter("pos")]
        rows = rows or [[text_of(axis) for axis in coord] for coord in holder.iter("coord")]
    return np.array(rows, float).reshape(len(rows), -1)
