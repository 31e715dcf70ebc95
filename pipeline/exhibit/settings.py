"""The exhibit as a project file gives it."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from pipeline.exhibit.keys import parse_keys

Wording = str | dict[str, str]  # for every language, or by language
Year = Annotated[int, Meta(ge=-9999, le=9999)]
Where = dict[str, str | float | tuple[str | float, ...]]
_Metres = Annotated[float, Meta(ge=-1e8, le=1e8)]
Point = tuple[_Metres, _Metres]
Camera = tuple[_Metres, _Metres, _Metres, _Metres, _Metres, _Metres]
MOST_OPTIONS = 16


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Source(_Table, frozen=True, kw_only=True):
    """A file of footprints beside `inputs`. What it does not set is as the project has it, but for `layer`."""

    file: Path | None = None
    layer: str | tuple[str, ...] = ()
    crs: str | int | None = None
    column: dict[str, str] = {}
    seeds: Path | None = None
    metres_per_pixel: Annotated[float, Meta(gt=0, le=1000)] | None = None


class DatedMap(Source, frozen=True):
    year: Year
    name: Wording = ""

    def __post_init__(self) -> None:
        if self.file is None:
            raise ValueError("missing key `file`")


class PeriodEntry(_Table, frozen=True):
    year: Year
    name: Wording = ""


class OptionEntry(Source, frozen=True):
    """Its buildings are those of its file, and those that meet `ids` and `where`. It may have none."""

    id: str
    name: Wording = ""
    ids: tuple[str | int, ...] = ()
    where: Where = {}


class AlternativeEntry(_Table, frozen=True):
    id: str
    option: Annotated[tuple[OptionEntry, ...], Meta(min_length=2, max_length=MOST_OPTIONS)]
    name: Wording = ""
    text: Wording = ""


class _Viewed(_Table, frozen=True, kw_only=True):
    camera: Camera | None = None
    origin: Point | None = None  # of the local metres that `camera` is in, if not the pack's

    def __post_init__(self) -> None:
        if self.camera and self.camera[:3] == self.camera[3:]:
            raise ValueError("the eye and the target of `camera` are the same point")


class PlaceEntry(_Viewed, frozen=True):
    id: str | int
    buildings: tuple[str | int, ...] = ()
    at: Point | None = None
    year_from: Year | None = None
    year_to: Year | None = None
    name: Wording = ""
    dates: Wording = ""
    text: Wording = ""
    picture: Path | None = None
    picture_credit: Wording = ""


class StopEntry(_Viewed, frozen=True):
    place: str | int | None = None
    caption: Wording = ""
    seconds: Annotated[float, Meta(ge=0, le=600)] | None = None
    year: Year | None = None
    options: dict[str, str] = {}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.camera is None and self.place is None:
            raise ValueError("a stop needs `camera` or `place`")


class KioskTable(_Table, frozen=True):
    title: Wording = ""
    years: tuple[Year, Year] | None = None
    words: dict[str, dict[str, str]] = {}
    idle_seconds: Annotated[float, Meta(ge=1, le=86400)] = 60.0
    warning_seconds: Annotated[float, Meta(ge=1, le=600)] = 10.0
    hang_seconds: Annotated[float, Meta(ge=2, le=3600)] = 20.0
    fps: Annotated[int, Meta(ge=1, le=240)] = 30
    tour_speed: Annotated[float, Meta(ge=0.1, le=10)] = 1.0
    exit_keys: str = "ctrl+shift+q"

    def __post_init__(self) -> None:
        parse_keys(self.exit_keys)
        if self.years and self.years[0] >= self.years[1]:
            raise ValueError("`years` must be the first year and then a later one")
