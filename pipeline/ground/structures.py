"""Bridges and town walls: cross-sections swept along their lines."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.ground.features import Feature
from pipeline.ground.terrain import Terrain
from pipeline.modules import Module

_SPAN = 20.0
_PIER = 0.11  # half a pier's thickness, as a share of the span
_CLEARANCE = 10.0
_PARAPET = 1.0


def build_structures(
    features: dict[str, list[Feature]], terrain: Terrain, water: shapely.Geometry, tag: Callable[[str], int]
) -> Module:
    """All of them as one mesh, in local metres."""
    module = Module()
    for line, width in _bridges(features["bridge"], water, terrain):
        _bridge(module, line, width, terrain, tag)
    for feature in features["wall"]:
        for line in shapely.get_parts(feature.geometry.boundary if feature.geometry.area else feature.geometry):
            if line.length > 0.5:
                _wall(module, line, feature, terrain, tag)
    return module


def _bridges(
    features: list[Feature], water: shapely.Geometry, terrain: Terrain
) -> list[tuple[shapely.Geometry, float]]:
    """Those that cross water or a dip. Lanes and pavements mapped side by side widen one bridge."""
    lines = [feature for feature in features if feature.geometry.geom_type == "LineString"]
    merged = [
        (line, width)
        for width in sorted({feature.width for feature in lines}, reverse=True)
        for line in shapely.get_parts(
            shapely.line_merge(shapely.MultiLineString([f.geometry for f in lines if f.width == width]))
        )
    ]
    kept: list[tuple[shapely.Geometry, float]] = []
    for line, width in merged:
        start, middle, end = terrain.height_at(shapely.get_coordinates(line.interpolate([0, 0.5, 1], normalized=True)))
        if line.length < 6 or not (line.intersects(water) or middle < min(start, end) - 2):
            continue
        for i, (other, other_width) in enumerate(kept):
            if (line & other.buffer((width + other_width) / 2 + 3)).length > 0.6 * line.length:
                kept[i] = other, max(other_width, 2 * other.distance(line.interpolate(0.5, normalized=True)) + width)
                break
        else:
            kept.append((line, width))
    return kept


def _stations(line: shapely.Geometry, along: Floats) -> tuple[Floats, Floats]:
    """Points on a line, and the mitred direction to the right at each."""
    points = shapely.get_coordinates(line.interpolate(along))
    steps = np.diff(points, axis=0)
    steps /= np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    before, after = np.vstack([steps[:1], steps]), np.vstack([steps, steps[-1:]])
    ahead = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.5)[:, None]
    return points, ahead[:, ::-1] * [1, -1]


def _sweep(module: Module, points: Floats, right: Floats, section: list[tuple[float, Floats]], tags: list[int]) -> None:
    """`section` runs anticlockwise seen looking ahead: pairs of the offset to the right and the heights."""
    rails = [(1j * np.column_stack([points + right * offset, z])).tolist() for offset, z in section]
    for tag, (near, far) in zip(tags, pairwise([*rails, rails[0]]), strict=True):
        for i in range(len(points) - 1):
            module.face(tag, [near[i], near[i + 1], far[i + 1], far[i]])


def _bridge(module: Module, line: shapely.Geometry, width: float, terrain: Terrain, tag: Callable[[str], int]) -> None:
    spans = max(round(line.length / _SPAN), 1)
    within = np.concatenate([[0], 0.5 - (0.5 - _PIER) * np.cos(np.linspace(0, np.pi, 11))])
    place = np.append((np.arange(spans)[:, None] + within).ravel(), spans)
    share = place / spans
    points, right = _stations(line, share * line.length)
    ground = terrain.height_at(points)
    deck = ground[0] + (ground[-1] - ground[0]) * share + 0.05
    wanted = min(_CLEARANCE, 0.03 * line.length + 0.4)
    hump = max(wanted - float((deck - ground).max()), 0) * (1 - abs(2 * share - 1) ** 3)
    deck = np.maximum(deck + hump, ground + 0.05)
    arch = np.sqrt(np.maximum(1 - ((place % 1 - 0.5) / (0.5 - _PIER)) ** 2, 0))
    under = ground - 0.6 + np.maximum(deck - 0.3 - ground, 0) * arch
    outer, inner, top = width / 2 + 0.45, width / 2, deck + _PARAPET
    section = [(-outer, under), (outer, under), (outer, top), (inner, top), (inner, deck)]
    section += [(-inner, deck), (-inner, top), (-outer, top)]
    stone, coping = tag("sandstone"), tag("stone")
    _sweep(module, points, right, section, [stone, stone, coping, stone, tag("cobble"), stone, coping, stone])
    for parapet in (section[1:5], [section[i] for i in (0, 5, 6, 7)]):
        _cap(module, points, right, parapet, stone)


def _wall(
    module: Module, line: shapely.Geometry, feature: Feature, terrain: Terrain, tag: Callable[[str], int]
) -> None:
    corners = shapely.get_coordinates(shapely.segmentize(shapely.remove_repeated_points(line, 0.01), 12.0))
    points, right = _stations(line, np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))))
    ground, half = terrain.height_at(points), feature.width / 2
    top, foot = ground + feature.height, ground - 2
    section = [(-half * 1.15, foot), (half * 1.15, foot), (half, top - 0.3), (0.0, top), (-half, top - 0.3)]
    stone, coping = tag("rubble"), tag("stone")
    _sweep(module, points, right, section, [stone, stone, coping, coping, stone])
    _cap(module, points, right, section, stone)


def _cap(module: Module, points: Floats, right: Floats, section: list[tuple[float, Floats]], tag: int) -> None:
    for end in (0, -1):
        corners = [1j * np.append(points[end] + right[end] * offset, z[end]) for offset, z in section]
        module.face(tag, [tuple(corner) for corner in corners][:: 1 if end == 0 else -1])
