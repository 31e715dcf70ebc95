"""Settles each layer's coordinate system and unit, from what it says, what the user says and its numbers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.sources.layer import Layer, centres_of
from pipeline.sources.projection import Frame, crs_of, looks_like_degrees, median_size, parse_crs
from pipeline.sources.values import UNITS
from pipeline.tolerances import MIN_AREA

_PLAUSIBLE = (4.0, 100.0)  # metres; the side of a square of the median building's area
_USUAL = 11.0


class Placed(NamedTuple):
    layer: Layer  # in the unit of `crs`, or in metres without one
    crs: pyproj.CRS | None
    scale: float  # by which the file's numbers were multiplied
    unit: float | None  # metres that one of the file's numbers was taken for, if --units can change that

    def local(self, frame: Frame) -> np.ndarray:
        return to_local(self.layer, partial(frame.to_local, source=self.crs))


def to_local(layer: Layer, convert: Callable[[Floats], Floats]) -> np.ndarray:
    """A point that cannot be converted is put far away, where cleaning finds and reports its feature."""

    def bounded(xy: Floats) -> Floats:
        return np.nan_to_num(convert(xy), nan=1e9).clip(-1e9, 1e9)

    return shapely.transform(layer.geometry, bounded)


def place_layers(layers: list[Layer], override: str | None, unit: float | None, notes: Notes) -> list[Placed]:
    """Where only some inputs lack a coordinate system, `override` is for those; else it is for all."""
    drawn = [layer for layer in layers if layer.dimension > 0]
    overrides_all = override is not None and all(_names_its_system(layer) for layer in drawn)
    placed: dict[int, Placed] = {}
    for layer in sorted(layers, key=lambda layer: layer.dimension == 0):
        beside = next((other for other in drawn if layer.dimension == 0 and _lies_on(layer, other)), None)
        if beside is not None:  # points have no size to tell degrees from metres by
            model = placed[id(beside)]
            placed[id(layer)] = model._replace(layer=_scaled(layer, model.scale))
        elif layer.settled:
            placed[id(layer)] = Placed(layer, parse_crs(layer.crs, layer.path) if layer.crs else None, 1.0, None)
        elif _names_its_system(layer) and not overrides_all:
            placed[id(layer)] = _place(layer, crs_of(layer, None, notes), None, False)
        else:
            layer.unit = unit or layer.unit
            placed[id(layer)] = _place(layer, crs_of(layer, override, notes), layer.unit, True)
    found = [placed[id(layer)] for layer in layers]
    if len({source.crs is None for source in found}) > 1:
        lacking = next(source.layer.path for source in found if source.crs is None)
        raise InputError(f"{lacking}: has no coordinate system, unlike the other inputs; name it with --crs")
    if unit and all(source.unit is None and source.crs for source in found):
        notes.add("warning", layers[0].path, None, "--units is ignored, because its coordinate system has a unit")
    return found


def check_size(source: Placed, local: np.ndarray, notes: Notes) -> None:
    """Warn if the median building is too small or too large to be one, and name the unit that would fit."""
    areas = shapely.area(local)
    if not (areas > 0).any():
        return
    side = float(np.sqrt(np.median(areas[areas > 0])))
    if _PLAUSIBLE[0] <= side <= _PLAUSIBLE[1]:
        return
    advice = "check its scale" if source.layer.settled else "check --layer and --crs"
    if unit := source.unit:
        usual = ("m", "cm", "mm", "ft", "in", "km")
        best = min(usual, key=lambda name: abs(np.log(side * UNITS[name] / unit / _USUAL)))
        advice = f"if that is wrong, --units {best} makes it {side * UNITS[best] / unit:.3g} m"
    cause = f"its median building is {side:.3g} m across, which is implausible; {advice}"
    if side < np.sqrt(MIN_AREA) and unit:  # most would be skipped
        raise InputError(f"{source.layer.path}: {cause}")
    notes.add("warning", source.layer.path, None, cause)


def _names_its_system(layer: Layer) -> bool:
    """GeoJSON is in degrees by default, which its numbers may belie."""
    try:
        crs = parse_crs(layer.crs, layer.path) if layer.crs else None
    except InputError:
        return False
    return crs is not None and (crs.is_projected or looks_like_degrees(layer))


def _lies_on(points: Layer, lines: Layer) -> bool:
    bounds, middle = shapely.total_bounds(lines.geometry), np.nanmedian(centres_of(points.geometry), axis=0)
    margin = median_size(lines.geometry)
    within = (middle >= bounds[:2] - margin).all() and (middle <= bounds[2:] + margin).all()
    return bool(within) and points.crs in (None, "OGC:CRS84", lines.crs)


def _place(layer: Layer, crs: pyproj.CRS | None, unit: float | None, adjustable: bool) -> Placed:
    if crs is not None and crs.is_geographic:
        return Placed(layer, crs, 1.0, None)
    native = 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor
    # A drawing's header has one kind of foot; the two differ by metres over a state's grid.
    unit = native if unit is None or abs(unit / native - 1) < 1e-5 else unit
    levels = None if layer.levels is None else layer.levels * unit
    scaled = replace(_scaled(layer, unit / native), levels=levels)
    return Placed(scaled, crs, unit / native, unit if adjustable else None)


def _scaled(layer: Layer, scale: float) -> Layer:
    return layer if scale == 1 else replace(layer, geometry=shapely.transform(layer.geometry, lambda xy: xy * scale))
