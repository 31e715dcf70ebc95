"""Turns a project's places, stops and periods into the pack's, with every name resolved."""

import tomllib
from collections import Counter, defaultdict

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.exhibit.media import Media
from pipeline.exhibit.presence import change_years, choose, fullest_year, present
from pipeline.exhibit.records import Alternative, Conduct, Exhibit, Option, Period, Place, Stop, Text, View
from pipeline.exhibit.settings import PlaceEntry, Point, StopEntry, Wording
from pipeline.layout import EARLIEST, LATEST
from pipeline.resources import ASSETS
from pipeline.settings import Settings
from pipeline.sources.projection import DEGREES, Frame
from pipeline.sources.read import Footprints
from pipeline.sources.values import as_text
from pipeline.tolerances import MAX_EXTENT

_NOTABLE_USES = (
    "basilica", "castle", "cathedral", "church", "city_gate", "fort", "monastery", "mosque", "museum", "opera",
    "palace", "synagogue", "temple", "theatre", "townhall", "train_station",
)  # fmt: skip
_STOP_SECONDS, _LETTERS_A_SECOND = 4.0, 14.0


def plan_time(settings: Settings, presence: np.ndarray) -> Exhibit:
    """The part of the exhibit that the ground depends on. `presence` is of all that can come and go."""
    _require_distinct([entry.id for entry in settings.alternative], "alternative")
    alternatives = []
    for number, entry in enumerate(settings.alternative):
        _require_distinct([option.id for option in entry.option], f"alternative[{number}].option")
        options = [Option(option.id, _text(option.name or option.id)) for option in entry.option]
        alternatives.append(Alternative(entry.id, _text(entry.name or entry.id), options))
    named = {m.year: _text(m.name) for m in settings.map} | {p.year: _text(p.name) for p in settings.period}
    exhibit = Exhibit(periods=[Period(year, named[year]) for year in sorted(named)], alternatives=alternatives)
    changes = change_years(presence)
    if len(changes):
        usual = max(named) if named else fullest_year(presence[present(presence, None, choose(exhibit, None))])
        exhibit.year = year = next(y for y in (settings.year, usual, int(changes[-1])) if y is not None)
        ends = list(named) if len(named) > 1 else [int(changes[0]) - 1, int(changes[-1]), *named]
        exhibit.years = settings.kiosk.years or (min(*ends, year), max(*ends, year))
    return exhibit


def compose(
    exhibit: Exhibit,
    settings: Settings,
    footprints: Footprints,
    rows: Ints,
    sections: dict[str, np.ndarray],
    media: Media,
) -> None:
    """Adds the rest. `rows` are the footprints' of the pack's buildings."""
    kiosk, ids = settings.kiosk, [footprints.ids[row] for row in rows.tolist()]
    exhibit.title, exhibit.words = _text(kiosk.title), kiosk.words
    exhibit.font = media.add_font(settings.font) if settings.font else None
    exhibit.conduct = Conduct(**{name: getattr(kiosk, name) for name in Conduct.__struct_fields__})
    _require_distinct([str(entry.id) for entry in settings.place], "place")
    numbers = defaultdict(list)
    for number, name in enumerate(ids if settings.place or settings.stop else ()):
        for alias in {name, name.rpartition("@")[0] or name}:
            numbers[alias].append(number)
    for number, entry in enumerate(settings.place):
        if place := _place(entry, f"place[{number}]", numbers, footprints, media):
            exhibit.places.append(place)
    for number, alternative in enumerate(settings.alternative, 1):
        members = np.unique(sections["body_facts"]["building"][sections["presence"]["alternative"] == number]).tolist()
        if not members:
            footprints.notes.add("warning", f"alternative[{number - 1}]", None, "none of its options has a building")
        elif not any(set(place.buildings) & set(members) for place in exhibit.places):
            title = exhibit.alternatives[number - 1].name
            exhibit.places.append(Place(alternative.id, members, name=title, text=_text(alternative.text)))
    for number, listed in enumerate(settings.stop):
        if stop := _stop(listed, f"stop[{number}]", exhibit, numbers, footprints):
            exhibit.stops.append(stop)
    exhibit.languages = list(dict.fromkeys(settings.languages)) or _languages_used(exhibit)
    _check_words(exhibit, footprints)
    _add_described(exhibit, footprints, ids)
    exhibit.notable = np.nonzero(np.isin(footprints.texts["use"][rows], _NOTABLE_USES))[0].tolist()


def _text(wording: Wording) -> Text:
    texts = {"": wording} if isinstance(wording, str) else wording
    return {language: text.strip() for language, text in texts.items() if text.strip()}


def _require_distinct(ids: list[str], where: str) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{where}: {count} of them have the id {name!r}")


def local_point(point: Point, frame: Frame, where: str) -> tuple[float, float]:
    """From longitude and latitude, or from the town's own coordinates."""
    in_degrees = abs(point[0]) <= 180 and abs(point[1]) <= 90
    x, y = frame.to_local(np.array([point]), DEGREES if in_degrees else None)[0].tolist()
    if not (abs(x) < MAX_EXTENT and abs(y) < MAX_EXTENT):
        raise InputError(f"{where}: {list(point)} lies nowhere near the town; give the longitude, then the latitude")
    return round(x, 3), round(y, 3)


def _view(entry: PlaceEntry | StopEntry, frame: Frame, where: str) -> View | None:
    if entry.camera is None:
        return None
    east, north = local_point(entry.origin, frame, f"{where}.origin") if entry.origin else (0, 0)
    x, y, z, tx, ty, tz = entry.camera
    if max(abs(x + east), abs(y + north), abs(z)) > MAX_EXTENT:
        raise InputError(f"{where}.camera: lies nowhere near the town; it is in local metres, as `--camera` is")
    return x + east, y + north, z, tx + east, ty + north, tz


def _place(
    entry: PlaceEntry, where: str, numbers: dict[str, list[int]], footprints: Footprints, media: Media
) -> Place | None:
    wanted = [str(name) for name in entry.buildings or ([] if entry.at else [entry.id])]
    for name in wanted:
        if name not in numbers:
            footprints.notes.add("warning", where, name, "no building has this id")
    place = Place(str(entry.id), sorted({number for name in wanted for number in numbers.get(name, ())}))
    if not (place.buildings or entry.at):
        return None
    place.at = local_point(entry.at, footprints.frame, f"{where}.at") if entry.at else None
    if (entry.year_from, entry.year_to) != (None, None):
        first, last = entry.year_from, entry.year_to
        place.years = EARLIEST if first is None else first, LATEST if last is None else last
    place.name, place.dates, place.text = _text(entry.name), _text(entry.dates), _text(entry.text)
    place.camera, place.picture_credit = _view(entry, footprints.frame, where), _text(entry.picture_credit)
    try:
        place.picture = media.add_picture(entry.picture) if entry.picture else None
    except InputError as error:
        footprints.notes.add("warning", where, place.id, f"its card has no picture: {error}")
    return place


def _stop(
    entry: StopEntry, where: str, exhibit: Exhibit, numbers: dict[str, list[int]], footprints: Footprints
) -> Stop | None:
    choose(exhibit, entry.options, f"{where}.options")
    stop = Stop(_view(entry, footprints.frame, where), None, _text(entry.caption), 0.0, entry.year, entry.options)
    reading = max(map(len, stop.caption.values()), default=0) / _LETTERS_A_SECOND
    stop.seconds = round(max(_STOP_SECONDS, reading), 1) if entry.seconds is None else entry.seconds
    if entry.place is not None:
        name, known = str(entry.place), [place.id for place in exhibit.places]
        if name not in known and name not in numbers:
            footprints.notes.add("warning", where, name, "no place or building has this id; the stop is left out")
            return None
        if name not in known:
            exhibit.places.append(Place(name, numbers[name]))
        stop.place = [*known, name].index(name)
    return stop


def _languages_used(exhibit: Exhibit) -> list[str]:
    texts = [exhibit.title, *(stop.caption for stop in exhibit.stops), *(period.name for period in exhibit.periods)]
    texts += [text for place in exhibit.places for text in (place.name, place.dates, place.text)]
    return [language for language in dict.fromkeys(key for text in texts for key in text) if language] or ["en"]


def _check_words(exhibit: Exhibit, footprints: Footprints) -> None:
    shipped = tomllib.loads((ASSETS / "words.toml").read_text(encoding="utf-8"))
    for language, words in exhibit.words.items():
        if unknown := sorted(set(words) - set(shipped["en"])):
            raise InputError(f"kiosk.words.{language}: unknown key `{unknown[0]}`; use {', '.join(shipped['en'])}")
    for language in exhibit.languages:
        if language.split("-")[0] not in shipped and language not in exhibit.words:
            cause = f"the buttons have no words in {language!r} and stay English; add a [kiosk.words.{language}] table"
            footprints.notes.add("warning", "languages", None, cause)


def _add_described(exhibit: Exhibit, footprints: Footprints, ids: list[str]) -> None:
    """Columns such as `description` and `name:de` make cards too, and fill what a place leaves out."""
    found: dict[int, dict[str, Text]] = defaultdict(lambda: defaultdict(dict))
    for field, stem in (("name", "name"), ("text", "description")):
        for language in ["", *exhibit.languages][field == "name" :]:
            for column in {f"{stem}{joint}{language}" if language else stem for joint in ":_"}:
                for row, value in enumerate(footprints.column(column) or ()):
                    if value is not None and (text := as_text(value).strip()):
                        found[row][field][language] = text
    number_of = {name: number for number, name in enumerate(ids)} if found else {}
    placed = {place.buildings[0]: place for place in exhibit.places if place.buildings}
    for row, texts in sorted(found.items()):
        if (number := number_of.get(footprints.ids[row])) is None:
            continue
        if texts["name"] and footprints.texts["name"][row]:
            texts["name"][""] = footprints.texts["name"][row]
        if number not in placed:
            exhibit.places.append(placed.setdefault(number, Place(ids[number], [number], featured=False)))
        for field, said in texts.items():
            setattr(placed[number], field, getattr(placed[number], field) or dict(sorted(said.items())))
