"""How the exhibit's buttons, notices and labels look. Each function paints one from plain values."""

from viewer.kiosk.sketch import GOLD, INK, MUTED, NIGHT, PAPER, SEPIA, WHITE, Ink, Point, Sketch, Typesetter

BUTTON, PILL = 78.0, 52.0
PIN = 16.0  # of a label's height that is the line down to its place
SLIDER, SLIDER_INSET, TRACK = 110.0, 62.0, 52.0  # its height, where its track begins, and how far down that lies

# Lines about the middle of an icon 32 points wide. A single point is a dot.
_ICONS: dict[str, list[list[Point]]] = {
    "closer": [[(-12, 0), (12, 0)], [(0, -12), (0, 12)]],
    "further": [[(-12, 0), (12, 0)]],
    "home": [
        [(-15, 0), (0, -13), (15, 0)],
        [(-10, -3), (-10, 13), (-3.5, 13), (-3.5, 4), (3.5, 4), (3.5, 13), (10, 13), (10, -3)],
    ],
    "tour": [[(-8, -12), (12, 0), (-8, 12), (-8, -12)]],
    "touring": [[(-6, -11), (-6, 11)], [(6, -11), (6, 11)]],
    "walk": [
        [(2, -13)],
        [(0.5, -6), (-1, 3), (4, 8), (5, 15)],
        [(-1, 3), (-3, 9), (-8, 14)],
        [(-7, 1), (-6, -4), (0.5, -6), (4, -1), (9, 1)],
    ],
    "fly": [
        [(-15, -4), (-9, -8), (-4, -6), (0, 1), (4, -6), (9, -8), (15, -4)],
        [(-8, 9), (-4, 7), (0, 11), (4, 7), (8, 9)],
    ],
    "close": [[(-7, -7), (7, 7)], [(-7, 7), (7, -7)]],
}


def _icon(sketch: Sketch, name: str, ink: Ink, x: float, y: float) -> Sketch:
    for line in _ICONS[name]:
        points = [(x + dx, y + dy) for dx, dy in line]
        sketch = sketch.stroke(ink, points, 3) if len(points) > 1 else sketch.disc(ink, *points[0], 3.4)
    return sketch


def button(setter: Typesetter, icon: str, label: str, lit: bool) -> Sketch:
    sketch = Sketch(setter.unit, BUTTON, BUTTON).panel(GOLD if lit else NIGHT, 16)
    words = setter.fit(label, 15, "strong", BUTTON - 8)
    return _icon(sketch, icon, INK if lit else WHITE, BUTTON / 2, 29).text(
        words, INK if lit else WHITE, BUTTON / 2, 61 - words.height / 2, 0.5
    )


def close_button(setter: Typesetter) -> Sketch:
    return _icon(Sketch(setter.unit, 64, 64).disc(NIGHT, 32, 32, 21), "close", WHITE, 32, 32)


def pill(setter: Typesetter, label: str, lit: bool, width: float = 0.0) -> Sketch:
    words = setter.fit(label, 18, "strong", (width or 200) - 20)
    width = width or max(words.width + 36, PILL + 8)
    sketch = Sketch(setter.unit, width, PILL).panel(GOLD if lit else NIGHT, PILL / 2)
    return sketch.text(words, INK if lit else WHITE, width / 2, (PILL - words.height) / 2, 0.5)


def title(setter: Typesetter, text: str, width: float) -> Sketch:
    words = setter.set(text, 27, "heading", width - 40, 2)
    return Sketch(setter.unit, words.width + 40, words.height + 20).panel(NIGHT, 16).text(words, WHITE, 20, 10)


def dateline(setter: Typesetter, year: str, period: str, width: float) -> Sketch:
    """The year and its period, for when the slider is not shown."""
    number = setter.set(year, 24, "strong")
    name = setter.set(period, 19, "text", width - number.width - 52, 1)
    sketch = Sketch(setter.unit, number.width + 36 + (name.width + 14) * bool(period), 46).panel(NIGHT, 14)
    return sketch.text(number, GOLD, 18, 7).text(name, WHITE, number.width + 32, 12)


def notice(setter: Typesetter, heading: str, text: str, width: float, size: float = 23) -> Sketch:
    head, body = (
        setter.set(heading, 1.25 * size, "heading", width - 56, 2),
        setter.set(text, size, "text", width - 56, 7),
    )
    width = max(head.width, body.width) + 56
    sketch = Sketch(setter.unit, width, head.height + body.height + 1.3 * size).panel(NIGHT, 16)
    return sketch.text(head, GOLD, width / 2, 0.6 * size, 0.5).text(
        body, WHITE, width / 2, 0.65 * size + head.height, 0.5
    )


def invitation(setter: Typesetter, text: str, width: float) -> Sketch:
    words = setter.fit(text, 22, "strong", width - 92)
    sketch = Sketch(setter.unit, words.width + 92, 58).panel(GOLD, 29)
    sketch.disc(INK, 34, 29, 15).disc(GOLD, 34, 29, 12.5).disc(INK, 34, 29, 6)
    return sketch.text(words, INK, 62, 29 - words.height / 2)


def credit(setter: Typesetter, text: str, width: float) -> Sketch:
    words = setter.set(text, 13, "text", width - 20, 3)
    return Sketch(setter.unit, words.width + 20, words.height + 5).panel((*NIGHT[:3], 170), 6).text(words, WHITE, 10, 2)


def label(setter: Typesetter, text: str, featured: bool, lit: bool) -> Sketch:
    words = setter.set(text, 17 if featured else 15, "strong", 210, 2)
    width, height = words.width + 26, (words.height + 13) * bool(text)
    back = GOLD if lit else PAPER if featured else NIGHT
    sketch = Sketch(setter.unit, width, height + PIN + 12 * (not text))
    sketch.stroke(WHITE, [(width / 2, height + 2), (width / 2, sketch.height - 4)], 1.6).disc(
        WHITE, width / 2, sketch.height - 4, 3.4
    )
    if not text:
        return sketch.disc(WHITE, width / 2, 9, 9).disc(GOLD, width / 2, 9, 7)
    return sketch.panel(back, 10, (0, 0, width, height)).text(
        words, WHITE if back == NIGHT else INK, width / 2, 6.5, 0.5
    )


def slider(setter: Typesetter, width: float, marks: tuple[tuple[float, str, str], ...]) -> Sketch:
    """Each mark has its share of the track, a year and a name. Words that would collide are left out."""
    sketch, length = Sketch(setter.unit, width, SLIDER).panel(NIGHT, 16), width - 2 * SLIDER_INSET
    sketch.stroke((*MUTED[:3], 150), [(SLIDER_INSET, TRACK), (width - SLIDER_INSET, TRACK)], 4)
    places, taken = [SLIDER_INSET + share * length for share, _, _ in marks], 0.0
    for i, (x, (_, year, name)) in enumerate(zip(places, marks, strict=True)):
        sketch.disc(WHITE, x, TRACK, 5.5)
        room = min([abs(x - other) for other in places[max(i - 1, 0) : i] + places[i + 1 : i + 2]] + [260])
        if room > 90 and name:
            words = setter.fit(name, 15, "text", room - 10)
            sketch.text(words, MUTED, min(max(x, 12 + words.width / 2), width - 12 - words.width / 2), TRACK + 29, 0.5)
        number = setter.set(year, 15, "strong")
        if x - number.width / 2 > taken:
            taken = x + number.width / 2 + 8
            sketch.text(number, WHITE, x, TRACK + 13, 0.5)
    return sketch


def knob(setter: Typesetter, year: str) -> Sketch:
    """Its foot is the middle of the track."""
    number = setter.set(year, 24, "strong")
    width = number.width + 20
    sketch = Sketch(setter.unit, width, TRACK + 15).text(number, GOLD, width / 2, 5, 0.5)
    return sketch.disc(WHITE, width / 2, TRACK, 14).disc(GOLD, width / 2, TRACK, 11.5)


def plain(setter: Typesetter, ink: Ink, width: float, height: float, radius: float) -> Sketch:
    return Sketch(setter.unit, width, height).panel(ink, radius)


def heading(setter: Typesetter, text: str, width: float) -> Sketch:
    words = setter.set(text, 17, "strong", width, 2)
    return Sketch(setter.unit, width, words.height).text(words, SEPIA, 0, 0)
