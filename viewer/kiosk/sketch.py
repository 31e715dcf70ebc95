"""Paints smooth shapes and text with Pillow. Lengths are in points; the shorter side of a screen has 720."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFilter, ImageFont

from viewer.fonts import Face, font_for

Ink = tuple[int, int, int, int]
Point = tuple[float, float]
WHITE, MUTED, GOLD = (255, 252, 245, 255), (200, 207, 214, 255), (240, 190, 96, 255)
NIGHT, PAPER, INK, SEPIA = (20, 28, 38, 222), (250, 246, 237, 250), (34, 36, 42, 255), (140, 92, 36, 255)
_FINE = 3  # shapes are drawn this many times too large, and shrunk
_LEADING = 1.3


class Typesetter(NamedTuple):
    unit: float  # pixels a point
    supplied: bytes | None

    def set(self, text: str, size: float, face: Face = "text", width: float = 1e6, most: int = 400) -> "Block":
        """Wrapped to the width, and cut off after `most` lines."""
        text = "".join(
            c if c == "\n" or unicodedata.category(c) != "Cc" else " " for c in unicodedata.normalize("NFC", text)
        )
        font = font_for(text, face, round(size * self.unit), self.supplied)
        lines: list[str] = []
        for paragraph in text.split("\n"):
            lines += _wrapped(paragraph, font, width * self.unit, most + 1 - len(lines))
        if len(lines) > most:
            last = lines[most - 1]
            while last and font.getlength(last + "\u2026") > width * self.unit:
                last = last[:-1]
            lines = [*lines[: most - 1], last.rstrip() + "\u2026"]
        widths = [font.getlength(line) / self.unit for line in lines]
        return Block(lines if text else [], widths, font, size * _LEADING)

    def fit(self, text: str, size: float, face: Face, width: float) -> "Block":
        """One line, made smaller before it is cut off."""
        shrink = width / max(self.set(text, size, face, most=1).width, 1)
        return self.set(text, size * min(max(0.95 * shrink, 0.7), 1), face, width, 1)


class Block(NamedTuple):
    lines: list[str]
    widths: list[float]
    font: ImageFont.FreeTypeFont
    leading: float

    @property
    def width(self) -> float:
        return max(self.widths, default=0.0)

    @property
    def height(self) -> float:
        return len(self.lines) * self.leading


def _wrapped(paragraph: str, font: ImageFont.FreeTypeFont, pixels: float, most: int) -> list[str]:
    """A word that is too long for a line, as all of a Chinese sentence is, breaks where it must."""
    lines = [""]
    for word in paragraph.split(" "):
        if len(lines) > most:
            break
        if font.getlength(joined := f"{lines[-1]} {word}".strip(" ")) <= pixels:
            lines[-1] = joined
        elif font.getlength(word) <= pixels:
            lines.append(word)
        else:
            for letter in joined[len(lines[-1]) :]:
                if lines[-1] and font.getlength(lines[-1] + letter) > pixels:
                    lines.append("")
                lines[-1] += letter
    return lines[: max(most, 0)]


class Sketch:
    def __init__(self, unit: float, width: float, height: float) -> None:
        self.unit, self.width, self.height = unit, width, height
        self.picture = Image.new("RGBA", (max(math.ceil(width * unit), 1), max(math.ceil(height * unit), 1)))

    def panel(self, ink: Ink, radius: float, box: tuple[float, float, float, float] | None = None) -> "Sketch":
        left, top, width, height = box or (0, 0, self.width, self.height)
        corners = [(left, top), (left + width, top + height)]
        return self._shape(ink, corners, 0, lambda pen, at, scale: pen.rounded_rectangle(at, radius * scale, 255))

    def disc(self, ink: Ink, x: float, y: float, radius: float) -> "Sketch":
        return self._shape(
            ink, [(x - radius, y - radius), (x + radius, y + radius)], 0, lambda pen, at, _: pen.ellipse(at, 255)
        )

    def polygon(self, ink: Ink, points: Sequence[Point]) -> "Sketch":
        return self._shape(ink, points, 0, lambda pen, at, _: pen.polygon(at, 255))

    def stroke(self, ink: Ink, points: Sequence[Point], width: float) -> "Sketch":
        def draw(pen: ImageDraw.ImageDraw, at: list[Point], scale: float) -> None:
            pen.line(at, 255, max(round(width * scale), 1))
            for point in at:
                pen.circle(point, width * scale / 2, 255)

        return self._shape(ink, points, width, draw)

    def text(self, block: Block, ink: Ink, x: float, y: float, align: float = 0.0) -> "Sketch":
        """`y` is the top; `align` is 0, 0.5 or 1 for an `x` at the left, the middle or the right."""
        mask = Image.new("L", self.picture.size)
        pen = ImageDraw.Draw(mask)
        for i, (line, width) in enumerate(zip(block.lines, block.widths, strict=False)):
            place = round((x - align * width) * self.unit), round((y + (i + 0.75) * block.leading) * self.unit)
            pen.text(place, line, 255, block.font, anchor="ls")
        return self._lay(ink, mask, 0, 0)

    def paste(self, picture: Image.Image, x: float, y: float) -> "Sketch":
        self.picture.alpha_composite(picture.convert("RGBA"), (round(x * self.unit), round(y * self.unit)))
        return self

    def shadowed(self, blur: float) -> "Sketch":
        """So that white reads against the sky too."""
        soft = self.picture.getchannel("A").filter(ImageFilter.GaussianBlur(blur * self.unit))
        under = Image.new("RGBA", self.picture.size, NIGHT[:3])
        under.putalpha(soft.point(lambda value: min(2 * value, 200)))
        self.picture = Image.alpha_composite(under, self.picture)
        return self

    def _shape(
        self,
        ink: Ink,
        points: Sequence[Point],
        rim: float,
        draw: Callable[[ImageDraw.ImageDraw, list[Point], float], None],
    ) -> "Sketch":
        xs, ys = zip(*points, strict=True)
        left, top = (max(math.floor((min(values) - rim) * self.unit), 0) for values in (xs, ys))
        width, height = (max(math.ceil((max(v) + rim) * self.unit) - first, 1) for v, first in ((xs, left), (ys, top)))
        mask = Image.new("L", (width * _FINE, height * _FINE))
        at = [((x * self.unit - left) * _FINE, (y * self.unit - top) * _FINE) for x, y in points]
        draw(ImageDraw.Draw(mask), at, self.unit * _FINE)
        return self._lay(ink, mask.reduce(_FINE), left, top)

    def _lay(self, ink: Ink, mask: Image.Image, left: int, top: int) -> "Sketch":
        if box := mask.getbbox():
            layer = Image.new("RGBA", (box[2] - box[0], box[3] - box[1]), ink)
            layer.putalpha(mask.crop(box).point([value * ink[3] // 255 for value in range(256)]))
            self.picture.alpha_composite(layer, (left + box[0], top + box[1]))
        return self
