"""GeoJSON, read feature by feature, so that one malformed feature costs only itself."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from pipeline.errors import InputError
from pipeline.files import read_text
from pipeline.sources.layer import Layer, columns_of, polygons_of


def read_geojson(path: Path) -> Layer:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: not GeoJSON: it is nested too deeply or holds an endless number") from error
    features = [feature if isinstance(feature, dict) else {} for feature in _features(document, path)]
    geometry = np.full(len(features), None, object)
    levels = np.full((len(features), 2), np.nan)
    faults, plain, rings, ring_counts = {}, [], [], []
    for i, feature in enumerate(features):
        described = feature.get("geometry")
        try:
            if described is not None and described["type"] == "Polygon":  # by far the commonest: made in bulk
                if found := _rings(described["coordinates"]):
                    plain.append(i)
                    rings += found
                    ring_counts.append(len(found))
            elif described is not None:
                geometry[i] = _geometry(described)
            if described is not None and (z := _z_values(described.get("coordinates"))):
                levels[i] = min(z), max(z)
        except (AttributeError, IndexError, KeyError, OverflowError, ShapelyError, TypeError, ValueError):
            faults[i] = "its geometry is malformed"
    geometry[plain] = polygons_of(rings, ring_counts)
    rows = [row if isinstance(row := feature.get("properties"), dict) else {} for feature in features]
    credit = next((document[key] for key in ("attribution", "copyright") if isinstance(document.get(key), str)), "")
    ids = [feature.get("id") for feature in features]
    return Layer(path, geometry, columns_of(rows), _crs(document, path), ids, credit, faults, levels)


def _features(document: Any, path: Path) -> list[Any]:
    if isinstance(document, dict):
        if isinstance(document.get("features"), list):
            return document["features"]
        if "geometry" in document:
            return [document]
        if "coordinates" in document or "geometries" in document:
            return [{"geometry": document}]
    raise InputError(f"{path}: is JSON but not GeoJSON: it has neither `features` nor a geometry")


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


def _geometry(described: Any) -> shapely.Geometry:
    if described["type"] == "GeometryCollection":
        return shapely.GeometryCollection([_geometry(part) for part in described["geometries"]])
    if described["type"] not in ("Polygon", "MultiPolygon"):
        return shape(described)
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
