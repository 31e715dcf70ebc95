"""Values as people type them. Each parser raises ValueError for what it cannot read."""

import math
import re
import unicodedata

from PIL import ImageColor

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_FEET = r"(?:'|\u2032|\u2019|ft\.?|feet|foot)"
_INCHES = r"(?:\"|''|\u2033|\u201d|in\.?|inch(?:es)?)"
UNITS = {
    "m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0,
    "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254, "yd": 0.9144,
}  # fmt: skip
_UNIT_WORDS = {"m": r"m[eè]t(?:re|er|ro)s?", "cm": r"centimet(?:re|er)s?", "ft": _FEET, "in": _INCHES, "yd": "yards?"}
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_BLANKS = {"", "null", "none", "nan", "n/a", "na", "-", "--", "\u2013", "\u2014", "#n/a", "\\n"}


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_comment(line: str) -> bool:
    """A spreadsheet's errors, such as #N/A and #DIV/0!, begin like one and are not."""
    return line.startswith("#") and not re.match(r"#(N/A|NV|[A-Z/0]+[!?])", line)


def as_text(value: object) -> str:
    """A whole number has no ".0", whichever way the file stored it. Lone surrogates become "?"."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).encode(errors="replace").decode()


def plain_text(value: object) -> str:
    """Lower case, with ordinary spaces, digits and minus signs."""
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("\u2033", '"')).replace("\u2212", "-").replace("\u200b", "")
    return text.strip().lower()


def parse_unit(text: str) -> float:
    """Metres in one of a unit, by its symbol or its name."""
    symbol = next((symbol for symbol, words in _UNIT_WORDS.items() if re.fullmatch(words, text)), text)
    if symbol not in UNITS:
        raise ValueError(text)
    return UNITS[symbol]


def parse_number(value: object) -> float:
    """With a decimal point or a decimal comma."""
    text = plain_text(value)
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(value)
    return float(text.replace(",", "."))


def parse_length(value: object, unit: float = 1.0) -> float:
    """Metres, from 22, "22 m", "12,5", "40'" or "33'6\\"". A bare number counts `unit` metres."""
    text = plain_text(value)
    if match := re.fullmatch(rf"({_NUMBER})\s*{_FEET}[\s-]*({_NUMBER})\s*{_INCHES}?", text):
        return parse_number(match[1]) * UNITS["ft"] + parse_number(match[2]) * UNITS["in"]
    if not (match := re.fullmatch(rf"({_NUMBER})\s*(\D*?)\.?", text)):
        raise ValueError(value)
    return parse_number(match[1]) * (parse_unit(match[2]) if match[2] else unit)


def parse_angle(value: object) -> float:
    return parse_number(re.sub(r"\s*(°|deg(rees)?)$", "", str(value).strip().lower()))


def parse_bearing(value: object) -> float:
    """Degrees clockwise from north, from a number or a point of the compass."""
    text = re.sub(r"orth|ast|outh|est|[\s_-](?=[a-z])", "", str(value).strip().lower())
    return _COMPASS.index(text) * 22.5 if text in _COMPASS else parse_angle(value) % 360


def parse_orientation(value: object) -> float:
    """1 for a ridge across the long side, 0 for one along it."""
    return ["along", "across"].index(str(value).strip().lower())


def parse_colour(value: object) -> float:
    """0xRRGGBB, from "#rrggbb", "#rgb" or a CSS name."""
    text = re.sub(r"[\s_-]", "", str(value).lower())
    red, green, blue = ImageColor.getrgb(f"#{text}" if re.fullmatch("[0-9a-f]{6}", text) else text)[:3]
    return min(red, 255) << 16 | min(green, 255) << 8 | min(blue, 255)
