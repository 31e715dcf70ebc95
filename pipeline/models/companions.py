"""The files that a model names: buffers, material libraries and textures. Only local files are opened."""

import io
import re
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image

from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.models.mesh import ModelError

LONGEST_SIDE = 2048
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "TIFF", "TGA")
_FOLDERS = ("", "textures", "maps", "images")


def content_of(path: Path) -> bytes:
    try:
        return read_whole(path)
    except InputError as error:
        raise ModelError(str(error).removeprefix(f"{path}: ")) from error


def find_companion(model: Path, name: str, what: str) -> Path:
    """By its relative path; or, as the artist's machine has other folders and letter case, by its last part."""
    written = name.strip().strip('"').replace("\\", "/")
    if re.match(r"(?!file:)[a-z][a-z0-9+.-]+://", written, re.IGNORECASE):
        raise ModelError(f"its {what} {name} is not a local file; put it beside the model")
    try:
        if not re.match(r"/|\w+:", written) and (model.parent / written).is_file():
            return model.parent / written
        wanted = written.rpartition("/")[2].casefold()
        folders = [model.parent, *(f for f in sorted(model.parent.iterdir()) if f.name.casefold() in _FOLDERS)]
        for folder in filter(Path.is_dir, folders):
            for found in sorted(folder.iterdir()):
                if found.name.casefold() == wanted and found.is_file():
                    return found
    except (OSError, ValueError):
        pass  # a name that no file can have
    raise ModelError(f"its {what} {name} is missing; put it beside the model")


@lru_cache(maxsize=4)
def as_texture(data: bytes, name: str) -> bytes:
    """A PNG or JPEG of a size that every graphics card takes; the same bytes if it is that already."""
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as opened:
            opened.load()
            usual = opened.format in ("PNG", "JPEG") and opened.mode in ("RGB", "RGBA", "L", "LA", "P")
            if usual and max(opened.size) <= LONGEST_SIDE:
                return data
            deep = opened.mode.startswith("I")
            picture = Image.fromarray((np.asarray(opened) >> 8).clip(0, 255).astype(np.uint8)) if deep else opened
            picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
            kind = "JPEG" if opened.format == "JPEG" else "PNG"
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise ModelError(f"its texture {name} cannot be read as a picture; save it as PNG or JPEG") from error
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE), Image.Resampling.LANCZOS)
    stream = io.BytesIO()
    picture.save(stream, kind, quality=92)
    return stream.getvalue()
