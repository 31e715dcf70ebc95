"""Plays a list of stops as one smooth, endless flight."""

from typing import NamedTuple

import numpy as np

from pipeline.exhibit.presence import choose
from pipeline.exhibit.records import Stop, Text
from pipeline.pack import Pack
from viewer.camera import Camera
from viewer.era import Era
from viewer.paths import Leg, clear_of, plan_legs
from viewer.sights import Sight, Sights, view_of
from viewer.skyline import Skyline

_EASE = 2.5  # seconds
_SLOWEST, _SPEED_A_METRE = 3.5, 0.45  # metres a second, and as much more for each metre above the ground
_TURN_RATE = np.radians(22.0)
_PULL = 1.0  # the hardest acceleration, in heights above the ground a second squared
_FAR = 1200.0
_LONGEST_HAUL = 25.0  # seconds for a leg without stops on the way, however far it goes
_LAPSE, _LAPSE_STEPS = 4.0, 16  # the least seconds in which the years run to a stop's, and in how many steps
_HERALD = 1.5  # seconds before a stop at which its caption appears


class Station(NamedTuple):
    camera: Camera
    seconds: float  # 0 to pass through
    era: Era
    caption: Text
    sight: Sight | None = None


class Shot(NamedTuple):
    camera: Camera
    era: Era
    station: Station | None  # whose caption shows


def stations_of(
    pack: Pack, stops: list[Stop], sights: Sights, skyline: Skyline, era: Era, aspect: float, sunward: float
) -> list[Station]:
    """A stop keeps the year and options of the one before unless it sets its own. A place is seen, where its
    neighbours allow, along `sunward`, the heading that has the sun behind it."""
    exhibit, stations = pack.about.exhibit, []
    views: dict[Sight, Camera] = {}  # a place is compared with itself from one spot
    for stop in stops:
        named = [entry.id in stop.options for entry in exhibit.alternatives]
        chosen = np.where(named, choose(exhibit, stop.options), era.chosen).astype(int)
        era = Era(era.year if stop.year is None else stop.year, tuple(chosen.tolist()))
        sight = None if stop.place is None else sights.of_place(exhibit.places[stop.place])
        if stop.camera is not None or sight is None:
            camera = Camera.looking(*np.array(stop.camera).reshape(2, 3))
        else:
            camera = views.setdefault(sight, view_of(sight, era, skyline, aspect, sunward, 0.6)[0])
        stations.append(Station(clear_of(skyline, camera), stop.seconds, era, stop.caption, sight))
    return stations


class Tour:
    """It is cut into passages, each from a stop at which the camera rests to the next; those are planned when
    first flown."""

    def __init__(self, stations: list[Station], skyline: Skyline, speed: float = 1.0) -> None:
        self.stations, self._skyline, self._speed = stations, skyline, speed
        last = len(stations) - 1
        self.rests = [i for i, station in enumerate(stations) if station.seconds > 0 or i in (0, last)]
        self._passages: dict[int, Passage] = {}

    def passage(self, number: int) -> "Passage":
        """The one that ends at that rest; the first comes round from the last."""
        if number not in self._passages:
            first, last = self.rests[number - 1], self.rests[number]
            self._passages[number] = self.plan(
                self.stations[first : last + 1] if number else [self.stations[first], self.stations[0]]
            )
        return self._passages[number]

    def plan(self, stations: list[Station]) -> "Passage":
        eyes = np.array([station.camera.eye for station in stations])
        lowest = float((eyes[:, 2] - self._skyline.landscape.height_at(eyes)).min()) + 10
        far = len(eyes) == 2 and np.linalg.norm(eyes[1] - eyes[0]) > _FAR  # such a way is flown higher
        legs = plan_legs(self._skyline, [station.camera for station in stations], 0.1 * far)
        for leg in legs:
            flying = leg.length / (_SLOWEST + _SPEED_A_METRE * leg.mean_height(self._skyline))
            seconds = max(min(flying, _LONGEST_HAUL * (len(leg.passes) - 1) ** 0.5), leg.turning / _TURN_RATE)
            seconds = max(seconds, leg.least_seconds(self._skyline, _PULL, 2 * _TURN_RATE))
            lapse = _LAPSE * (stations[0].era.year != stations[-1].era.year)
            ease = max(_EASE, leg.length / max(seconds, 1) / (_PULL * lowest))
            leg.timed(max((seconds + ease * min(seconds, 1)) / self._speed, lapse, 0.2), ease / self._speed)
        return Passage(stations, legs)

    def seconds(self) -> float:
        """From the first stop to the end of the last."""
        return self.stations[0].seconds + sum(self.passage(number).seconds for number in range(1, len(self.rests)))


class Passage:
    """The flight through some stations, and the rest at the last."""

    def __init__(self, stations: list[Station], legs: list[Leg]) -> None:
        self.stations, self.legs = stations, legs
        self.flying = sum(leg.seconds for leg in legs)
        self.seconds = self.flying + stations[-1].seconds

    def at(self, seconds: float) -> Shot:
        passed, left = 0, seconds
        for leg in self.legs[:-1]:
            if left < leg.seconds:
                break
            passed, left = passed + len(leg.passes) - 1, left - leg.seconds
        else:
            leg = self.legs[-1]
        share = leg.share_at(left)
        place = passed + float(np.interp(share, leg.passes, np.arange(len(leg.passes))))
        behind = min(int(place), len(self.stations) - 2)
        before, after = self.stations[behind : behind + 2]
        era = after.era if seconds >= self.flying else before.era
        if before.era.year is not None and after.era.year is not None:
            lapsed = round((place - behind) * _LAPSE_STEPS) / _LAPSE_STEPS
            era = era._replace(year=round(before.era.year + lapsed * (after.era.year - before.era.year)))
        said = [station for station in self.stations[1 : behind + 1] if station.caption]
        station = self.stations[-1] if seconds >= self.flying - _HERALD else said[-1] if said else None
        return Shot(leg.at_share(share), era, station)


class TourPlayer:
    def __init__(self, tour: Tour, start: Station | None = None) -> None:
        """It flies from `start` to the first stop, or else begins there."""
        self._tour, self._number, self.laps = tour, 0, 0
        self._passage = tour.plan([start or tour.stations[0], tour.stations[0]])
        self._seconds = 0.0 if start else self._passage.flying

    def advance(self, seconds: float) -> Shot:
        self._seconds += seconds
        while self._seconds >= self._passage.seconds:
            self._seconds -= self._passage.seconds
            self._number = (self._number + 1) % len(self._tour.rests)
            self.laps += self._number == 0
            self._passage = self._tour.passage(self._number)
        return self._passage.at(self._seconds)
