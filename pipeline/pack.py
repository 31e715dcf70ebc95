"""Reads and writes the pack file. It imports NumPy and msgspec only; docs/pack-format.md has the format."""

import mmap
import struct
import zlib
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from pipeline.arrays import starts_of
from pipeline.errors import InputError
from pipeline.exhibit.records import Blob, Exhibit
from pipeline.files import read_bytes, replacing
from pipeline.layout import SECTIONS

VERSION = 1
_MAGIC = b"CITYPACK"
_PREAMBLE = struct.Struct("<8sIIQQ")  # magic, version, checksum of all that follows it, file and header size
_CHECKED_FROM = 16
_ALIGNMENT = 64
_LARGE = 200_000_000  # bytes, from which a pack is mapped instead of read. A smaller one may be overwritten while open.


class Raster(msgspec.Struct):
    """Where a section of pixels lies. Its rows run from the south; the bounds are its outer edges."""

    columns: int
    rows: int
    bounds: tuple[float, float, float, float]  # west, south, east, north


class NamedMaterial(msgspec.Struct):
    name: str
    properties: dict[str, Any]


class ModelMaterial(msgspec.Struct):
    name: str
    picture: int | None  # among its model's
    roughness: float
    metallic: float
    cut_out: bool


class NamedModel(msgspec.Struct):
    name: str
    materials: list[ModelMaterial]
    pictures: list[Blob]


class About(msgspec.Struct):
    """What a pack says of itself."""

    title: str
    credit: str
    crs: str | None  # WKT
    origin: tuple[float, float]
    north: float  # degrees from the y axis to true north, clockwise
    longitude_latitude: tuple[float, float] | None
    fit: str
    roofs: list[str]
    materials: list[NamedMaterial]
    rasters: dict[str, Raster]
    ground_materials: dict[str, int]
    notes: dict[str, int]
    exhibit: Exhibit = msgspec.field(default_factory=Exhibit)
    models: list[NamedModel] = []


class _Section(msgspec.Struct):
    offset: int  # from the end of the header
    count: int
    record_size: int


class _Header(msgspec.Struct):
    about: About
    sections: dict[str, _Section]


@dataclass(frozen=True)
class Pack:
    about: About
    sections: dict[str, np.ndarray]
    mapping: mmap.mmap | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        return self.sections[name]

    def texts(self, name: str) -> list[str]:
        """Each building's `id` or `name`."""
        data = self[f"{name}_text"].tobytes()
        return [data[a:b].decode(errors="replace") for a, b in pairwise(self[f"{name}_starts"].tolist())]

    def text(self, name: str, building: int) -> str:
        first, end = self[f"{name}_starts"][building : building + 2].tolist()
        return self[f"{name}_text"][first:end].tobytes().decode(errors="replace")

    def let_go(self) -> None:
        """Give back the memory of a large pack; what is needed again is read again."""
        _let_go(self.mapping)

    def blob(self, blob: Blob) -> bytes:
        return self["media"][blob[0] : blob[0] + blob[1]].tobytes()


def text_sections(name: str, texts: list[str]) -> dict[str, np.ndarray]:
    encoded = [text.encode() for text in texts]
    starts = starts_of([len(text) for text in encoded])
    return {f"{name}_text": np.frombuffer(b"".join(encoded), np.uint8), f"{name}_starts": starts}


def typed(sections: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The sections in the types and shapes that they are stored in."""
    return {
        name: np.ascontiguousarray(array, SECTIONS[name].base).reshape(-1, *SECTIONS[name].shape)
        for name, array in sections.items()
    }


def write_pack(pack: Pack, path: Path) -> None:
    arrays = typed({name: pack[name] for name in SECTIONS})
    chunks: list[Any] = []
    table, offset = {}, 0
    for name, array in arrays.items():
        table[name] = _Section(offset, len(array), SECTIONS[name].itemsize)
        chunks += [array.reshape(-1).view(np.uint8), bytes(-array.nbytes % _ALIGNMENT)]
        offset += array.nbytes + len(chunks[-1])
    header = msgspec.json.encode(_Header(pack.about, table))
    header += b" " * (-(_PREAMBLE.size + len(header)) % _ALIGNMENT)
    sizes = _PREAMBLE.size + len(header) + offset, len(header)
    checksum = zlib.crc32(_PREAMBLE.pack(_MAGIC, VERSION, 0, *sizes)[_CHECKED_FROM:])
    for chunk in [header, *chunks]:
        checksum = zlib.crc32(chunk, checksum)
    with replacing(path) as stream:
        stream.writelines([_PREAMBLE.pack(_MAGIC, VERSION, checksum, *sizes), header, *chunks])


def read_pack(path: Path) -> Pack:
    """The arrays are read-only views of the file's bytes."""
    start = read_bytes(path, _PREAMBLE.size)
    if not start or not _MAGIC.startswith(start[: len(_MAGIC)]):
        cause = "is not a city-view pack" if start else "is empty"
        raise InputError(f"{path}: {cause}; `city-pack build` makes one from footprints")
    again = "copy or build it again"
    if len(start) < _PREAMBLE.size:
        raise InputError(f"{path}: is cut short after {len(start)} bytes; {again}")
    _, version, checksum, size, header_size = _PREAMBLE.unpack(start)
    if version > VERSION:
        raise InputError(f"{path}: is a newer pack (format {version}; this reads up to {VERSION}); upgrade city-view")
    mapping = _map(path) if size > _LARGE else None
    data = memoryview(mapping or read_bytes(path))
    if len(data) < size:
        raise InputError(f"{path}: is cut short: it has {len(data)} of {size} bytes; {again}")
    if version < 1 or len(data) > size or _checksum(data, mapping) != checksum:
        raise InputError(f"{path}: is damaged: its checksum does not match; {again}")
    try:
        header = msgspec.json.decode(data[_PREAMBLE.size :][:header_size], type=_Header)
        body = data[_PREAMBLE.size + header_size :]
        return Pack(header.about, {name: _view(body, name, header.sections) for name in SECTIONS}, mapping)
    except (msgspec.DecodeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is damaged: {error}; {again}") from error


def _map(path: Path) -> mmap.mmap | None:
    with suppress(OSError, ValueError), path.open("rb") as stream:
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return None


def _let_go(mapping: mmap.mmap | None) -> None:
    if mapping is not None and hasattr(mmap, "MADV_DONTNEED"):
        mapping.madvise(mmap.MADV_DONTNEED)


def _checksum(data: memoryview, mapping: mmap.mmap | None) -> int:
    checksum = 0
    for start in range(_CHECKED_FROM, len(data), _LARGE):
        checksum = zlib.crc32(data[start : start + _LARGE], checksum)
        _let_go(mapping)
    return checksum


def _view(body: memoryview, name: str, table: dict[str, _Section]) -> np.ndarray:
    if name not in table or table[name].record_size != SECTIONS[name].itemsize or table[name].count < 0:
        raise ValueError(f"its section `{name}` is missing or malformed")
    return np.frombuffer(body, SECTIONS[name], table[name].count, table[name].offset)
