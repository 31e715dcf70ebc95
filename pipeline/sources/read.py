"""Reads all inputs of a build into one table of footprints."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Floats, starts_of
from pipeline.errors import InputError
from pipeline.limits import MAX_FEATURES, require_at_most
from pipeline.notes import Kind, Notes
from pipeline.settings import Settings
from pipeline.sources.attributes import Columns, doubts_on_heights, read_ids, read_quantities, read_texts
from pipeline.sources.formats import is_picture, read_layers
from pipeline.sources.join import read_joined
from pipeline.sources.layer import Layer
from pipeline.sources.placing import Placed, check_size, place_layers, to_local
from pipeline.sources.projection import Frame, frame_for
from pipeline.sources.reading import Reading
from pipeline.sources.sift import sift
from pipeline.sources.values import UNITS, is_blank
from pipeline.sources.window import Window

__all__ = ["Footprints", "read_footprints", "read_layers", "to_local"]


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

    def note(self, kind: Kind, row: int | np.integer, cause: str) -> None:
        self.notes.add(kind, self.files[row], self.ids[row], cause)


def read_footprints(settings: Settings, notes: Notes) -> Footprints:
    columns, window = Columns(settings.column), settings.bbox and Window(settings.bbox)
    unit = UNITS[settings.units] if settings.units else None
    reading = Reading(settings.layer, len(settings.inputs) > 1, settings.encoding, settings.crs, unit, window)
    sources = place_layers(_read_all(settings, reading, notes), settings.crs, unit, notes)
    frame, sources = _as_areas(sources, columns, window, settings.snap, notes)
    layers = [source.layer for source in sources]
    starts = starts_of([len(layer.geometry) for layer in layers]).tolist()
    require_at_most(MAX_FEATURES, starts[-1], layers[-1].path, "buildings in all", "choose a part with --bbox")

    files = [layer.path for layer in layers for _ in layer.geometry]
    given_ids = [name for layer in layers for name in read_ids(layer, columns)]
    joined = read_joined(settings.join, given_ids, columns, reading, notes) if settings.join else None
    columns.require_mapped([*layers, joined] if joined else layers)
    ids = _unique(given_ids, files, notes)
    geometry, numbers, texts = [], [], []
    faults: dict[int, str] = {}
    for source, layer, first in zip(sources, layers, starts, strict=False):
        geometry.append(source.local(frame))
        check_size(source, geometry[-1], notes)
        in_feet = source.crs is not None and "foot" in source.crs.axis_info[0].unit_name.lower()
        for doubt in doubts_on_heights(layer, columns, in_feet):
            notes.add("warning", layer.path, None, doubt)
        numbers.append(read_quantities(layer, ids[first : first + len(layer.geometry)], notes, columns))
        texts.append(read_texts(layer, columns))
        faults |= {first + row: cause for row, cause in layer.faults.items()}
        for row, cause in layer.repairs.items():
            notes.add("repaired", layer.path, ids[first + row], cause)
    levels = np.concatenate([np.full((len(x.geometry), 2), np.nan) if x.levels is None else x.levels for x in layers])
    credit = "; ".join(dict.fromkeys(layer.credit for layer in layers if layer.credit))
    tables = _stack(numbers), _stack(texts)
    footprints = Footprints(frame, credit, files, ids, np.concatenate(geometry), faults, *tables, levels, layers, notes)
    if joined:
        _overlay(footprints, joined, columns)
    return footprints


def _read_all(settings: Settings, reading: Reading, notes: Notes) -> list[Layer]:
    """The layers that have geometry. Among several inputs, one without any is no more than a warning."""
    paths = {path.resolve(): path for path in settings.inputs}.values()
    _check_picture_options(settings, sum(map(is_picture, paths)), notes)
    layers = []
    for path in paths:
        if is_picture(path):
            from pipeline.trace.layer import read_picture

            layers.append(read_picture(path, settings, notes))
        else:
            layers += read_layers(path, settings.layer, reading)
    for path, remark in dict.fromkeys((layer.path, remark) for layer in layers for remark in layer.remarks):
        notes.add("warning", path, None, remark)
    read = {name.casefold() for layer in layers for name in layer.names}
    for name in settings.layer:
        if name.strip().casefold() not in read:
            notes.add("warning", layers[0].path, None, f"--layer {name} matches nothing in any input and is ignored")
    dimensions = [layer.dimension for layer in layers]
    has_lines = any(d == 1 or (d == 2 and layer.loose) for d, layer in zip(dimensions, layers, strict=True))
    usable = [d > 0 or (d == 0 and has_lines) for d in dimensions]
    for layer in (layer for layer, fit in zip(layers, usable, strict=True) if not fit):
        if reading.window and len(layer.geometry) == 0:
            cause = "holds no building within --bbox"
        else:
            cause = f"holds no building outlines: {_content(layer)}"
        if not any(usable):
            raise InputError(f"{layer.path}: {cause}")
        notes.add("warning", layer.path, None, cause)
    return [layer for layer, fit in zip(layers, usable, strict=True) if fit]


def _check_picture_options(settings: Settings, pictures: int, notes: Notes) -> None:
    if settings.seeds and pictures == 0:
        raise InputError(f"{settings.seeds}: seeds are for a picture; give the indicators of loose lines as an input")
    if settings.seeds and pictures > 1:
        raise InputError(f"{settings.seeds}: seeds are for one picture; trace each, then build from the outlines")
    if settings.metres_per_pixel and not (pictures or settings.drape):
        notes.add("warning", settings.inputs[0], None, "--metres-per-pixel is ignored, because there is no picture")


def _content(layer: Layer) -> str:
    if layer.dimension == 0:
        return f"it has only points ({(~shapely.is_missing(layer.geometry)).sum():,})"
    return next(iter(layer.faults.values()), "it has no features with geometry")


def _as_areas(
    sources: list[Placed], columns: Columns, window: Window | None, snap: float, notes: Notes
) -> tuple[Frame, list[Placed]]:
    """The town's frame, and layers of areas within the window; all loose lines become the last of them."""
    loose = [source for source in sources if source.layer.loose or source.layer.dimension < 2]
    areas = [source for source in sources if not source.layer.loose and source.layer.dimension == 2]
    areas = sift(areas, columns, window, notes)
    if candidates := [source for source in (*areas, *loose) if source.layer.dimension > 0]:
        frame = frame_for(candidates[0].layer, candidates[0].crs)
        if loose:
            from pipeline.sources.loose import join_loose

            areas.append(join_loose(loose, frame, columns, window, snap, notes))
        if areas := [source for source in areas if len(source.layer.geometry)]:
            return frame, areas
    if window is None:
        raise InputError(f"{sources[0].layer.path}: all its features are marked as underground or as no buildings")
    bounds = ",".join(f"{edge:.8g}" for edge in shapely.total_bounds(sources[0].layer.geometry) / sources[0].scale)
    raise InputError(f"{sources[0].layer.path}: holds no building within --bbox; its features span {bounds}")


def _overlay(footprints: Footprints, joined: Layer, columns: Columns) -> None:
    """A joined table's values replace the footprints' own wherever it has any."""
    for name, numbers in read_quantities(joined, footprints.ids, footprints.notes, columns).items():
        np.copyto(footprints.numbers[name], numbers, where=~np.isnan(numbers))
    for name, texts in read_texts(joined, columns).items():
        np.copyto(footprints.texts[name], texts, where=texts != "")
    for key, column in joined.columns.items():
        own = footprints.column(key) or column
        merged = iter([old if is_blank(new) else new for old, new in zip(own, column, strict=True)])
        for layer in footprints.layers:
            spelling = next((known for known in layer.columns if known.casefold() == key.casefold()), key)
            layer.columns[spelling] = [next(merged) for _ in layer.geometry]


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


def _stack(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
