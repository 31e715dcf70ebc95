"""A traced picture as a layer of footprints, for a build or for a GeoJSON file."""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.sources.layer import Layer, columns_of
from pipeline.sources.projection import DEGREES, convert, parse_crs
from pipeline.terminal import showing_progress
from pipeline.trace.picture import Picture, place_picture
from pipeline.trace.points import read_points
from pipeline.trace.tracing import Request, Tracing, trace_picture

_NOWHERE = 'LOCAL_CS["metres",UNIT["metre",1]]'  # GeoJSON that names no system is taken for degrees
_MISFIT = 2.0  # metres


def read_picture(path: Path, settings: Settings, notes: Notes) -> Layer:
    picture = open_for_tracing(path, settings, notes)
    several = len({other.resolve() for other in settings.inputs}) > 1
    if several and picture.georeference is None:
        raise InputError(f"{path}: is not georeferenced, so it has no place among the other inputs; add a world file")
    request = Request(read_points(settings.seeds, picture, notes, settings.encoding))
    with showing_progress() as progress:
        tracing = trace_picture(picture, request, notes, progress)
    if several and not settings.seeds:  # every sheet counts from 1
        tracing.rows = [{"id": f"{path.stem}/{row['id']}"} for row in tracing.rows]
    return traced_layer(picture, tracing)


def open_for_tracing(path: Path, settings: Settings, notes: Notes) -> Picture:
    picture = place_picture(path, settings)
    if found := picture.georeference:
        if picture.crs is None and not settings.units:
            notes.add("warning", found.source, None, "names no coordinate system; its numbers are read as metres")
        scale = picture.metres_per_pixel
        if settings.metres_per_pixel and not math.isclose(settings.metres_per_pixel, scale, rel_tol=0.01):
            cause = f"is georeferenced at {scale:.3g} m a pixel, so --metres-per-pixel is not used"
            notes.add("warning", path, None, cause)
        if found.misfit * scale > _MISFIT:
            cause = f"its control points miss the best affine fit by {found.misfit * scale:.1f} m on average"
            notes.add("warning", found.source, None, cause)
    elif settings.crs:
        notes.add("warning", path, None, "is not georeferenced, so --crs is not used")
    return picture


def traced_layer(picture: Picture, tracing: Tracing) -> Layer:
    outlines = shapely.transform(tracing.outlines, picture.to_map)
    return Layer(picture.path, outlines, columns_of(tracing.rows), picture.crs, settled=True)


def geojson_of(layer: Layer) -> bytes:
    """In the picture's own system where that has an EPSG code, else in longitude and latitude. One feature a line."""
    crs, outlines = parse_crs(layer.crs, layer.path) if layer.crs else None, layer.geometry
    name: str | None = _NOWHERE
    if crs is not None and crs.is_projected and (code := crs.to_epsg()):
        name = f"urn:ogc:def:crs:EPSG::{code}"
    elif crs is not None:
        name, outlines = None, shapely.transform(outlines, partial(convert, source=crs, target=DEGREES))
    rounded = shapely.transform(outlines, lambda xy: np.round(xy, 4 if name else 9))
    outlines = shapely.orient_polygons(np.where(shapely.is_valid(rounded), rounded, outlines))
    features = []
    for row, outline in enumerate(outlines):
        properties = {key: values[row] for key, values in layer.columns.items() if _is_given(values[row])}
        feature = {"type": "Feature", "properties": properties, "geometry": outline.__geo_interface__}
        features.append(json.dumps(feature, separators=(",", ":"), default=str))
    system = f'"crs":{json.dumps({"type": "name", "properties": {"name": name}})},' if name else ""
    return (f'{{"type":"FeatureCollection",{system}"features":[\n' + ",\n".join(features) + "\n]}\n").encode()


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, float) and not math.isfinite(value))
