"""Reads all inputs of a build into one table of footprints."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.notes import Kind, Notes
from pipeline.settings import Settings
from pipeline.sources.attributes import read_ids, read_quantities, read_texts
from pipeline.sources.layer import Layer
from pipeline.sources.projection import Frame, crs_of, frame_for

_OSM_ENDINGS = (".osm", ".pbf", ".osm.bz2", ".osm.gz")
_FORMATS = ".geojson, .json, .shp, .gpkg, .fgb, .osm or .osm.pbf"


@dataclass
class Footprints:
    """One row a source feature, in local metres, not yet cleaned."""

    frame: Frame
    credit: str
    files: list[Path]
    ids: list[str]
    geometry: np.ndarray
    faults: dict[int, str]
    numbers: dict[str, Floats]  # by the names in attributes.QUANTITIES
    texts: dict[str, np.ndarray]  # by the names in attributes.TEXTS
    levels: Floats  # the least and greatest z of each feature, or NaN
    layers: list[Layer]  # as they were read; their rows follow each other
    notes: Notes

    def column(self, name: str) -> list[object] | None:
        """A column of the sources by its own name, in any letter case."""
        found = [
            {key.casefold(): values for key, values in layer.columns.items()}.get(name.casefold())
            for layer in self.layers
        ]
        if all(values is None for values in found):
            return None
        return [
            value
            for layer, values in zip(self.layers, found, strict=True)
            for value in values or [None] * len(layer.geometry)
        ]

    def note(self, kind: Kind, row: int, cause: str) -> None:
        self.notes.add(kind, self.files[row], self.ids[row], cause)


def read_footprints(settings: Settings, notes: Notes) -> Footprints:
    layers = [layer for path in settings.inputs for layer in read_layers(path, settings.layer)]
    for layer in layers:
        _require_areas(layer)
    systems = [crs_of(layer, settings.crs, notes) for layer in layers]
    if len({crs is None for crs in systems}) > 1:
        lacking = next(layer.path for layer, crs in zip(layers, systems, strict=True) if crs is None)
        raise InputError(f"{lacking}: has no coordinate system, so it cannot join inputs that have one")
    frame = frame_for(layers[0], systems[0])
    files = [layer.path for layer in layers for _ in layer.geometry]
    ids = _unique([name for layer in layers for name in read_ids(layer)], files, notes)
    geometry, numbers, texts, faults = [], [], [], {}
    first = 0
    for layer, crs in zip(layers, systems, strict=True):
        geometry.append(to_local(layer, partial(frame.to_local, source=crs)))
        numbers.append(read_quantities(layer, ids[first : first + len(layer.geometry)], notes))
        texts.append(read_texts(layer))
        faults |= {first + row: cause for row, cause in layer.faults.items()}
        first += len(layer.geometry)
    levels = np.concatenate([np.full((len(x.geometry), 2), np.nan) if x.levels is None else x.levels for x in layers])
    credit = "; ".join(dict.fromkeys(layer.credit for layer in layers if layer.credit))
    return Footprints(
        frame,
        credit,
        files,
        ids,
        np.concatenate(geometry),
        faults,
        _join(numbers),
        _join(texts),
        levels,
        layers,
        notes,
    )


def read_layers(path: Path, wanted: tuple[str, ...] = ()) -> list[Layer]:
    """Readers are imported on use, because GDAL and osmium are slow to load."""
    name = path.name.lower()
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    if name.endswith((".geojson", ".json")):
        from pipeline.sources.geojson import read_geojson

        return [read_geojson(path)]
    if name.endswith(_OSM_ENDINGS):
        from pipeline.sources.osm import read_osm

        return [read_osm(path)]
    if name.endswith((".shp", ".gpkg", ".fgb")):
        from pipeline.sources.gis import read_gis

        return read_gis(path, wanted)
    raise InputError(f"{path}: is not of a kind that can be read; give a {_FORMATS} file")


def to_local(layer: Layer, convert: partial[Floats]) -> np.ndarray:
    """A point that cannot be converted is put far away, where cleaning finds and reports its feature."""
    return shapely.transform(layer.geometry, lambda xy: np.nan_to_num(convert(xy), nan=1e9).clip(-1e9, 1e9))


def _require_areas(layer: Layer) -> None:
    present = layer.geometry[np.isfinite(shapely.bounds(layer.geometry)).all(axis=1)]
    if not (shapely.get_dimensions(present) == 2).any():
        kinds = Counter(geometry.geom_type for geometry in present)
        found = ", ".join(f"{count} of type {kind}" for kind, count in kinds.items())
        cause = f"it has {found}" if found else next(iter(layer.faults.values()), "it has no features with geometry")
        raise InputError(f"{layer.path}: holds no building outlines: {cause}")


def _unique(ids: list[str], files: list[Path], notes: Notes) -> list[str]:
    taken, repeats = set(ids), Counter[str]()
    if len(taken) == len(ids):
        return ids
    unique, first = [], None
    for row, name in enumerate(ids):
        repeats[name] += 1
        if repeats[name] > 1:
            while f"{name}~{repeats[name]}" in taken:
                repeats[name] += 1
            name = f"{name}~{repeats[name]}"
            first = first or row
        unique.append(name)
    assert first is not None
    cause = f"its id is taken, so it is named {unique[first]}; {len(ids) - len(taken)} ids were numbered like this"
    notes.add("warning", files[first], ids[first], cause)
    return unique


def _join(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
