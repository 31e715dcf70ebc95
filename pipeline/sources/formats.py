"""Which reader a file goes to. Readers are imported on use, because their libraries are slow to load."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.sources.layer import Layer
from pipeline.sources.reading import Reading

# The module `name` of this package has `read_name(path, reading) -> list[Layer]`.
_READERS = {
    "geojson": (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl"),
    "osm": (".osm", ".pbf", ".osm.bz2", ".osm.gz", ".osm.xml"),
    "gis": (".shp", ".gpkg", ".fgb"),
    "parquet": (".parquet", ".geoparquet"),
    "table": (".csv", ".tsv", ".txt"),
    "kml": (".kml",),
    "gml": (".gml", ".xml"),
    "dxf": (".dxf",),
    "ntf": (".ntf",),
    "archive": (".zip", ".kmz"),
}
_PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")  # traced, not read
_EXTRAS = {"pyarrow": "parquet", "ezdxf": "cad"}
_FORMATS = (
    ".geojson, .geojsonl, .shp, .zip, .gpkg, .fgb, .parquet, .csv, .kml, .kmz, .gml, .osm, .osm.pbf, .dxf or .ntf"
)
_ADVICE = {
    ".dwg": "save the drawing as DXF",
    ".xlsx": "save the sheet as CSV",
    **dict.fromkeys((".pdf", ".jp2", ".webp", ".bmp", ".gif", ".heic"), "save a map to trace as PNG, JPEG or TIFF"),
    **dict.fromkeys((".pgw", ".jgw", ".tfw", ".wld", ".points"), "name the picture that it belongs to"),
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "name the .shp file that it belongs to"),
}


def read_layers(path: Path, wanted: tuple[str, ...] = (), reading: Reading | None = None) -> list[Layer]:
    """The `wanted` layers of a file, or else what evidently holds its buildings."""
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    if (name := reader_of(path.name)) is None:
        advice = _ADVICE.get(path.suffix.lower(), f"give a {_FORMATS} file")
        raise InputError(f"{path}: is not of a kind that can be read; {advice}")
    try:
        module = import_module(f"pipeline.sources.{name}")
    except ModuleNotFoundError as error:
        if (extra := _EXTRAS.get((error.name or "").split(".")[0])) is None:
            raise
        raise InputError(f"{path}: reading it needs an extra: pip install 'city-view[{extra}]'") from error
    try:
        with np.errstate(all="ignore"):  # a coordinate that is no number is reported later, with its feature
            layers = getattr(module, f"read_{name}")(path, replace(reading or Reading(), layers=wanted))
    except MemoryError:
        raise InputError(f"{path}: does not fit into memory; cut out the part that you need") from None
    if not layers:
        raise InputError(f"{path}: holds no layer that can be read; it may be damaged")
    return layers


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in _PICTURES


def reader_of(file_name: str) -> str | None:
    return next((name for name, endings in _READERS.items() if file_name.lower().endswith(endings)), None)
