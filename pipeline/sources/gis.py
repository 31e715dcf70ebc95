"""Shapefile, GeoPackage and FlatGeobuf, through GDAL."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError

from pipeline.errors import InputError
from pipeline.files import read_bytes, sidecar
from pipeline.limits import MAX_FEATURES, require_at_most
from pipeline.sources.layer import MALFORMED, Layer, in_plan, levels_of
from pipeline.sources.projection import parse_crs
from pipeline.sources.reading import Reading

# GDAL picks its driver by content, and some drivers follow URLs: it gets only what it says it is.
# Each signature holds a zero byte, at which the drivers of text formats stop looking for theirs.
_SIGNATURES = {
    ".shp": ("Shapefile", rb"\x00\x00\x27\x0a"),
    ".gpkg": ("GeoPackage", rb"SQLite format 3\x00"),
    ".fgb": ("FlatGeobuf file", rb"fgb\x03fgb[\x00\x01].{0,3}\x00"),
}
_BYTES = "ISO-8859-1"  # gives every byte a character, so the bytes can be had back
_LANGUAGES = {
    1: "cp437", 2: "cp850", 3: "cp1252", 19: "cp932", 38: "cp866", 77: "cp936", 78: "cp949", 79: "cp950", 100: "cp852",
    101: "cp866", 200: "cp1250", 201: "cp1251", 202: "cp1254", 203: "cp1253", 204: "cp1257",
}  # fmt: skip


def read_gis(path: Path, reading: Reading) -> list[Layer]:
    kind, signature = _SIGNATURES[path.suffix.lower()]
    if not re.match(signature, read_bytes(path, 16), re.DOTALL):
        raise InputError(f"{path}: is not a {kind}, although it is named like one")
    if "!" in str(path.resolve()):  # pyogrio takes what follows it for another path
        raise InputError(f"{path}: GDAL cannot open a path with `!` in it; rename the file or its folder")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings; cleaning reports those by id
            layers = {name: _dimension(content) for name, content in pyogrio.list_layers(path.resolve())}
            chosen = reading.choose(path, layers) if kind == "GeoPackage" else list(layers)
            return [_read(path, name, layers[name], reading) for name in chosen]
    except (DataSourceError, DataLayerError) as error:
        cause = str(error).replace(str(path.resolve().parent), ".").split(" Set SHAPE_RESTORE")[0]
        raise InputError(f"{path}: cannot be read as a {kind}: {cause}") from error
    except (CRSError, UnboundLocalError) as error:  # pyogrio raises the latter for a system that is not UTF-8
        raise InputError(
            f"{path}: its coordinate system cannot be read; remove any .prj file and give --crs"
        ) from error
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: its text is not in the encoding that it declares; give --encoding") from error


def _dimension(kind: str | None) -> int:
    return -1 if kind is None else 0 if "Point" in kind else 1 if "Line" in kind else 2


def _read(path: Path, name: str, dimension: int, reading: Reading) -> Layer:
    is_shapefile = path.suffix.lower() == ".shp"
    source: dict[str, Any] = {"layer": name, "encoding": _BYTES if is_shapefile else None}
    info = pyogrio.read_info(path.resolve(), **source)
    window = None
    if reading.window and dimension == 2 and info["crs"] and not reading.crs and (crs := parse_crs(info["crs"], path)):
        window = reading.window.around(crs)
    if window is None:
        require_at_most(MAX_FEATURES, info["features"], path, "features", "choose a part with --bbox")
    options = {"bbox": window, "max_features": MAX_FEATURES + 1 if window else None, "datetime_as_string": True}
    meta, fids, wkb, fields = pyogrio.raw.read(path.resolve(), return_fids=True, **source, **options)
    if wkb is None:
        raise InputError(f"{path}: layer {name!r} has no geometry")
    require_at_most(MAX_FEATURES, len(wkb), path, "or more features within --bbox", "choose a smaller part")
    if len(wkb) < info["features"] and path.suffix.lower() == ".fgb" and window is None:
        raise InputError(f"{path}: is cut short: it holds {len(wkb)} of its {info['features']} features")
    columns = {str(key): values.tolist() for key, values in zip(meta["fields"], fields, strict=True)}
    remarks: list[str] = []
    if is_shapefile:
        _check_whole(path, remarks)
        columns = _decoded(columns, path, reading, remarks)
    if info["fid_column"]:
        columns.setdefault(info["fid_column"], fids.tolist())
    geometry = shapely.from_wkb(wkb, on_invalid="fix")
    faults = {int(row): MALFORMED for row in np.nonzero(shapely.is_missing(geometry))[0] if wkb[row] is not None}
    return Layer(
        path, in_plan(geometry), columns, meta["crs"], faults=faults, levels=levels_of(geometry),
        names=(name,), remarks=remarks, positions=None if info["fid_column"] else fids,
    )  # fmt: skip


def _check_whole(path: Path, remarks: list[str]) -> None:
    promised = 2 * int.from_bytes(read_bytes(path, 28)[24:], "big")
    if path.stat().st_size < promised:
        raise InputError(f"{path}: is cut short: it holds {path.stat().st_size:,} of its {promised:,} bytes")
    if sidecar(path, ".dbf") is None:
        remarks.append("has no .dbf file beside it, so its buildings have no ids, heights or names")


def _decoded(columns: dict[str, list[Any]], path: Path, reading: Reading, remarks: list[str]) -> dict[str, list[Any]]:
    """A .dbf file's text, which was read as bytes. Many are UTF-8 whatever they declare."""
    texts = {value for key, column in columns.items() for value in (key, *column) if isinstance(value, str)}
    raw = {text: text.encode(_BYTES) for text in sorted(texts) if not text.isascii()}
    try:
        meant = {text: data.decode() for text, data in raw.items()}
    except UnicodeDecodeError:
        declared = reading.encoding or _declared_encoding(path)
        meant = {text: data.decode(declared or "cp1252") for text, data in raw.items()}
        if declared is None:
            example = next(iter(meant.values()))[:40]
            remarks.append(
                f"has no .cpg file; its text is read as Windows-1252 ({example!r}); --encoding names another"
            )
    return {meant.get(key, key): [meant.get(value, value) for value in column] for key, column in columns.items()}


def _declared_encoding(path: Path) -> str | None:
    """By the .cpg file or the .dbf file's language byte."""
    if cpg := sidecar(path, ".cpg"):
        name = read_bytes(cpg, 40).decode("ascii", "ignore").strip().upper().removeprefix("ANSI ")
        return re.sub(r"^(?=\d+$)", "cp", re.sub(r"^8859-?", "ISO-8859-", name)) or None
    table = sidecar(path, ".dbf")
    return _LANGUAGES.get(read_bytes(table, 30)[-1]) if table else None
