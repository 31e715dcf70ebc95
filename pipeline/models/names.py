"""The names of shapes and buildings as files."""

import re
import unicodedata
import zlib
from collections import Counter

_SHAPE = re.compile(r"shape[-_ ]?0*(\d{1,9})(\D.*)?", re.IGNORECASE | re.DOTALL)
_RESERVED = re.compile(r"|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # by Windows
_LONGEST = 48  # bytes; Blender cuts an object's name at 63


def shape_name(number: int) -> str:
    return f"shape-{number:02d}"


def shape_named(stem: str) -> int | None:
    """The shape's number in `shape-07`, and in a version's name such as `shape-07-brick`."""
    return int(match[1]) if (match := _SHAPE.fullmatch(stem)) else None


def folded(name: str) -> str:
    """As file systems compare names."""
    return unicodedata.normalize("NFC", name).casefold()


def plain_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", text)).strip("-")


def building_names(ids: list[str]) -> list[str]:
    """`way/12` is `way-12`. One that would be too long, reserved or another's ends in a checksum of the id."""
    stems = [plain_name(text) for text in ids]
    uses = Counter(map(folded, stems))
    names = []
    for text, stem in zip(ids, stems, strict=True):
        cut = stem.encode()[:_LONGEST].decode(errors="ignore")
        if cut != stem or uses[folded(stem)] > 1 or _RESERVED.fullmatch(stem) or shape_named(stem) is not None:
            stem = f"id-{cut}-{zlib.crc32(text.encode()):08x}"
        names.append(stem)
    return names
