"""Collects streets, water, trees and the like from OpenStreetMap inputs and from ground layers."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple, get_args

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.exhibit.presence import presence_of
from pipeline.layout import EARLIEST, LATEST, PRESENCE
from pipeline.settings import GroundKind, GroundLayer, Settings
from pipeline.sources.attributes import QUANTITIES, Columns, read_ids, read_quantities
from pipeline.sources.formats import read_layers, reader_of
from pipeline.sources.geometry import simple_parts
from pipeline.sources.ground import report_unusable
from pipeline.sources.layer import Layer
from pipeline.sources.placing import to_local
from pipeline.sources.projection import parse_crs
from pipeline.sources.read import Footprints
from pipeline.sources.reading import Reading
from pipeline.sources.values import UNITS, as_text, parse_length
from pipeline.tolerances import MAX_EXTENT

SHORE = "shore"  # a line with water on one side, where the file holds only part of the water's outline
_KINDS = (*get_args(GroundKind), SHORE)
_USUAL_WIDTH = {"street": 6.0, "bridge": 8.0, "wall": 1.5, "water": 5.0}
_USUAL_HEIGHT = {"wall": 6.0}


class Feature(NamedTuple):
    geometry: shapely.Geometry  # in local metres
    width: float
    height: float  # 0 if unknown
    years: tuple[int, int] = (EARLIEST, LATEST)


Features = defaultdict[str, list[Feature]]


def presence_of_features(features: list[Feature]) -> np.ndarray:
    return np.array([(*feature.years, 0, 0) for feature in features], PRESENCE)


def read_ground(footprints: Footprints, settings: Settings) -> Features:
    features: Features = defaultdict(list)
    unit = UNITS[settings.units] if settings.units else None
    reading = Reading(encoding=settings.encoding, crs=settings.crs, unit=unit)
    inputs = [GroundLayer(path) for path in settings.inputs if reader_of(path.name) == "osm"]
    for entry in dict.fromkeys([*inputs, *settings.ground]):
        for layer in _layers(entry, reading):
            report_unusable(layer, footprints.notes)
            if layer.dimension >= 0:
                _add(features, layer, entry.kind, footprints, reading)
    return features


def _layers(entry: GroundLayer, reading: Reading) -> list[Layer]:
    if reader_of(entry.file.name) == "osm":
        from pipeline.ground.osm import read_osm_ground

        return [read_osm_ground(entry.file, reading)]
    return read_layers(entry.file, (entry.layer,) if entry.layer else (), reading)


def _local_geometry(layer: Layer, footprints: Footprints, reading: Reading) -> np.ndarray:
    """In its own coordinate system if it names one that its numbers fit, and otherwise in the buildings'."""
    own = parse_crs(layer.crs, layer.path) if layer.crs else None
    if own is not None and own.is_geographic and not (abs(shapely.total_bounds(layer.geometry)) <= [360, 90] * 2).all():
        own = None
    if own is None or footprints.frame.crs is None:
        scale = reading.unit or layer.unit or 1.0
        layer = replace(layer, geometry=shapely.transform(layer.geometry, lambda xy: xy * scale))
        named = reading.crs or footprints.layers[0].crs
        own = parse_crs(named, layer.path) if named and footprints.frame.crs else None
    geometry = to_local(layer, partial(footprints.frame.to_local, source=own))
    if not np.nanmin(abs(shapely.bounds(geometry)).reshape(-1, 2, 2).max(axis=2)) < MAX_EXTENT:
        raise InputError(f"{layer.path}: lies nowhere near the buildings; check its coordinate system")
    broken = ~shapely.is_valid(geometry)
    geometry[broken] = shapely.make_valid(geometry[broken])
    return geometry


def _add(features: Features, layer: Layer, kind: str | None, footprints: Footprints, reading: Reading) -> None:
    columns = {key.strip().lower(): values for key, values in layer.columns.items()}
    if kind is None and "kind" not in columns:
        raise InputError(f"{layer.path}: has no column `kind`; give its ground entry one of {get_args(GroundKind)}")
    geometry = _local_geometry(layer, footprints, reading)
    if layer.credit and layer.credit not in footprints.credit:
        footprints.credit = "; ".join(filter(None, [footprints.credit, layer.credit]))
    unknown: dict[str, set[int]] = defaultdict(set)
    names = [kind] * len(geometry) if kind else [as_text(value).strip().lower() for value in columns["kind"]]
    widths, heights = (
        [0.0 if value is None else _length(as_text(value)) for value in columns.get(key, [None] * len(geometry))]
        for key in ("width", "height")
    )
    years = _years(layer, footprints)
    parts, rows = simple_parts(geometry)
    for part, row in zip(parts, rows.tolist(), strict=True):
        if (name := names[row]) in _KINDS:
            width, height = widths[row] or _USUAL_WIDTH.get(name, 1), heights[row] or _USUAL_HEIGHT.get(name, 0)
            features[name].append(Feature(part, width, height, years[row]))
        else:
            unknown[name].add(row)
    for name, listed in unknown.items():
        cause = f"{len(listed)} features are of kind {name[:60]!r}, not one of {', '.join(get_args(GroundKind))}"
        footprints.notes.add("warning", layer.path, None, cause)


def _years(layer: Layer, footprints: Footprints) -> list[tuple[int, int]]:
    """From the same columns as a building's."""
    usual = Columns()
    keys = [key for name in ("year_from", "year_to") for key, _ in usual.find(layer, name, QUANTITIES[name].columns)]
    if not keys:
        return [(EARLIEST, LATEST)] * len(layer.geometry)
    dated = replace(layer, columns={key: layer.columns[key] for key in keys})
    numbers = read_quantities(dated, read_ids(layer, usual), footprints.notes, usual)
    return presence_of(numbers["year_from"], numbers["year_to"])[["year_from", "year_to"]].tolist()


@lru_cache(1024)
def _length(text: str) -> float:
    """Metres, or 0 for no usable value."""
    try:
        metres = parse_length(text)
    except ValueError:
        return 0.0
    return metres if 0 < metres < 500 else 0.0
