"""Text and rectangles over the picture, from a glyph atlas that Pillow fills on demand."""

from functools import lru_cache
from typing import Any

import moderngl
import numpy as np
from PIL import Image, ImageDraw

from viewer.fonts import font
from viewer.gl import UNITS, Owner

Colour = tuple[float, float, float, float]
_ATLAS = 1024


class Lettering:
    """Collects rectangles in pixels from the top left, and draws them all at once."""

    def __init__(self, ctx: moderngl.Context, size: int) -> None:
        self.size, self.line = size, round(1.4 * size)
        self._owner, self._font = (owner := Owner(ctx)), font("text", round(1.12 * size))
        self._atlas = owner.keep(ctx.texture((_ATLAS, _ATLAS), 1, bytes(_ATLAS**2)))
        self._atlas.write(b"\xff", (0, 0, 1, 1))  # what plain rectangles are filled from
        self._cursor = 2, 0
        self._glyphs: dict[str, tuple[int, int, int, float]] = {}
        self._program = owner.program("overlay.vert", "overlay.frag")
        self._buffer = owner.keep(ctx.buffer(reserve=48, dynamic=True))
        self._mesh = owner.keep(ctx.vertex_array(self._program, [(self._buffer, "4f 4f 4f/i", "box", "glyph", "ink")]))
        self._queued: list[np.ndarray] = []
        self._set = lru_cache(256)(self._typeset)

    def _glyph(self, letter: str) -> tuple[int, int, int, float]:
        """Its place and width in the atlas, and its advance."""
        if letter not in self._glyphs:
            advance = self._font.getlength(letter)
            width, (x, y) = int(advance) + 4, self._cursor
            if x + width > _ATLAS:
                x, y = 0, y + self.line
            if y + self.line > _ATLAS:
                return 1, 0, 0, advance
            picture = Image.new("L", (width, self.line))
            ImageDraw.Draw(picture).text((1, self.size), letter, 255, self._font, anchor="ls")
            self._atlas.write(picture.tobytes(), (x, y, width, self.line))
            self._glyphs[letter], self._cursor = (x, y, width, advance), (x + width, y)
        return self._glyphs[letter]

    def _typeset(self, text: str) -> tuple[np.ndarray, float]:
        rows, pen = np.zeros((len(text), 12), np.float32), 0.0
        for row, letter in zip(rows, text, strict=True):
            x, y, width, advance = self._glyph(letter)
            row[:8] = round(pen) - 1, 0, width, self.line, x, y, width, self.line
            pen += advance
        return rows, pen

    def width(self, text: str) -> float:
        return self._set(text)[1]

    def wrap(self, text: str, width: float) -> list[str]:
        lines = [""]
        for word in text.split():
            if lines[-1] and self.width(f"{lines[-1]} {word}") > width:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
        return lines

    def text(self, x: float, y: float, text: str, colour: Colour) -> None:
        self._queued.append(self._set(text)[0] + np.array([round(x), round(y), 0, 0, 0, 0, 0, 0, *colour], np.float32))

    def boxes(self, boxes: np.ndarray | tuple[float, float, float, float], colours: np.ndarray | Colour) -> None:
        """Rows of left, top, width and height."""
        rows = np.zeros((np.size(boxes) // 4, 12), np.float32)
        rows[:, :4], rows[:, 8:] = boxes, colours
        self._queued.append(rows)

    def draw(self, size: tuple[int, int]) -> None:
        if not self._queued:
            return
        rows, self._queued = np.concatenate(self._queued), []
        self._buffer.orphan(max(rows.nbytes, 48))
        self._buffer.write(rows)
        self._program["screen"].value = size
        self._atlas.use(UNITS["atlas"])
        self._owner.ctx.enable_only(moderngl.BLEND)
        opaque: Any = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE  # alpha stays 1
        self._owner.ctx.blend_func = opaque
        self._mesh.render(moderngl.TRIANGLE_STRIP, 4, instances=len(rows))

    def release(self) -> None:
        self._owner.release()
