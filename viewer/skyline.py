"""What is in the camera's way: roofs, walls, trees and water, as small rasters that are drawn when first needed."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from pipeline.arrays import Flags, Floats, Ints, as_points, cross, expand_runs, starts_of
from pipeline.bake import place_fixtures
from pipeline.exhibit.presence import placed_among
from pipeline.layout import NO_BODY
from pipeline.models.poses import placement_tops
from pipeline.pack import Pack
from viewer.landscape import Landscape

EYE_HEIGHT = 1.7
_TEXEL, _SIDE, _RIM = 0.5, 256, 4
_WALK_MARGIN, _FLIGHT_MARGIN = 1, 3  # texels kept from a wall; the second clears eaves and balconies too
_TRIM = 1.8  # metres that chimneys stand above a roof
_HEADROOM, _STEP = 2.6, 0.7  # a walker passes under what begins above the first, and onto what ends below the second
_CLEAR = -1e9
_TILES_KEPT = 96


class _Tile(NamedTuple):
    built: np.ndarray  # the level of what is built here or close by
    crowns: np.ndarray
    floor: np.ndarray  # where a walker stands; NaN where none can


class Skyline:
    def __init__(self, pack: Pack, landscape: Landscape, bodies: Flags, cells: Flags) -> None:
        """Of the `bodies` and `cells` that stand."""
        self.pack, self.landscape, self.bodies = pack, landscape, bodies
        cell = pack["body_facts"]["cell"]
        self._by_cell, self._counts = np.argsort(cell, kind="stable"), np.bincount(cell, minlength=len(cells))
        self._starts = starts_of(self._counts)[:-1]
        self._low, self._high = pack["cells"]["low"], pack["cells"]["high"]
        self._inhabited = np.bincount(cell, bodies, len(cells)) > 0 if bodies.any() else self._counts > 0
        runs = pack["fixture_runs"]
        runs = runs[cells[runs["cell"]] & (pack["fixtures"]["body"][runs["first"]] == NO_BODY)]
        runs = runs[pack["modules"]["reach"][runs["batch"]] == 0]
        loose = pack["fixtures"][expand_runs(runs["first"], runs["count"].astype(np.int64))]
        is_tree = loose["size"].any(axis=1)
        self._trees = loose[is_tree]
        works = place_fixtures(pack.sections, loose[~is_tree], np.repeat(runs["batch"], runs["count"])[~is_tree])
        self._works, self._decks = works.xyz[works.triangles], works.tags >> 8 == pack.about.ground_materials["cobble"]
        self._decks &= cross(self._works[:, 1] - self._works[:, 0], self._works[:, 2] - self._works[:, 0]) > 0
        self._works = np.concatenate([self._works, _landmark_lids(pack, placed_among(pack, bodies, cells))])
        self._overhead = np.arange(len(self._works)) >= len(self._decks)
        self._decks = np.append(self._decks, np.zeros(self._overhead.sum(), bool))
        self._model_tops = placement_tops(pack.sections)
        self._tiles: dict[tuple[int, int], _Tile] = {}  # the last used last
        used = self._inhabited
        rises = self._high[used, 2] - landscape.height_at((self._low[used] + self._high[used]) / 2)
        self.tallest = max(float(rises.max()), 30.0) + 15  # above the ground, the air is free from here up

    def tops(self, points: Floats, trees: bool = True) -> Floats:
        """The level of what lies under each point in the air, the ground included."""
        ground = self.landscape.height_at(points)
        (low,) = np.nonzero(points[:, 2] < ground + self.tallest)
        ground[low] = np.maximum(ground[low], self._read(points[low], "built"))
        if trees:
            ground[low] = np.maximum(ground[low], self._read(points[low], "crowns"))
        return ground

    def crowns(self, points: Floats) -> Floats:
        """The top of the tree that each point is in or above; a point at walking height passes under."""
        found, ground = np.full(len(points), _CLEAR), self.landscape.height_at(points)
        (among,) = np.nonzero((points[:, 2] > ground + _HEADROOM) & (points[:, 2] < ground + self.tallest))
        found[among] = self._read(points[among], "crowns")
        return found

    def floors(self, points: Floats) -> Floats:
        return self._read(points, "floor")

    def in_town(self, xy: Floats, reach: float) -> Floats:
        """The nearest point that lies within `reach` of a cell with buildings."""
        nearest = np.clip(xy[:2], self._low[self._inhabited, :2], self._high[self._inhabited, :2])
        gaps = np.hypot(*(nearest - xy[:2]).T)
        best = int(np.argmin(gaps))
        return xy[:2].copy() if gaps[best] <= reach else nearest[best] + (xy[:2] - nearest[best]) * reach / gaps[best]

    def bodies_of(self, cells: Flags) -> Ints:
        """Those that stand."""
        found = self._by_cell[expand_runs(self._starts[cells], self._counts[cells])]
        return found[self.bodies[found]]

    def _read(self, points: Floats, layer: str) -> Floats:
        tiles, within = np.divmod(np.floor(points[:, :2] / _TEXEL).astype(np.int64), _SIDE)
        keys, found = tiles[:, 0] * (1 << 32) + tiles[:, 1], np.empty(len(points))
        for first in np.unique(keys, return_index=True)[1]:
            own = keys == keys[first]
            found[own] = getattr(self._tile(*tiles[first].tolist()), layer)[within[own, 1], within[own, 0]]
        return found

    def _tile(self, column: int, row: int) -> _Tile:
        key = column, row
        self._tiles[key] = self._tiles.pop(key) if key in self._tiles else self._draw_tile(column, row)
        if len(self._tiles) > _TILES_KEPT:
            del self._tiles[next(iter(self._tiles))]
        return self._tiles[key]

    def _draw_tile(self, column: int, row: int) -> _Tile:
        side = _SIDE + 2 * _RIM
        low = (np.array([column, row]) * _SIDE - _RIM) * _TEXEL
        high = low + side * _TEXEL
        steps = (np.arange(side) + 0.5) * _TEXEL
        places = np.stack(np.meshgrid(low[0] + steps, low[1] + steps), axis=-1)
        ground = self.landscape.height_at(places)

        near = ((self._low[:, :2] < high) & (self._high[:, :2] > low)).all(axis=1)
        bodies = self.bodies_of(near)
        records = self.pack["bodies"][bodies]
        raised = records["base"] - records["foot"] > self.landscape.height_at(records["origin"]) + _HEADROOM
        solid, overhead = self._roofs(bodies[~raised], low), self._roofs(bodies[raised], low)
        within = ((self._works[..., :2].min(axis=1) < high) & (self._works[..., :2].max(axis=1) > low)).all(axis=1)
        deck = _paint_triangles(self._works[within & self._decks], low)
        solid = np.maximum(solid, _paint_triangles(self._works[within & ~self._decks & ~self._overhead], low))
        overhead = np.maximum(overhead, _paint_triangles(self._works[within & self._overhead], low))

        floor = np.maximum(ground, deck)
        wet = (self.landscape.cover_at(places)[..., 1] > 120) & (deck == _CLEAR)
        floor[_spread((solid > floor + _STEP) | wet, _WALK_MARGIN)] = np.nan
        built = _spread(np.maximum(np.maximum(solid, overhead), deck), _FLIGHT_MARGIN)
        layers = built, self._crowns(low, high), floor
        return _Tile(*(layer[_RIM:-_RIM, _RIM:-_RIM].astype(np.float32) for layer in layers))

    def _roofs(self, bodies: Ints, low: Floats) -> np.ndarray:
        records, rings = self.pack["bodies"][bodies], self.pack["body_facts"]["rings"][bodies]
        tops = records["base"] + records["wall_height"] + records["roof_height"] + _TRIM
        placed = self.pack["body_facts"]["placement"][bodies]
        tops[placed >= 0] = np.maximum(tops[placed >= 0], self._model_tops[placed[placed >= 0]])
        origins, sheet = (records["origin"] - low) / _TEXEL, _sheet()
        courts = np.array(sheet)
        for i in np.argsort(tops).tolist():
            first, count = rings[i].tolist()
            own = sheet if count == 1 else _sheet()  # a courtyard must not wipe out what stands in it
            pen, starts = ImageDraw.Draw(own), self.pack["ring_starts"][first : first + count + 1].tolist()
            for ring in range(count):
                corners = origins[i] + self.pack["corners"][starts[ring] : starts[ring + 1]] / _TEXEL
                top = float(tops[i])
                pen.polygon(np.floor(corners).ravel().tolist(), _CLEAR if ring else top)
            if count > 1:
                np.maximum(courts, np.array(own), out=courts)
        return np.maximum(courts, np.array(sheet))

    def _crowns(self, low: Floats, high: Floats) -> np.ndarray:
        xy, radii = self._trees["position"][:, :2], self._trees["size"][:, :1] / 2 + 0.5
        (near,) = np.nonzero(((xy + radii > low) & (xy - radii < high)).all(axis=1))
        tops = self._trees["position"][near, 2] + self._trees["size"][near, 2]
        boxes = np.hstack([xy[near] - radii[near] - low, xy[near] + radii[near] - low]) / _TEXEL
        pen = ImageDraw.Draw(sheet := _sheet())
        for i in np.argsort(tops):
            pen.ellipse(boxes[i].tolist(), float(tops[i]))
        return np.array(sheet)


def _landmark_lids(pack: Pack, standing: Flags) -> Floats:
    """Two triangles over each model that has no footprint. One may walk there, as through a gate, but not fly."""
    lids = [np.empty((0, 3, 3))]
    for placed in pack["placements"][standing & (pack["placements"]["body"] == NO_BODY)]:
        first, count = pack["models"]["vertices"][placed["model"]].tolist()
        points = pack["model_vertices"]["position"][first : first + count] * placed["scale"]
        (west, south, _), (east, north, top) = points.min(axis=0), points.max(axis=0)
        plan = np.array([west, east, east, west]) + 1j * np.array([south, south, north, north])
        corners = np.column_stack([as_points(plan * np.exp(1j * placed["heading"])), np.full(4, top)])
        lids.append((corners + placed["position"])[[[0, 1, 2], [0, 2, 3]]])
    return np.concatenate(lids)


def _sheet() -> Image.Image:
    return Image.new("F", (_SIDE + 2 * _RIM,) * 2, _CLEAR)


def _paint_triangles(corners: Floats, low: Floats) -> np.ndarray:
    pen, tops = ImageDraw.Draw(sheet := _sheet()), corners[..., 2].max(axis=1)
    for i in np.argsort(tops):
        pen.polygon(np.floor((corners[i, :, :2] - low) / _TEXEL).ravel().tolist(), float(tops[i]))
    return np.array(sheet)


def _spread(layer: np.ndarray, texels: int) -> np.ndarray:
    """Each texel becomes the greatest of those within a square round it; the rim is spoilt."""
    for axis in (0, 1):
        layer = np.max([np.roll(layer, shift, axis) for shift in range(-texels, texels + 1)], axis=0)
    return layer
