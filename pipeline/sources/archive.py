"""Zipped Shapefiles and other zipped inputs, KMZ, and single compressed files."""

import bz2
import gzip
import shutil
import tempfile
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from pipeline.errors import InputError
from pipeline.files import read_bytes, read_whole
from pipeline.limits import MAX_BYTES, MAX_MEMBERS, require_at_most
from pipeline.sources.formats import read_layers, reader_of
from pipeline.sources.layer import Layer
from pipeline.sources.reading import Reading

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_INCIDENTAL = (".txt", ".xml", ".json", ".csv")  # read-me files and metadata, if there is anything else
_SHAPE_DIMENSIONS = {1: 0, 8: 0, 3: 1}  # by the last digit of a Shapefile's type
_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_CHUNK = 1 << 24


def read_archive(path: Path, reading: Reading) -> list[Layer]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                files = _unpack(archive, path, Path(folder))
        except _ERRORS as error:
            raise InputError(f"{path}: cannot be unpacked: {error}") from error
        wanted = reading.layers
        if len(files) > 1 and not all(file.suffix in (".ntf", ".kml", ".dxf") for file in files.values()):
            chosen = reading.choose(path, {name: _dimension(file) for name, file in files.items()})
            files, wanted = {name: files[name] for name in chosen}, ()
        layers = []
        for name, file in files.items():
            inside = path / (PurePosixPath(name).name + file.suffix)
            try:
                found = read_layers(file, wanted, reading)
            except InputError as error:
                cause = str(error).replace(str(file), str(inside)).replace(f"./{file.stem}.", f"{inside.stem}.")
                raise InputError(cause) from error
            layers += [replace(layer, path=inside, names=(name, *layer.names)) for layer in found]
        return layers


def _unpack(archive: zipfile.ZipFile, path: Path, folder: Path) -> dict[str, Path]:
    """The readable files by their names less the ending. They are unpacked under numbers, so none leaves the folder."""
    entries = archive.infolist()
    require_at_most(MAX_MEMBERS, len(entries), path, "files", "unpack it and name those that you need")
    members = {
        name: entry
        for entry in entries
        if not entry.is_dir() and not (name := PurePosixPath(entry.filename.replace("\\", "/"))).name.startswith(".")
    }
    readable = [name for name in members if reader_of(name.suffix) not in (None, "archive")]
    readable = [name for name in readable if name.suffix.lower() not in _INCIDENTAL] or readable
    if not readable:
        raise InputError(f"{path}: holds no file of a kind that can be read")
    lower = {str(name).lower(): entry for name, entry in members.items()}
    stems = [name.stem for name in readable]
    files, targets = {}, {}
    for number, name in enumerate(readable):
        file = folder / f"{number}{name.suffix.lower()}"
        files[name.stem if stems.count(name.stem) == 1 else str(name)] = file
        targets[file] = members[name]
        for suffix in _SIDECARS:
            if entry := lower.get(str(name.with_suffix(suffix)).lower()):
                targets[file.with_suffix(suffix)] = entry
    size = sum(entry.file_size for entry in targets.values())  # zipfile never yields more than is declared
    require_at_most(MAX_BYTES, size, path, "bytes when unpacked", "unpack it and name the files that you need")
    for file, entry in targets.items():
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others know no bound
            raise InputError(f"{path}: uses an unusual compression; unpack it and name the files in it")
        with archive.open(entry) as source, file.open("wb") as target:
            shutil.copyfileobj(source, target)
    return files


def _dimension(file: Path) -> int:
    kind = read_bytes(file, 33)[32:] if file.suffix == ".shp" else b""
    return _SHAPE_DIMENSIONS.get(kind[0] % 10, 2) if kind else 2


def read_unpacked(path: Path) -> bytes:
    """A file's content, through gzip or bzip2 if it begins like those."""
    head = read_bytes(path, 3)
    if not head.startswith((b"\x1f\x8b", b"BZh")):
        return read_whole(path)
    try:
        with bz2.open(path) if head == b"BZh" else gzip.open(path) as stream:
            size = 0
            while chunk := stream.read(_CHUNK):  # measured first, so that too large a file takes no memory
                size += len(chunk)
                require_at_most(MAX_BYTES, size, path, "or more bytes when unpacked", "convert it to .osm.pbf")
            stream.seek(0)
            return stream.read()
    except _ERRORS as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from error
