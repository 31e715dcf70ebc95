"""How a town is to be shown, and the parsers of the command line's values."""

import datetime
import math
import re
from dataclasses import dataclass, field

import numpy as np

from pipeline.errors import InputError
from viewer.camera import Camera
from viewer.daylight import Moment
from viewer.era import Era
from viewer.landscape import Landscape
from viewer.quality import Quality, Tuning


@dataclass(frozen=True)
class Options:
    size: tuple[int, int] = (1280, 720)
    quality: Quality | None = None
    camera: tuple[float, ...] | None = None  # eye and target
    moment: Moment = field(default_factory=Moment)
    frames: int | None = None
    fullscreen: bool = False
    era: Era | None = None
    language: str | None = None
    tuning: Tuning = field(default_factory=Tuning)

    def first_view(self, landscape: Landscape, aspect: float) -> Camera:
        if self.camera is None:
            return landscape.opening_view(aspect)
        return Camera.looking(np.array(self.camera[:3]), np.array(self.camera[3:]))


def parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([1-9]\d{0,4})\s*[xX\u00d7]\s*([1-9]\d{0,4})\s*", text)):
        raise InputError(f"--size: {text!r} is not a width and height in pixels, such as 1280x720")
    return int(match[1]), int(match[2])


def parse_camera(text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, text.split(",")))
    except ValueError:
        numbers = ()
    if len(numbers) != 6 or not all(math.isfinite(number) and abs(number) < 1e7 for number in numbers):
        raise InputError(
            f"--camera: {text!r} is not six numbers X,Y,Z,TX,TY,TZ: the eye and the target, in local metres"
        )
    if numbers[:3] == numbers[3:]:
        raise InputError("--camera: the eye and the target are the same point")
    return numbers


def format_camera(camera: Camera) -> str:
    return ",".join(f"{number:.2f}" for number in (*camera.eye, *(camera.eye + 100 * camera.axes()[2])))


def parse_moment(date: str | None, hour: str | None) -> Moment:
    try:
        moment = Moment(datetime.date.fromisoformat(date.strip().zfill(10)) if date else None)
    except ValueError as error:
        raise InputError(f"--date: {date!r} is not a date such as 1850-06-21") from error
    if hour is None:
        return moment
    match = re.fullmatch(r"(\d\d?(?:\.\d+)?)|(\d\d?):([0-5]\d)", hour.strip())
    if not match or (hours := float(match[1] or match[2]) + int(match[3] or 0) / 60) > 24:
        raise InputError(f"--hour: {hour!r} is not a time of day such as 18:30 or 18.5")
    return moment._replace(hour=hours)
