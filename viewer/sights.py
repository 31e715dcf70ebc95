"""The things that a visitor can be shown: the pack's places and its named buildings, and a good view of each."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.exhibit.presence import present
from pipeline.exhibit.records import Place
from pipeline.layout import EARLIEST, LATEST
from pipeline.pack import Pack
from viewer.camera import FIELD_OF_VIEW, Camera
from viewer.era import Era
from viewer.landscape import Landscape
from viewer.picking import boxes_of
from viewer.skyline import Skyline

_MOST_NAMED = 400  # buildings that get a label for their name alone
_FAME = 4.0  # how much more a notable building counts
_SPOT = np.array([25.0, 25.0, 12.0])  # half the size of a place without a building
_HEADINGS, _PITCHES = np.arange(16) * np.pi / 8, np.radians([-17.0, -27.0, -42.0, -65.0])


@dataclass(frozen=True, eq=False)
class Sight:
    place: Place
    bodies: Ints  # of all years and options
    presence: np.ndarray  # of each of those, or of the place itself
    boxes: tuple[Floats, Floats]  # likewise

    @property
    def alternative(self) -> int | None:
        """The one that it takes part in, counted from 0."""
        return int(self.presence["alternative"].max()) - 1 if self.presence["alternative"].any() else None

    def stands(self, era: Era) -> bool:
        """In that year, in any of the options, so that a visitor can always switch back."""
        when = self.presence
        return era.year is None or bool(((when["year_from"] <= era.year) & (era.year < when["year_to"])).any())

    def shown(self, era: Era) -> np.ndarray:
        """Which of its bodies stand; all, if none does."""
        standing = present(self.presence, *era)
        return standing | ~standing.any()

    def box(self, era: Era) -> tuple[Floats, Floats]:
        shown = self.shown(era)
        return self.boxes[0][shown].min(axis=0), self.boxes[1][shown].max(axis=0)

    def peak(self, era: Era) -> Floats:
        """Its highest point; between twin towers, if it has those."""
        low, high = (corners[self.shown(era)] for corners in self.boxes)
        highest = high[:, 2] > high[:, 2].max() - 1
        return np.append((low + high)[highest, :2].mean(axis=0) / 2, high[:, 2].max())


class Sights:
    """`ranked` lists those that have a label, the most important first."""

    def __init__(self, pack: Pack, landscape: Landscape) -> None:
        self._pack, self._landscape = pack, landscape
        building, records = pack["body_facts"]["building"], pack["bodies"]
        self._order = np.argsort(building, kind="stable")
        self._bounds = np.searchsorted(building[self._order], np.arange(len(pack["id_starts"])))
        tops = (records["base"] + records["wall_height"] + records["roof_height"])[self._order]
        self.heights = np.maximum.reduceat(tops, self._bounds[:-1]) - np.minimum.reduceat(
            records["base"][self._order], self._bounds[:-1]
        )
        places, self._fame = pack.about.exhibit.places, np.ones(len(self.heights))
        self._fame[pack.about.exhibit.notable] = _FAME
        self._places = {number: place for place in reversed(places) for number in place.buildings}
        self._made: dict[int, Sight] = {}
        featured = [self.of_place(place) for place in places if place.featured]
        named = np.diff(pack["name_starts"]) > 0
        named[[number for number, place in self._places.items() if place.name]] = True
        named[[number for number, place in self._places.items() if place.featured]] = False
        (numbers,) = np.nonzero(named)
        self.ranked = [sight for sight in featured if self.name(sight)] + self.foremost(numbers, _MOST_NAMED)

    def foremost(self, buildings: Ints, count: int) -> list[Sight]:
        """The most prominent of them, in that order."""
        tallest = buildings[np.argsort(-self.heights[buildings] * self._fame[buildings], kind="stable")][: 2 * count]
        return sorted(dict.fromkeys(map(self.of_building, tallest.tolist())), key=self.prominence, reverse=True)[:count]

    def prominence(self, sight: Sight) -> float:
        """Height counts for more than breadth, and a church for more than a block of flats."""
        size = sight.boxes[1].max(axis=0) - sight.boxes[0].min(axis=0)
        return float(size[2] * min(np.hypot(*size[:2]), 90) ** 0.5 * self._fame[sight.place.buildings].max(initial=1))

    def of_building(self, number: int) -> Sight:
        return (
            self.of_place(self._places[number])
            if number in self._places
            else self._sight(Place("", [number], featured=False))
        )

    def of_place(self, place: Place) -> Sight:
        if id(place) not in self._made:
            self._made[id(place)] = self._sight(place)
        return self._made[id(place)]

    def name(self, sight: Sight) -> dict[str, str]:
        own = next(filter(None, (self._pack.text("name", number) for number in sight.place.buildings)), "")
        return sight.place.name or ({"": own} if own else {})

    def _sight(self, place: Place) -> Sight:
        runs = [self._order[self._bounds[number] : self._bounds[number + 1]] for number in place.buildings]
        if runs:
            bodies = np.concatenate(runs)
            return Sight(place, bodies, self._pack["presence"][bodies], boxes_of(self._pack, bodies))
        xy = np.array(place.at or (0.0, 0.0))
        middle = np.append(xy, self._landscape.height_at(xy) + _SPOT[2])[None]
        presence = np.array([(*(place.years or (EARLIEST, LATEST)), 0, 0)], self._pack["presence"].dtype)
        return Sight(place, np.empty(0, np.int64), presence, (middle - _SPOT, middle + _SPOT))


def view_of(
    sight: Sight, era: Era, skyline: Skyline, aspect: float, heading: float, loyalty: float
) -> tuple[Camera, Floats]:
    """A camera that sees the whole of it over its neighbours, and the point that it looks at. `loyalty` is how
    much `heading` counts against a clear view."""
    low, high = sight.box(era)
    target, radius = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
    if sight.place.camera:
        eye, target = np.reshape(sight.place.camera, (2, 3))
        return Camera.looking(eye, target), target
    distance = max(1.45 * radius / np.tan(FIELD_OF_VIEW / 2) / min(aspect, 1) ** 0.8, 32.0)
    headings, pitches = (grid.ravel() for grid in np.meshgrid(heading + _HEADINGS, _PITCHES))
    rays = np.column_stack([np.sin(headings) * np.cos(pitches), np.cos(headings) * np.cos(pitches), np.sin(pitches)])
    foot = np.append(target[:2], 0.75 * low[2] + 0.25 * high[2])
    shares = np.linspace(0, 1, 24)[:, None, None]
    lines = (1 - shares) * (target - distance * rays) + shares * foot
    outside = ((lines < low - 2) | (lines > high + 2))[..., :2].any(axis=2)
    room = lines[..., 2] - skyline.tops(lines.reshape(-1, 3)).reshape(outside.shape)
    cost = 8 * ((room < 0) & outside).mean(axis=0) + 10 * (room[:3] < 4).any(axis=0) - 1.6 * pitches
    best = int(np.argmin(cost + loyalty * (1 - np.cos(headings - heading))))
    return Camera.looking(target - distance * rays[best], target), target
