"""The state of the exhibit: the attract loop, a visitor's choices, and the reset when they have gone."""

from functools import lru_cache

import numpy as np

from pipeline.exhibit.records import Stop
from pipeline.pack import Pack
from viewer.autotour import automatic_stations
from viewer.camera import Camera
from viewer.daylight import Moment, daylight
from viewer.era import Era
from viewer.kiosk.pilot import Pilot
from viewer.landscape import Landscape
from viewer.picking import pick_body
from viewer.sights import Sight, Sights, view_of
from viewer.skyline import Skyline
from viewer.tour import Station, Tour, TourPlayer, stations_of

UPRIGHT = 1.15  # a screen of a lesser aspect has its cards below the town, not beside it
_PAST_CARD_BELOW, _PAST_CARD_BESIDE = (0.0, -0.12), (-0.18, -0.05)  # turns that bring a sight clear of its card
_LONGEST_STEP = 1.0  # seconds; after a longer stall the camera does not leap


class Visit:
    """It knows no window and no clock, so it can be driven directly."""

    def __init__(
        self,
        pack: Pack,
        era: Era,
        moment: Moment,
        aspect: float,
        language: str | None = None,
        stops: list[Stop] | None = None,
    ) -> None:
        self.pack, self.exhibit, self.landscape = pack, pack.about.exhibit, Landscape(pack)
        self.aspect, self._first_era, self._first_language = aspect, era, language or self.exhibit.languages[0]
        self.sights = Sights(pack, self.landscape)
        self._skyline = lru_cache(2)(lambda era: Skyline(pack, self.landscape, era.bodies(pack), era.cells(pack)))
        sun = daylight(pack.about, moment).sun
        sunward = float(np.arctan2(-sun[0], -sun[1])) - 0.6  # a little aside, so that there are shadows to see
        if stops := stops or self.exhibit.stops:
            ever = self._ever_standing({era.year, *(stop.year for stop in stops if stop.year is not None)})
            stations = stations_of(pack, stops, self.sights, ever, era, aspect, sunward)
        else:
            stations = automatic_stations(self.sights, ever := self._skyline(era), era, aspect, sunward)
        self.tour = Tour(stations, ever, self.exhibit.conduct.tour_speed)
        self.reset()

    def _ever_standing(self, years: set[int | None]) -> Skyline:
        """Of all options, in all the years that a tour runs through."""
        known = [year for year in years if year is not None] or [0]
        found = [self.pack[name] for name in ("presence", "cell_presence")]
        return Skyline(
            self.pack, self.landscape, *((p["year_from"] <= max(known)) & (p["year_to"] > min(known)) for p in found)
        )

    def reset(self) -> None:
        """As it was before anyone came."""
        self.language, self.attracting, self.idle, self.age = self._first_language, True, 0.0, 0.0
        self.card: Sight | None = None
        self.pilot = Pilot(self._skyline(self._first_era), self.landscape.opening_view(self.aspect))
        self._player: TourPlayer | None = TourPlayer(self.tour)
        self.camera, self.era, self.station = self._player.advance(0.0)

    @property
    def touring(self) -> bool:
        return self._player is not None

    @property
    def countdown(self) -> float | None:
        """The seconds until the reset, once the warning shows."""
        conduct = self.exhibit.conduct
        return conduct.idle_seconds + conduct.warning_seconds - self.idle if self.idle > conduct.idle_seconds else None

    def advance(self, seconds: float) -> None:
        self.age += seconds
        if self._player is not None:
            self.camera, self.era, self.station = self._player.advance(min(seconds, _LONGEST_STEP))
            if self._player.laps and not self.attracting:  # whoever asked for the tour has seen all of it
                self.idle += seconds
        else:
            self.pilot.advance(min(seconds, _LONGEST_STEP))
            self.camera = self.pilot.camera
            self.idle += seconds
        if self.countdown is not None and self.countdown <= 0:
            self.reset()

    def touch(self) -> None:
        """Any touch: the visitor is there."""
        self.idle = 0.0
        if self.attracting:
            self.attracting, self.age = False, 0.0
            self.stop_tour()
            self.show(self._first_era)

    def stop_tour(self) -> None:
        if self._player is not None:
            self._player = self.station = None
            self.pilot.skyline = self._skyline(self.era)
            self.pilot.take_over(self.camera)

    def start_tour(self) -> None:
        self.card, self._player = None, TourPlayer(self.tour, Station(self.camera, 0.0, self.era, {}))

    def place(self, camera: Camera) -> None:
        """Hand a visitor the controls at this camera."""
        self.attracting = False
        self.stop_tour()
        self.pilot.take_over(camera)
        self.camera = self.pilot.camera

    def show(self, era: Era) -> None:
        self.stop_tour()
        if era != self.era:
            self.era = era
            self.pilot.change_town(self._skyline(era))
            self.camera = self.pilot.camera
            if self.card and not self.card.stands(era):
                self.card = None

    def go_home(self) -> None:
        self.stop_tour()
        self.card = None
        self.pilot.go_home()

    def tap(self, x: float, y: float) -> None:
        """On the town, from -1 to 1 with y up."""
        self.stop_tour()
        eye, ray = self.camera.eye, np.array([x, y, 1]) @ self.camera.rays(self.aspect)
        if hit := pick_body(self.pilot.skyline, eye, ray):
            self.open(
                self.sights.of_building(int(self.pack["body_facts"]["building"][hit[0]])), stay=self.pilot.walking
            )
        else:
            self.card = None
            self.pilot.go_to(self.landscape.pick(eye, ray))

    def open(self, sight: Sight, stay: bool = False) -> None:
        """Its card; unless the visitor is to `stay`, the camera flies there."""
        self.stop_tour()
        self.card = sight
        if not stay:
            camera, target = view_of(sight, self.era, self.pilot.skyline, self.aspect, self.camera.heading, 0.8)
            camera.turn(*(_PAST_CARD_BELOW if self.aspect < UPRIGHT else _PAST_CARD_BESIDE))
            self.pilot.fly_to(camera, target)
