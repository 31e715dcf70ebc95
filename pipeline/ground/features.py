"""Collects streets, water, trees and the like from OpenStreetMap inputs and from ground layers."""

from collections import defaultdict
from functools import lru_cache, partial
from typing import NamedTuple, get_args

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.settings import GroundKind, GroundLayer, Settings
from pipeline.sources.layer import OSM_CREDIT, Layer
from pipeline.sources.projection import crs_of
from pipeline.sources.read import Footprints, read_layers, to_local
from pipeline.sources.values import as_text, parse_length

SHORE = "shore"  # a line with water on one side, where the file holds only part of the water's outline
_KINDS = (*get_args(GroundKind), SHORE)
_USUAL_WIDTH = {"street": 6.0, "bridge": 8.0, "wall": 1.5, "water": 5.0}
_USUAL_HEIGHT = {"wall": 6.0}


class Feature(NamedTuple):
    geometry: shapely.Geometry  # in local metres
    width: float
    height: float  # 0 if unknown


Features = dict[str, list[Feature]]


def read_ground(footprints: Footprints, settings: Settings) -> Features:
    features: Features = defaultdict(list)
    for layer in footprints.layers:
        if layer.credit == OSM_CREDIT and layer.path.name.lower().endswith((".osm", ".pbf", ".bz2", ".gz")):
            from pipeline.ground.osm import read_osm_ground

            _add(features, read_osm_ground(layer.path), None, footprints, settings)
    for entry in settings.ground:
        for layer in _layers(entry):
            _add(features, layer, entry.kind, footprints, settings)
    return features


def _layers(entry: GroundLayer) -> list[Layer]:
    if entry.file.name.lower().endswith((".osm", ".pbf")):
        from pipeline.ground.osm import read_osm_ground

        return [read_osm_ground(entry.file)]
    return read_layers(entry.file, (entry.layer,) if entry.layer else ())


def _add(features: Features, layer: Layer, kind: str | None, footprints: Footprints, settings: Settings) -> None:
    if not shapely.is_geometry(layer.geometry).any():
        return
    columns = {key.strip().lower(): values for key, values in layer.columns.items()}
    if kind is None and "kind" not in columns:
        raise InputError(f"{layer.path}: has no column `kind`; give its ground entry one of {get_args(GroundKind)}")
    from_osm = layer.credit == OSM_CREDIT
    crs = crs_of(layer, None if layer.crs and (from_osm or not settings.crs) else settings.crs, footprints.notes)
    if (crs is None) != (footprints.frame.crs is None):
        raise InputError(f"{layer.path}: it and the buildings must both have a coordinate system, or neither")
    geometry = shapely.make_valid(to_local(layer, partial(footprints.frame.to_local, source=crs)))
    if layer.credit and layer.credit not in footprints.credit:
        footprints.credit = "; ".join(filter(None, [footprints.credit, layer.credit]))
    unknown: dict[str, set[int]] = defaultdict(set)
    blank = [None] * len(geometry)
    parts, rows = shapely.get_parts(geometry, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    solid = ~shapely.is_empty(parts)
    for part, row in zip(parts[solid], rows[inner][solid].tolist(), strict=True):
        name = kind or as_text(columns["kind"][row]).strip().lower()
        if name in _KINDS:
            width, height = (_length(as_text(columns.get(key, blank)[row])) for key in ("width", "height"))
            features[name].append(Feature(part, width or _USUAL_WIDTH.get(name, 1), height or _USUAL_HEIGHT.get(name, 0)))
        else:
            unknown[name].add(row)
    for name, listed in unknown.items():
        cause = f"{len(listed)} features are of kind {name[:60]!r}, not one of {', '.join(get_args(GroundKind))}"
        footprints.notes.add("warning", layer.path, None, cause)


@lru_cache(1024)
def _length(text: str) -> float:
    """Metres, or 0 for no usable value."""
    try:
        metres = parse_length(text)
    except ValueError:
        return 0.0
    return metres if 0 < metres < 500 else 0.0
