"""GeoJSON and GeoJSON lines, read feature by feature, so that one malformed feature costs only itself."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.limits import MAX_FEATURES, require_at_most
from pipeline.sources.layer import MALFORMED, Layer, Row, columns_of, polygons_of
from pipeline.sources.reading import Reading

_KINDS = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_SPELLINGS = {kind.lower(): kind for kind in _KINDS}
_BETWEEN = re.compile(r"[\s\x1e\x1a\ufeff]*")  # 1E opens each text of an RFC 8142 sequence
_NEXT_TEXT = re.compile(r"[\r\n](?=[{\x1e])")
_MAX_BROKEN_LINES = 100
GEOMETRY_ERRORS = (
    AttributeError, IndexError, KeyError, OverflowError, RecursionError, ShapelyError, TypeError, ValueError,
)  # fmt: skip


def read_geojson(path: Path, reading: Reading) -> list[Layer]:
    remarks: list[str] = []
    text = reading.text(read_whole(path), path, remarks)
    require_at_most(MAX_FEATURES, text.count('"geometry"'), path, "features", "cut out the part that you need")
    documents, faults = _documents(text, path)
    del text
    if not documents:
        raise InputError(f"{path}: is empty")
    document = documents[0] if isinstance(documents[0], dict) else {}
    if "elements" in document and "features" not in document:
        from pipeline.sources.osm import read_osm

        return read_osm(path, reading)
    if len(documents) > 1 and not any(isinstance(one, dict) and "features" in one for one in documents):
        listed = [_as_feature(one) for one in documents]
    else:
        listed, faults = [feature for one in documents for feature in _features(one, path)], {}
    features = [feature if isinstance(feature, dict) else {} for feature in listed]
    geometry = np.full(len(features), None, object)
    levels = np.full((len(features), 2), np.nan)
    plain, rings, ring_counts = [], [], []
    for i, feature in enumerate(features):
        described = feature.get("geometry")
        try:
            if described is not None and described["type"] == "Polygon":  # by far the commonest: made in bulk
                if found := _rings(described["coordinates"]):
                    plain.append(i)
                    rings += found
                    ring_counts.append(len(found))
            elif described is not None:
                geometry[i] = geometry_of(described)
            if described is not None and (z := _z_values(described.get("coordinates"))):
                levels[i] = min(z), max(z)
        except GEOMETRY_ERRORS:
            faults[i] = MALFORMED
    geometry[plain] = polygons_of(rings, ring_counts)
    rows = [_row(feature.get("properties")) for feature in features]
    credit = next((document[key] for key in ("attribution", "copyright") if isinstance(document.get(key), str)), "")
    ids = [feature.get("id") for feature in features]
    return [Layer(path, geometry, columns_of(rows), _crs(document, path), ids, credit, faults, levels, remarks=remarks)]


def _documents(text: str, path: Path) -> tuple[list[Any], dict[int, str]]:
    """The JSON texts that follow each other. With one feature a line, a broken line costs only itself."""
    decoder = json.JSONDecoder(strict=False)
    documents: list[Any] = []
    faults: dict[int, str] = {}
    at = 0
    while (gap := _BETWEEN.match(text, at)) and (at := gap.end()) < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if not documents or "features" in documents[0] or len(faults) >= _MAX_BROKEN_LINES:
                place = f"line {error.lineno}, column {error.colno}"
                raise InputError(f"{path}: not valid JSON at {place}: {error.msg}") from error
            line = text.count("\n", 0, at) + 1
            faults[len(documents)] = f"line {line} is not valid JSON: {error.msg}"
            document, at = {}, following.end() if (following := _NEXT_TEXT.search(text, at)) else len(text)
        except (RecursionError, ValueError) as error:
            raise InputError(f"{path}: not GeoJSON: it is nested too deeply or holds an endless number") from error
        if not isinstance(document, dict | list):
            raise InputError(f"{path}: is not GeoJSON: it holds the bare value {str(document)[:40]!r}")
        documents.append(document)
    return documents, faults


def _features(document: Any, path: Path) -> list[Any]:
    if isinstance(document, list) and all(isinstance(item, dict) and "type" in item for item in document):
        return [_as_feature(item) for item in document]
    if isinstance(document, dict):
        if "geometryType" in document or document.get("type") == "Topology":
            raise InputError(f"{path}: is Esri JSON or TopoJSON, not GeoJSON; export it as GeoJSON")
        if isinstance(document.get("features"), list):
            return document["features"]
        if document.keys() & {"geometry", "coordinates", "geometries"}:
            return [_as_feature(document)]
    raise InputError(f"{path}: is JSON but not GeoJSON: it has neither `features` nor a geometry")


def _as_feature(item: Any) -> Any:
    return {"geometry": item} if "coordinates" in item or "geometries" in item else item


def _row(properties: Any) -> Row:
    """Converters of OpenStreetMap data nest its `tags`, and Overture nests its `names`."""
    if not isinstance(properties, dict):
        return {}
    if isinstance(tags := properties.get("tags"), dict):
        properties = tags | properties
    if isinstance(names := properties.get("names"), dict):
        properties = {"name": names.get("primary")} | properties
    return properties


def _rings(coordinates: Any) -> list[np.ndarray]:
    rings = []
    for listed in coordinates:
        try:
            ring = np.array(listed, float)[:, :2]
        except ValueError:  # some points have a z and some have none
            ring = np.array([point[:2] for point in listed], float)
        if ring.shape[1] != 2 or not np.isfinite(ring).all():
            raise ValueError
        rings.append(ring if len(ring) > 3 else np.resize(np.concatenate([ring, ring[:1]] * 2), (4, 2)))
    return rings


def _z_values(coordinates: Any) -> list[float]:
    """Of the first ring, or of each polygon's first ring."""
    if not coordinates or not isinstance(coordinates[0], list) or not coordinates[0]:
        return []
    first = coordinates[0][0]
    if not isinstance(first, list) or not first:
        return []
    if isinstance(first[0], list):
        return [z for polygon in coordinates for z in _z_values(polygon)]
    return [point[2] for point in coordinates[0] if len(point) > 2 and point[2] is not None] if len(first) > 2 else []


def geometry_of(described: Any) -> shapely.Geometry:
    """Raises one of GEOMETRY_ERRORS."""
    described = described | {"type": _SPELLINGS[described["type"].strip().lower()]}
    if described["type"] == "GeometryCollection":
        return shapely.GeometryCollection([geometry_of(part) for part in described["geometries"]])
    if described["type"] not in ("Polygon", "MultiPolygon"):
        return shapely.force_2d(shape(described))
    listed = [described["coordinates"]] if described["type"] == "Polygon" else described["coordinates"]
    parts = [rings for part in listed if (rings := _rings(part))]
    return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in parts])


def _crs(document: dict[str, Any], path: Path) -> str:
    """The `crs` member of GeoJSON before RFC 7946, which GDAL still writes. A link is never followed."""
    match document.get("crs"):
        case None:
            return "OGC:CRS84"
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
        case other:
            return json.dumps(other)
