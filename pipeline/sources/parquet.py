"""GeoParquet, with Overture's nested names."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from pipeline.errors import InputError
from pipeline.limits import MAX_BYTES, MAX_FEATURES, require_at_most
from pipeline.sources.layer import MALFORMED, OSM_CREDIT, Layer, centres_of, levels_of
from pipeline.sources.projection import parse_crs
from pipeline.sources.reading import Reading

_OVERTURE_CREDIT = f"Overture Maps Foundation; {OSM_CREDIT}"
_DEPTHS = {"point": 0, "linestring": 1, "multipoint": 1, "polygon": 2, "multilinestring": 2, "multipolygon": 3}


def read_parquet(path: Path, reading: Reading) -> list[Layer]:
    try:
        with path.open("rb") as stream:  # given a name, Arrow would take some for URLs
            return [_read(pq.ParquetFile(stream), path, reading)]
    except (pa.ArrowException, OSError, AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: cannot be read as GeoParquet: {error}") from error


def _read(file: Any, path: Path, reading: Reading) -> Layer:
    schema = file.schema_arrow
    geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
    primary = geo.get("primary_column", "geometry")
    if primary not in schema.names:
        raise InputError(f"{path}: has no geometry column; its columns are {', '.join(schema.names)}")
    described = geo.get("columns", {}).get(primary, {"crs": None})
    crs = described.get("crs", "OGC:CRS84")
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    system = parse_crs(crs, path) if reading.window and crs and not reading.crs else None
    if system is None:
        require_at_most(MAX_FEATURES, file.metadata.num_rows, path, "features", "choose a part with --bbox")
    for group in map(file.metadata.row_group, range(file.num_row_groups)):
        require_at_most(MAX_BYTES, group.total_byte_size, path, "bytes in one row group", "save it in smaller ones")

    plain = [f.name for f in schema if not pa.types.is_nested(f.type) and f.name != primary]
    nested_names = "names" in schema.names and pa.types.is_struct(schema.field("names").type)
    columns: dict[str, list[object]] = {name: [] for name in plain}
    shapes, positions, broken = [np.empty(0, object)], [np.empty(0, np.int64)], [np.empty(0, bool)]
    first = count = size = 0
    for batch in file.iter_batches(8192, columns=[primary, *plain, *["names.primary"] * nested_names]):
        geometry = _geometry(batch[primary], described.get("encoding", "WKB").lower())
        rows = np.arange(len(geometry))
        if reading.window and system is not None:
            rows = rows[reading.window.holds(centres_of(geometry), system) | (shapely.get_dimensions(geometry) == 1)]
        kept = batch.take(rows)
        count, size = count + len(rows), size + kept.nbytes
        require_at_most(MAX_FEATURES, count, path, "or more features within --bbox", "choose a smaller part")
        require_at_most(MAX_BYTES, size, path, "or more bytes unpacked", "choose a part with --bbox")
        for name in plain:
            columns[name] += kept[name].to_pylist()
        if nested_names and "name" not in plain:
            columns.setdefault("name", []).extend((names or {}).get("primary") for names in kept["names"].to_pylist())
        shapes.append(geometry[rows])
        broken.append(shapely.is_missing(geometry[rows]) & kept[primary].is_valid().to_numpy(zero_copy_only=False))
        positions.append(first + rows)
        first += len(geometry)
    geometry = np.concatenate(shapes)
    return Layer(
        path, shapely.force_2d(geometry), columns, crs, levels=levels_of(geometry), positions=np.concatenate(positions),
        credit=_OVERTURE_CREDIT if {"sources", "has_parts"} <= set(schema.names) else "",
        faults=dict.fromkeys(np.nonzero(np.concatenate(broken))[0].tolist(), MALFORMED),
    )  # fmt: skip


def _geometry(column: Any, encoding: str) -> np.ndarray:
    if encoding == "wkb":
        parse = shapely.from_wkt if pa.types.is_string(column.type) else shapely.from_wkb
        return parse(column.to_numpy(zero_copy_only=False), on_invalid="fix")
    if encoding not in _DEPTHS:
        raise ValueError(f"its geometry has the unknown encoding {encoding!r}")
    missing = column.is_null().to_numpy(zero_copy_only=False)
    offsets: list[np.ndarray] = []
    for _ in range(_DEPTHS[encoding]):
        starts = column.offsets.to_numpy().astype(np.int64)
        offsets.insert(0, starts - starts[0])
        column = column.flatten()
    xy = np.column_stack([column.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    geometry = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], xy, offsets or None)
    geometry[missing] = None
    return geometry
