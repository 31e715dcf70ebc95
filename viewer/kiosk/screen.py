"""Lays the exhibit's panels out for a screen of any shape, and draws them over the town."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import moderngl
import numpy as np

from pipeline.exhibit.records import in_language
from viewer.kiosk import art, minimap
from viewer.kiosk.card import card_of, page
from viewer.kiosk.labels import Labels
from viewer.kiosk.sketch import NIGHT, PAPER, SEPIA, Sketch, Typesetter
from viewer.kiosk.visit import UPRIGHT, Visit
from viewer.kiosk.words import Words
from viewer.sights import Sight
from viewer.sprites import Box, Sprites

_POINTS, _MARGIN, _GAP = 720.0, 20.0, 10.0
_CARD, _PADDING = 400.0, 22.0
_ADVICE_SECONDS = 8.0
_MAP_STEPS = 12  # the small map is repainted this often along the slider


class Control(NamedTuple):
    """What a touch there means: a name, and which one of its kind."""

    name: str
    value: Hashable = None


class _Piece(NamedTuple):
    texture: moderngl.Texture
    box: Box  # in pixels
    control: Control | None
    opacity: float = 1.0
    part: Box = (0.0, 0.0, 1.0, 1.0)


class Screen:
    def __init__(self, ctx: moderngl.Context, visit: Visit, film: bool = False) -> None:
        """A `film` invites no touch."""
        self._visit, self._film, self._sprites = visit, film, Sprites(ctx)
        self._words, self._labels = Words(visit.exhibit), Labels()
        self._font = visit.pack.blob(visit.exhibit.font) if visit.exhibit.font else None
        self.minimap = minimap.Minimap(visit.pack, visit.landscape)
        self.pressed: Control | None = None
        self.scroll, self.unit, self.size = 0.0, 1.0, (1, 1)  # the first in pixels down the card
        self._pieces: list[_Piece] = []
        self._clock, self._said_since = 0.0, 0.0
        self._said: object = None
        self._card: Sight | None = None

    def controls(self) -> dict[Control, Box]:
        """Those of the last frame, the topmost last."""
        return {piece.control: piece.box for piece in self._pieces if piece.control}

    def control_at(self, x: float, y: float) -> tuple[Control, Box] | None:
        reach = 5 * self.unit
        for piece in reversed(self._pieces):
            left, top, width, height = piece.box
            if piece.control and left - reach <= x < left + width + reach and top - reach <= y < top + height + reach:
                return piece.control, piece.box
        return None

    def draw(self, size: tuple[int, int], seconds: float) -> None:
        """Into the framebuffer in use; `seconds` have passed since the last frame."""
        visit, self.size, self.unit = self._visit, size, min(size) / _POINTS
        self._setter, self._clock = Typesetter(self.unit, self._font), self._clock + seconds
        self._width, self._height = size[0] / self.unit, size[1] / self.unit
        self._upright = self._width < UPRIGHT * self._height
        self._sprites.begin(size)
        self._pieces = []
        floor = self._height - _MARGIN
        if credit := visit.pack.about.credit:
            box = self._put(art.credit, (credit, self._width - 12), self._width - 6, self._height - 5, (1, 1))
            floor = min(floor, box[1] - 6)
        self._lay_attract(floor) if visit.attracting else self._lay_controls(floor)
        panels, self._pieces = self._pieces, []
        self._lay_labels([piece.box for piece in panels], seconds)
        self._pieces += panels
        if visit.countdown is not None:
            self._lay_warning(math.ceil(visit.countdown))
        for piece in self._pieces:
            self._sprites.draw(piece.texture, piece.box, piece.opacity, piece.part)

    def release(self) -> None:
        self._sprites.release()

    def _texture(self, paint: Callable[..., Sketch], values: tuple[Hashable, ...]) -> moderngl.Texture:
        return self._sprites.get((paint, self.unit, values), lambda: paint(self._setter, *values).picture)

    def _put(
        self,
        paint: Callable[..., Sketch],
        values: tuple[Hashable, ...],
        x: float,
        y: float,
        anchor: tuple[float, float] = (0, 0),
        control: Control | None = None,
        opacity: float = 1.0,
    ) -> Box:
        """Adds a piece so that its `anchor`, in shares of its size, lies at a point. Returns its box in points."""
        width, height = (texture := self._texture(paint, values)).size
        box = round(x * self.unit - anchor[0] * width), round(y * self.unit - anchor[1] * height), width, height
        self._pieces.append(_Piece(texture, box, control, opacity))
        return box[0] / self.unit, box[1] / self.unit, width / self.unit, height / self.unit

    def _say(self, key: str, **values: object) -> str:
        return self._words.say(key, self._visit.language, **values)

    def _lay_title(self, width: float) -> Box:
        visit = self._visit
        text = in_language(visit.exhibit.title, visit.language) or visit.pack.about.title
        return self._put(art.title, (text, width), _MARGIN, _MARGIN, control=Control("panel"))

    def _lay_attract(self, floor: float) -> None:
        visit, width = self._visit, self._width - 2 * _MARGIN
        share = width if self._upright or self._film else width / 2 - _GAP
        _, top, _, height = self._lay_title(share)
        if visit.era.year is not None and (visit.exhibit.periods or visit.era.year != visit.exhibit.year):
            begun = [period.name for period in visit.exhibit.periods if period.year == visit.era.year]
            name = in_language(begun[-1], visit.language) if begun else ""
            self._put(
                art.dateline, (self._words.year(visit.era.year, visit.language), name, width), _MARGIN, top + height + 6
            )
        if not self._film:
            languages = visit.exhibit.languages  # each has its turn, so that every passer-by is addressed
            language = languages[(languages.index(visit.language) + int(visit.age / 4)) % len(languages)]
            values = self._words.say("invitation", language), share
            if self._upright:
                floor = self._put(art.invitation, values, self._width / 2, floor - _GAP, (0.5, 1))[1]
            else:
                self._put(art.invitation, values, self._width - _MARGIN, _MARGIN, (1, 0))
        self._lay_caption(self._width / 2, floor - _GAP, min(width, 860))

    def _lay_caption(self, x: float, floor: float, width: float) -> None:
        visit, station = self._visit, self._visit.station
        if station is not self._said:
            self._said, self._said_since = station, self._clock
        if station is not None:
            name = in_language(visit.sights.name(station.sight), visit.language) if station.sight else ""
            if text := in_language(station.caption, visit.language):
                opacity = min((self._clock - self._said_since) / 0.4 + 0.1, 1)
                self._put(art.notice, (name, text, width), x, floor, (0.5, 1), opacity=opacity)

    def _lay_controls(self, floor: float) -> None:
        visit, right = self._visit, self._width - _MARGIN
        left = self._lay_languages(right)
        if visit.card is None or self._upright:
            self._lay_title(left - _MARGIN - _GAP)
        self._lay_minimap(floor)
        beside = _MARGIN + minimap.SIDE + _GAP
        top = self._lay_slider(beside, right, floor) if visit.exhibit.years else floor
        buttons = ["closer", "further", "fly" if visit.pilot.walking and not visit.touring else "walk", "home", "tour"]
        first = (self._height - len(buttons) * (art.BUTTON + _GAP)) / 2 - 8
        for i, name in enumerate(buttons):
            playing = name == "tour" and visit.touring
            values = "touring" if playing else name, self._say(name), playing or self.pressed == Control(name)
            self._put(art.button, values, right, first + i * (art.BUTTON + _GAP), (1, 0), Control(name))
        if visit.card is not self._card:
            self._card, self.scroll = visit.card, 0.0
        over = floor - minimap.SIDE - _GAP
        top, span = (over, (_MARGIN, right)) if self._upright else (top - _GAP, (beside, right - art.BUTTON - _GAP))
        if visit.card is not None:
            self._lay_card(visit.card, over)
        elif visit.touring:
            self._lay_caption(sum(span) / 2, top, min(span[1] - span[0], 860))
        elif visit.age < _ADVICE_SECONDS:
            advice = "", self._say("advice"), span[1] - span[0], 20
            self._put(art.notice, advice, sum(span) / 2, top, (0.5, 1), opacity=min(_ADVICE_SECONDS - visit.age, 1))

    def _lay_languages(self, right: float) -> float:
        visit, languages = self._visit, self._visit.exhibit.languages
        short, x, y, leftmost = len(languages) > (2 if self._upright else 4), right, _MARGIN, right
        for language in reversed(languages if len(languages) > 1 else []):
            if x < right - 0.5 * self._width:
                x, y = right, y + art.PILL + 6
            name = language.upper() if short else self._words.say("language", language)
            x = (
                self._put(art.pill, (name, language == visit.language), x, y, (1, 0), Control("language", language))[0]
                - 6
            )
            leftmost = min(leftmost, x)
        return leftmost

    def _lay_minimap(self, floor: float) -> None:
        visit, era = self._visit, self._visit.era
        if self.pressed == Control("year") or visit.touring:
            era = era._replace(year=_rounded(era.year, visit.exhibit.years))
        left, top, _, _ = self._put(self.minimap.paint, (era,), _MARGIN, floor, (0, 1), Control("map"))
        across, down = np.clip(self.minimap.shares(visit.camera.eye) * minimap.SIDE, 10, minimap.SIDE - 10)
        degrees = round(math.degrees(visit.camera.heading) / 10) % 36 * 10
        self._put(minimap.marker, (degrees,), left + across, top + down, (0.5, 0.5))

    def _lay_slider(self, left: float, right: float, floor: float) -> float:
        visit, language = self._visit, self._visit.language
        first, last = visit.exhibit.years or (0, 1)
        named = {first: "", last: ""} | {p.year: in_language(p.name, language) for p in visit.exhibit.periods}
        span = max(last - first, 1)
        marks = tuple(
            ((y - first) / span, self._words.year(y, language), named[y]) for y in sorted(named) if first <= y <= last
        )
        width = min(right - left, 900.0)
        left = min(max(self._width / 2 - width / 2, left), right - width)
        top = self._put(art.slider, (width, marks), left, floor, (0, 1), Control("year"))[1]
        year = last if visit.era.year is None else visit.era.year
        x = left + art.SLIDER_INSET + min(max((year - first) / span, 0), 1) * (width - 2 * art.SLIDER_INSET)
        self._put(art.knob, (self._words.year(year, language),), x, top, (0.5, 0))
        return top

    def _lay_card(self, sight: Sight, floor: float) -> None:
        visit, unit = self._visit, self.unit
        width = self._width - 2 * _MARGIN - art.BUTTON - _GAP if self._upright else _CARD
        inner, card = width - 2 * _PADDING, card_of(sight, visit, self._words)
        picture = card.picture
        body = self._sprites.get(
            (card, unit, inner),
            lambda: (
                page(self._setter, card, visit.pack.blob(picture) if picture else None, inner, self._upright).picture
            ),
        )
        choice = None if sight.alternative is None else visit.exhibit.alternatives[sight.alternative]
        question = in_language(choice.name, visit.language) if choice else ""
        question *= question != card.name
        asked = self._texture(art.heading, (question, inner)).height / unit + 14 if choice else 0.0
        columns = 2 if not choice or len(choice.options) < 5 else 4
        footer = asked + math.ceil(len(choice.options) / columns) * (art.PILL + 6) - 6 if choice else 0.0
        room = max((0.3 * self._height if self._upright else floor - _MARGIN) - 2 * _PADDING - footer, 70)
        shown = min(body.height, round(room * unit))
        height = shown / unit + footer + 2 * _PADDING
        top = floor - height if self._upright else _MARGIN
        self._put(art.plain, (PAPER, width, height, 16), _MARGIN, top, control=Control("card"))
        self.scroll = min(max(self.scroll, 0), body.height - shown)
        x, y = _MARGIN + _PADDING, top + _PADDING
        part = 0.0, round(self.scroll) / body.height, 1.0, shown / body.height
        self._pieces.append(_Piece(body, (round(x * unit), round(y * unit), body.width, shown), None, 1.0, part))
        if shown < body.height:
            track = shown / unit - 40
            thumb = (*SEPIA[:3], 170), 6, track * part[3], 3
            self._put(art.plain, ((*SEPIA[:3], 50), 6, track, 3), _MARGIN + width - 14, y + 40)
            self._put(art.plain, thumb, _MARGIN + width - 14, y + 40 + track * part[1])
        self._put(art.close_button, (), _MARGIN + width - 2, top + 2, (1, 0), Control("close"))
        if choice and sight.alternative is not None:
            self._put(art.heading, (question, inner), x, y + shown / unit + 8)
            step = (inner + 6) / columns
            for i, option in enumerate(choice.options):
                values = in_language(option.name, visit.language), visit.era.chosen[sight.alternative] == i, step - 6
                place = x + i % columns * step, y + shown / unit + asked + i // columns * (art.PILL + 6)
                self._put(art.pill, values, *place, control=Control("option", (sight.alternative, i)))

    def _lay_labels(self, taken: list[Box], seconds: float) -> None:
        visit = self._visit

        def texture(sight: Sight) -> moderngl.Texture:
            lit = sight is visit.card or bool(visit.station and sight is visit.station.sight)
            return self._texture(
                art.label, (in_language(visit.sights.name(sight), visit.language), sight.place.featured, lit)
            )

        for sight, box, opacity in self._labels.place(
            visit, self.size, self.unit, seconds, taken, lambda s: texture(s).size
        ):
            self._pieces.append(_Piece(texture(sight), box, Control("sight", sight), opacity))

    def _lay_warning(self, seconds: int) -> None:
        veil = self._sprites.get("veil", lambda: Sketch(1, 2, 2).panel((*NIGHT[:3], 150), 0).picture)
        self._pieces.append(_Piece(veil, (0, 0, *self.size), Control("panel")))
        values = self._say("warning"), self._say("countdown", seconds=seconds), min(self._width - 80, 760), 30
        self._put(art.notice, values, self._width / 2, self._height / 2, (0.5, 0.5))


def _rounded(year: int | None, years: tuple[int, int] | None) -> int | None:
    if year is None or years is None:
        return year
    step = max((years[1] - years[0]) // _MAP_STEPS, 1)
    return years[1] - round((years[1] - year) / step) * step
