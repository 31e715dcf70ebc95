"""What the user has said about how files are to be read, and the choices that follow from it."""

import re
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import decode, marked_encoding
from pipeline.sources.window import Window

BUILDING_WORDS = re.compile(
    r"build|bldg|footprint|house|geb(ä|ae|a)ud|b[aâ]ti|edifi|pand|gebouw|byg[gn]|budyn|budov|[eé]p[uü]let|rakennu",
    re.IGNORECASE,
)
INDICATOR_WORDS = re.compile(r"indicator|seed|roof|centroid", re.IGNORECASE)
_NOT_OUTLINES = re.compile(r"text|label|anno|number|dim|parcel|plot|block|limit|zone", re.IGNORECASE)
_STRAY, _SOUND = re.compile(r"[\udc80-\udcff]"), re.compile(r"[^\x00-\x7f\udc80-\udcff]")
_CONTENTS = {2: "areas", 1: "lines", 0: "points", -1: "no geometry"}
_LAYERS_LISTED = 60


@dataclass(frozen=True)
class Reading:
    layers: tuple[str, ...] = ()
    one_of_several: bool = False  # so a wanted layer may be in another file
    encoding: str | None = None
    crs: str | None = None
    unit: float | None = None  # metres
    window: Window | None = None  # a reader may leave out areas beyond it

    def text(self, data: bytes, path: Path, remarks: list[str], declared: str | None = None) -> str:
        """By the byte-order mark; else as UTF-8, which legacy text hardly ever is by chance; else as told."""
        if marked := marked_encoding(data):
            return decode(data, marked, path)
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            start = error.start
        if named := self.encoding or declared:
            return decode(data, named, path, "name its encoding with --encoding")
        word = data[max(start - 12, 0) : start + 12].decode("cp1252", "replace")
        line = data.count(b"\n", 0, start) + 1
        remarks.append(f"line {line} is not UTF-8 and is read as Windows-1252 ({word!r}); --encoding names another")
        text = data.decode(errors="surrogateescape")
        if len(_SOUND.findall(text)) > len(_STRAY.findall(text)):  # UTF-8 with a little pasted in
            return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return decode(data, "cp1252", path, "name its encoding with --encoding")

    def named(self, path: Path, layers: dict[str, int]) -> list[str]:
        """The wanted ones of `layers`, which gives the greatest dimension of each one's features."""
        spellings = {name.casefold(): name for name in layers}
        found = [name if name in layers else spellings.get(name.strip().casefold()) for name in self.layers]
        if None in found and not (self.one_of_several and any(found)):
            raise InputError(f"{path}: has no layer {self.layers[found.index(None)]!r}; {_listing(layers)}")
        return list(dict.fromkeys(name for name in found if name is not None))

    def choose(self, path: Path, layers: dict[str, int]) -> list[str]:
        """The wanted layers, or else the one that evidently holds the buildings, with its indicators."""
        if len(layers) == 1 and self.one_of_several:
            return list(layers)
        if self.layers:
            return self.named(path, layers)
        areas, lines, points = ([name for name in layers if layers[name] == wanted] for wanted in (2, 1, 0))
        evident = evident_layers(areas) or evident_layers(lines)
        for found in (list(layers), evident, [name for name in evident if name.lower().rstrip("s") == "building"]):
            if len(found) == 1:
                break
        else:
            found = [] if evident else areas or lines
        if len(found) != 1:
            raise undecided(path, layers)
        if found[0] in lines:
            return found + (points if len(layers) == 2 else indicator_layers(points))
        return found


def evident_layers(names: list[str]) -> list[str]:
    return [name for name in names if BUILDING_WORDS.search(name) and not _NOT_OUTLINES.search(name)]


def indicator_layers(names: list[str]) -> list[str]:
    return [name for name in names if INDICATOR_WORDS.search(name) or BUILDING_WORDS.search(name)]


def undecided(path: Path, layers: dict[str, int]) -> InputError:
    if not layers:
        return InputError(f"{path}: holds no features")
    return InputError(f"{path}: name the buildings' layer with --layer; {_listing(layers)}")


def _listing(layers: dict[str, int]) -> str:
    listed = [f"{name} ({_CONTENTS[dimension]})" for name, dimension in layers.items()]
    more = f" and {len(listed) - _LAYERS_LISTED} more" if len(listed) > _LAYERS_LISTED else ""
    return f"its layers are {', '.join(listed[:_LAYERS_LISTED]) or 'none'}{more}"
