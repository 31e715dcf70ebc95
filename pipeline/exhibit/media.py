"""The files that a pack carries: pictures, a font, and the ground of other years."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageFont, ImageOps

from pipeline.errors import InputError
from pipeline.exhibit.records import Blob
from pipeline.files import read_whole

_LONGEST_SIDE = 1600  # pixels; more than a card has on a 4K screen
_FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "GIF", "BMP")


class Media:
    def __init__(self) -> None:
        self._known: dict[bytes, Blob] = {}
        self._size = 0

    def add(self, data: bytes) -> Blob:
        if data not in self._known:
            self._known[data] = self._size, len(data)
            self._size += len(data)
        return self._known[data]

    def add_picture(self, path: Path) -> Blob:
        """Upright, on white, no larger than a card needs, and without the camera's notes."""
        try:
            with Image.open(io.BytesIO(read_whole(path)), formats=_FORMATS) as opened:
                picture = ImageOps.exif_transpose(opened)
                if picture.mode.startswith("I"):
                    picture = Image.fromarray((np.asarray(picture) >> 8).clip(0, 255).astype(np.uint8))
                picture = picture.convert("RGBA")
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            raise InputError(f"{path}: cannot be read as a picture; save it as JPEG or PNG") from error
        picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE), Image.Resampling.LANCZOS)
        stream = io.BytesIO()
        flat = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
        flat.save(stream, "JPEG", quality=90, subsampling=0)
        return self.add(stream.getvalue())

    def add_font(self, path: Path) -> Blob:
        data = read_whole(path)
        try:
            ImageFont.truetype(io.BytesIO(data), 20)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: is not a TrueType or OpenType font") from error
        return self.add(data)

    def section(self) -> np.ndarray:
        return np.frombuffer(b"".join(self._known), np.uint8)
