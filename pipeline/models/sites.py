"""Where a model stands: the axes of a building's own model, and the heights at which a shape is modelled."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, as_complex, as_points, starts_of
from pipeline.bake import Sections, shape_outline, template_outline
from pipeline.models.pins import BuildingPin
from pipeline.shapes.outlines import Outlines

_CONGRUENT = 0.35  # metres that a corner may differ, as cleaning follows the neighbours
_SAME_PLACE, _OVERLAP = 0.98, 0.5  # of the union of two outlines


class Site(NamedTuple):
    building: int
    origin: complex
    turn: complex

    def inward(self, xy: Floats) -> Floats:
        """From the town's metres to the model's."""
        return as_points((as_complex(xy) - self.origin) / self.turn)


class Sample(NamedTuple):
    """A shape with its commonest roof, at its usual height."""

    template: int
    eaves: float
    height: float


def sample_of(pack: Sections, shape: int) -> Sample | None:
    """None for a shape that no building has any more."""
    uses = pack["templates"]["bodies"]["count"] * (pack["templates"]["shape"] == shape)
    if not uses.any():
        return None
    roofs = pack["templates"]["roof"]
    template = pack["templates"][number := int((uses * (roofs == np.bincount(roofs, uses).argmax())).argmax())]
    bodies = pack["bodies"][template["bodies"]["first"] :][: template["bodies"]["count"]]
    scales = abs(as_complex(bodies["turn"]) * template_outline(pack, template)[0] / shape_outline(pack, shape)[0])
    roof = min(np.median(bodies["roof_height"] / scales), bodies["roof_height"].max())
    eaves = round(float(np.median(pack["bodies"]["wall_height"][pack["bodies"]["shape"] == shape])), 2)
    return Sample(number, eaves, round(eaves + float(roof), 2))


def drawn_outlines(pack: Sections) -> Outlines:
    """Of each body, in the town's metres."""
    rings = pack["ring_starts"].astype(np.int64), starts_of(pack["body_facts"]["rings"]["count"])
    local = Outlines(pack["corners"].astype(float), *rings)
    return local.moved(local.xy + pack["bodies"]["origin"][local.owner])


class Plots:
    """A pack's outlines in the town's metres, by building."""

    def __init__(self, pack: Sections, ids: list[str]) -> None:
        facts, self.ids = pack["body_facts"], ids
        self._bodies, self._numbers = pack["bodies"], {name: number for number, name in enumerate(ids)}
        self.outlines = drawn_outlines(pack)
        self._order = np.lexsort((-self.outlines.areas.round(2), facts["building"]))
        self._starts = starts_of(np.bincount(facts["building"]))

    def bodies(self, building: int) -> Ints:
        """The largest first."""
        return self._order[self._starts[building] : self._starts[building + 1]]

    def span(self, building: int) -> tuple[float, float]:
        """The z of its base and of its top."""
        own = self._bodies[self.bodies(building)]
        return float(own["base"].min()), float((own["base"] + own["wall_height"] + own["roof_height"]).max())

    def site(self, building: int) -> Site:
        """At the mean of its parts' outer corners, with the longest wall of its largest part along x."""
        rings = [as_complex(self.outlines.rings(body)[0]) for body in self.bodies(building)]
        walls = np.roll(rings[0], -1) - rings[0]
        longest = walls[np.argmax(abs(walls).round(2))]
        return Site(building, complex(np.concatenate(rings).mean()), complex(longest / abs(longest)))

    def pin(self, site: Site) -> BuildingPin:
        outline = site.inward(self.outlines.rings(self.bodies(site.building)[0])[0]).round(4).tolist()
        origin = round(site.origin.real, 4), round(site.origin.imag, 4)
        return BuildingPin(self.ids[site.building], origin, round(float(np.angle(site.turn, deg=True)), 6), outline)

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self.outlines.polygons[self._order[self._starts[:-1]]])

    def find(self, pin: BuildingPin) -> tuple[Site, bool] | None:
        """The site of a pinned building, and whether its outline is still the same.

        It is followed by its id when it moves, and by its place when its id changes, as row numbers do.
        """
        origin, turn, ring = complex(*pin.origin), pinned_turn(pin), as_complex(np.array(pin.outline))
        before = shapely.make_valid(shapely.Polygon(as_points(origin + turn * ring)))
        near = self._index.query(before)
        shared = shapely.area(shapely.intersection(shapely.make_valid(self._index.geometries[near]), before))
        shares = shared / (shapely.area(self._index.geometries[near]) + before.area - shared)
        overlap = dict(zip(near.tolist(), shares.tolist(), strict=True))
        named, placed = self._numbers.get(pin.id), max(overlap, key=overlap.__getitem__, default=None)
        if placed is not None and overlap[placed] > _SAME_PLACE >= overlap.get(named, 0):
            named = placed
        for building in (named, placed):
            if building is None or (building != named and overlap[building] < _OVERLAP):
                continue
            if site := self._aligned(building, ring, turn):
                return site, True
            if overlap.get(building, 0) >= _OVERLAP:
                return Site(building, origin, turn), False
        return None if named is None else (self.site(named), False)

    def _aligned(self, building: int, ring: np.ndarray, turn: complex) -> Site | None:
        """Of the ways in which the ring lies on the building, the one that turns it least."""
        now = as_complex(self.outlines.rings(self.bodies(building)[0])[0])
        if len(now) != len(ring):
            return None
        before, after = ring - ring.mean(), now - now.mean()
        inner = np.fft.ifft(np.fft.fft(after) * np.fft.fft(before).conj())  # for every shift of the corners
        turns = np.exp(1j * np.angle(inner))
        for shift in np.argsort(abs(turns - turn), kind="stable"):
            if abs(np.roll(after, -shift) - turns[shift] * before).max() < _CONGRUENT:
                return Site(building, complex(now.mean() - turns[shift] * ring.mean()), complex(turns[shift]))
        return None


def pinned_turn(pin: BuildingPin) -> complex:
    return complex(np.exp(1j * np.radians(pin.heading)))
