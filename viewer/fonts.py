"""The typefaces: ours, which cover Latin, Greek and Cyrillic, or the one that a pack carries."""

import io
from functools import lru_cache
from importlib.resources import files
from typing import Literal

from PIL import ImageFont

Face = Literal["text", "strong", "heading"]
_FILES = {
    "text": ("font_source_sans_pro", "SourceSansPro-Regular.ttf"),
    "strong": ("font_source_sans_pro", "SourceSansPro-Semibold.ttf"),
    "heading": ("font_source_serif_pro", "SourceSerifPro-Semibold.ttf"),
}
_NO_SUCH_LETTER = "\uffff"


@lru_cache(64)
def font(face: Face, pixels: int, supplied: bytes | None = None) -> ImageFont.FreeTypeFont:
    package, name = _FILES[face]
    return ImageFont.truetype(
        io.BytesIO(supplied) if supplied else str(files(package) / "files" / name), max(pixels, 1)
    )


def font_for(text: str, face: Face, pixels: int, supplied: bytes | None = None) -> ImageFont.FreeTypeFont:
    """The first that has all of the text's letters, or else lacks the fewest: the supplied one, then ours."""
    choices: list[tuple[Face, bytes | None]] = [
        (face, supplied),
        (face, None),
        ("strong" if face == "heading" else face, None),
    ]
    best, data = min(choices, key=lambda choice: sum(not _has(letter, *choice) for letter in set(text)))
    return font(best, pixels, data)


@lru_cache(8192)
def _has(letter: str, face: Face, supplied: bytes | None) -> bool:
    """A font draws every letter that it lacks as the same box."""
    small = font(face, 16, supplied)
    return letter.isspace() or bytes(small.getmask(letter)) != bytes(small.getmask(_NO_SUCH_LETTER))
