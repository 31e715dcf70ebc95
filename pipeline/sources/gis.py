"""Shapefile, GeoPackage and FlatGeobuf, through GDAL."""

import re
import warnings
from pathlib import Path

import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from pipeline.errors import InputError
from pipeline.files import read_bytes
from pipeline.sources.layer import Layer, levels_of

# GDAL picks its driver by content, and some drivers follow URLs: it gets only what it says it is.
_SIGNATURES = {
    ".shp": ("Shapefile", b"\x00\x00\x27\x0a"),
    ".gpkg": ("GeoPackage", b"SQLite format 3\x00"),
    ".fgb": ("FlatGeobuf file", b"fgb"),
}
_BUILDINGS = re.compile(r"build|footprint|geb(ä|ae|a)ud|b[aâ]ti|edifi|pand|house", re.IGNORECASE)


def read_gis(path: Path, wanted: tuple[str, ...]) -> list[Layer]:
    """The `wanted` layers, or else the one that evidently holds the buildings."""
    kind, signature = _SIGNATURES[path.suffix.lower()]
    if not read_bytes(path, 16).startswith(signature):
        raise InputError(f"{path}: is not a {kind}, although it is named like one")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings; cleaning reports those by id
            layers = dict(pyogrio.list_layers(path.resolve()))
            return [_read(path, name) for name in _choose(path, layers, wanted)]
    except (DataSourceError, DataLayerError) as error:
        cause = str(error).replace(str(path.resolve().parent), ".").split(" Set SHAPE_RESTORE")[0]
        raise InputError(f"{path}: cannot be read as a {kind}: {cause}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: its text is not in the encoding that it declares ({error.encoding})") from error


def _choose(path: Path, layers: dict[str, str | None], wanted: tuple[str, ...]) -> list[str]:
    listing = ", ".join(f"{name} ({kind or 'no geometry'})" for name, kind in layers.items())
    if wanted and path.suffix.lower() == ".gpkg":
        names = {name.casefold(): name for name in layers}
        for name in wanted:
            if name.casefold() not in names:
                raise InputError(f"{path}: has no layer {name!r}; its layers are {listing}")
        return list(dict.fromkeys(names[name.casefold()] for name in wanted))
    areas = [name for name, kind in layers.items() if kind and "Point" not in kind and "Line" not in kind]
    for candidates in (list(layers), areas, [name for name in areas if _BUILDINGS.search(name)]):
        if len(candidates) == 1:
            return candidates
    raise InputError(f"{path}: name the buildings' layer with --layer; its layers are {listing or 'none'}")


def _read(path: Path, name: str) -> Layer:
    meta, fids, wkb, fields = pyogrio.raw.read(path.resolve(), layer=name, return_fids=True, datetime_as_string=True)
    if wkb is None:
        raise InputError(f"{path}: layer {name!r} has no geometry")
    info = pyogrio.read_info(path.resolve(), layer=name)
    if len(wkb) < info["features"] and path.suffix.lower() == ".fgb":
        raise InputError(f"{path}: is cut short: it holds {len(wkb)} of its {info['features']} features")
    columns = {str(key): values.tolist() for key, values in zip(meta["fields"], fields, strict=True)}
    if info["fid_column"]:
        columns.setdefault(info["fid_column"], fids.tolist())
    geometry = shapely.from_wkb(wkb, on_invalid="fix")
    return Layer(path, shapely.force_2d(geometry), columns, meta["crs"], levels=levels_of(geometry))
