"""The sun's place for a latitude, date and hour, and the colours of the light that follow from it."""

import datetime
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.pack import About

_NOWHERE = 48.0  # the latitude of a town that has no coordinate system

# By the sun's height in degrees: sunlight, zenith, horizon, the glow round the sun; exposure. Linear light.
_SKIES = {
    -12: ((0, 0, 0), (0.004, 0.007, 0.018), (0.011, 0.016, 0.032), (0, 0, 0), 5.0),
    -5: ((0, 0, 0), (0.014, 0.028, 0.08), (0.06, 0.062, 0.11), (0.17, 0.06, 0.015), 2.9),
    -1: ((0, 0, 0), (0.035, 0.07, 0.18), (0.17, 0.15, 0.21), (0.55, 0.19, 0.04), 1.7),
    2: ((1.1, 0.38, 0.1), (0.06, 0.12, 0.29), (0.32, 0.28, 0.32), (0.8, 0.33, 0.07), 1.25),
    9: ((2.3, 1.4, 0.66), (0.09, 0.2, 0.48), (0.52, 0.54, 0.6), (0.6, 0.34, 0.12), 0.92),
    24: ((2.6, 2.18, 1.62), (0.11, 0.27, 0.68), (0.62, 0.73, 0.88), (0.32, 0.25, 0.15), 0.72),
    60: ((2.6, 2.42, 2.1), (0.12, 0.29, 0.74), (0.64, 0.77, 0.94), (0.2, 0.18, 0.14), 0.62),
}


class Moment(NamedTuple):
    """The hour is local solar time: at 12 the sun is highest."""

    date: datetime.date | None = None  # None for early summer, in whichever hemisphere
    hour: float = 16.0


class Daylight(NamedTuple):
    sun: Floats  # towards it, in local axes
    sun_colour: Floats
    zenith: Floats
    horizon: Floats
    glow: Floats
    exposure: float
    night: float  # 0 by day, 1 when all lamps are lit


def sun_direction(latitude: float, day: int, hour: float) -> Floats:
    """East, north and up, to within about half a degree."""
    year = 2 * np.pi / 365.24
    declination = -np.arcsin(0.39779 * np.cos(year * (day + 9) + 0.0334 * np.sin(year * (day - 3))))
    angle, phi = np.radians(15 * (hour - 12)), np.radians(latitude)
    west, equator, pole = np.cos(declination) * np.sin(angle), np.cos(declination) * np.cos(angle), np.sin(declination)
    return np.array([-west, pole * np.cos(phi) - equator * np.sin(phi), pole * np.sin(phi) + equator * np.cos(phi)])


def daylight(about: About, moment: Moment) -> Daylight:
    latitude = about.longitude_latitude[1] if about.longitude_latitude else _NOWHERE
    day = moment.date.timetuple().tm_yday if moment.date else 130 if latitude >= 0 else 312
    east, north, up = sun_direction(latitude, day, moment.hour)
    plan = complex(east, north) * np.exp(-1j * np.radians(about.north))
    height = np.degrees(np.arcsin(up))
    table = np.array([np.hstack(row) for row in _SKIES.values()])
    row = np.array([np.interp(height, list(_SKIES), column) for column in table.T])
    night = float(np.interp(height, [-3, 5], [1, 0]))
    return Daylight(np.array([plan.real, plan.imag, up]), row[:3], row[3:6], row[6:9], row[9:12], row[12], night)
