"""What a card says of a sight, and its page."""

import io
from typing import NamedTuple

from PIL import Image

from pipeline.exhibit.records import Blob, in_language
from viewer.kiosk.sketch import INK, SEPIA, Sketch, Typesetter
from viewer.kiosk.visit import Visit
from viewer.kiosk.words import Words
from viewer.sights import Sight

_TALLEST_PICTURE = 0.62  # of the page's width
_CLOSE = 44.0  # points that the close button takes from the heading


class Card(NamedTuple):
    name: str
    dates: str
    text: str
    picture: Blob | None
    picture_credit: str


def card_of(sight: Sight, visit: Visit, words: Words) -> Card:
    """Where a place gives no dates they are its buildings', and where it has no text their height stands in."""
    place, language = sight.place, visit.language
    when = sight.presence[sight.shown(visit.era)]
    dates = words.dates(int(when["year_from"].min()), int(when["year_to"].max()), language)
    text = in_language(place.text, language)
    if not text and place.buildings and not place.featured:
        text = words.say("height", language, metres=round(float(visit.sights.heights[place.buildings].max())))
    name = in_language(visit.sights.name(sight), language) or words.say("building", language)
    return Card(
        name,
        in_language(place.dates, language) or dates,
        text,
        place.picture,
        in_language(place.picture_credit, language),
    )


def page(setter: Typesetter, card: Card, picture: bytes | None, width: float, beside: bool) -> Sketch:
    """The picture comes below the heading, or on a wide page `beside` all the words."""
    shown, room = None, 0.42 * width if beside else width
    if picture:
        shown = Image.open(io.BytesIO(picture), formats=["JPEG"])
        scale = setter.unit * min(room / shown.width, room * (1 if beside else _TALLEST_PICTURE) / shown.height)
        shown = shown.resize(
            (max(round(shown.width * scale), 1), max(round(shown.height * scale), 1)), Image.Resampling.LANCZOS
        )  # type: ignore[assignment]
    left = room + 20 if shown and beside else 0.0
    name = setter.set(card.name, 27, "heading", width - left - _CLOSE, 4)
    dates, text = (
        setter.set(card.dates, 17, "strong", width - left, 3),
        setter.set(card.text, 18, "text", width - left, 120),
    )
    credit = setter.set(card.picture_credit if shown else "", 12, "text", room, 3)
    head, tall = name.height + dates.height + 8, shown.height / setter.unit if shown else 0.0
    top = 0.0 if beside else head
    below = head + (tall + credit.height + 10) * bool(shown and not beside)
    sketch = Sketch(setter.unit, width, max(below + text.height, top + tall + credit.height) + 2)
    if shown:
        sketch.paste(shown, (room - shown.width / setter.unit) / 2, top).text(credit, SEPIA, 0, top + tall + 1)
    return sketch.text(name, INK, left, 0).text(dates, SEPIA, left, name.height).text(text, INK, left, below)
