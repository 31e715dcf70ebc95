"""A street of three houses for the readers' tests, and the means to save it in many formats."""

import csv
import json
import os
import shutil
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from pipeline.build import build_pack
from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.sources.read import read_footprints
from pipeline.terminal import Progress

LOCAL = "+proj=tmerc +lon_0=7.6 +lat_0=50.36 +datum=WGS84"
HOUSES = [
    shapely.box(0, 0, 12, 8),
    shapely.box(20, 0, 40, 20).difference(shapely.box(26, 6, 34, 14)),
    shapely.box(50, 0, 60, 15),
]
AREAS = [96, 336, 150]
ROWS = [
    {"id": "007", "name": 'Zum Bären, "alt"', "height": 12.5, "levels": 3, "roof_shape": "gabled"},
    {"id": "b2", "name": "Café", "height": 15.0, "levels": 4, "roof_shape": "hipped"},
    {"id": "b3", "name": "Haus 3", "height": 7.25, "levels": 2, "roof_shape": "flat"},
]
IDS = [row["id"] for row in ROWS]


def shared(name):
    root = Path(os.environ.get("CITY_VIEW_SHARED") or Path(__file__).parents[2] / "shared")
    if not (root / "data" / name).exists():
        pytest.skip(f"{name} is not among the shared data; set CITY_VIEW_SHARED")
    return root / "data" / name


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")


def placed(crs="OGC:CRS84", shapes=HOUSES):
    transformer = pyproj.Transformer.from_crs(LOCAL, crs, always_xy=True)
    return shapely.transform(shapes, lambda xy: np.column_stack(transformer.transform(*xy.T)))


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def features(shapes=None, rows=ROWS):
    return [
        {"type": "Feature", "properties": row, "geometry": shape and shapely.geometry.mapping(shape)}
        for shape, row in zip(placed() if shapes is None else shapes, rows or [{}] * len(shapes), strict=True)
    ]


def geojson_text(shapes=None, rows=ROWS, crs=None):
    head = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **head, "features": features(shapes, rows)}, ensure_ascii=False)


def write_geojson(path, shapes=None, rows=ROWS, crs=None):
    return saved(path, geojson_text(shapes, rows, crs))


def write_gdal(path, crs="EPSG:4326", shapes=None, rows=ROWS, **options):
    shapes = placed(crs) if shapes is None else shapes
    names = list(rows[0])
    columns = [np.array([row[k] for row in rows], object if isinstance(rows[0][k], str) else None) for k in names]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, names, crs=crs, geometry_type=shapes[0].geom_type, **options
    )
    return path


def write_csv(path, separator=",", encoding="utf-8", ending="\n", above="", header=None):
    with path.open("w", encoding=encoding, newline="") as stream:
        stream.write(above)
        writer = csv.writer(stream, delimiter=separator, lineterminator=ending)
        writer.writerow(header or [*ROWS[0], "wkt"])
        for row, shape in zip(ROWS, placed(), strict=True):
            height = str(row["height"]).replace(".", "," if separator == ";" else ".")
            writer.writerow([*(row | {"height": height}).values(), shape.wkt])
    return path


def osm_tags(row):
    tags = {"building": "yes", "name": row["name"], "height": row["height"], "building:levels": row["levels"]}
    return "".join(
        f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in (tags | {"roof:shape": row["roof_shape"]}).items()
    )


def osm_objects(sign=1):
    """Nodes, then ways 1 to 4, then a multipolygon of ways 2 and 3; an element a string."""
    nodes, ways = [], []
    rings = shapely.get_rings(placed())
    for way, (ring, row) in enumerate(zip(rings, [ROWS[0], None, None, ROWS[2]], strict=True), 1):
        refs = [sign * (10 * way + i) for i in range(4)]
        nodes += [
            f'<node id="{ref}" lon="{x:.7f}" lat="{y:.7f}"/>' for ref, (x, y) in zip(refs, ring.coords, strict=False)
        ]
        listed = "".join(f'<nd ref="{ref}"/>' for ref in [*refs, refs[0]])
        ways.append(f'<way id="{sign * way}">{listed}{osm_tags(row) if row else ""}</way>')
    members = f'<member type="way" ref="{sign * 2}" role="outer"/><member type="way" ref="{sign * 3}" role="inner"/>'
    return [
        *nodes,
        *ways,
        f'<relation id="{sign * 9}">{members}<tag k="type" v="multipolygon"/>{osm_tags(ROWS[1])}</relation>',
    ]


def osm_text(objects, encoding="UTF-8"):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<osm version="0.6">\n' + "\n".join(objects) + "\n</osm>\n"


def read(*paths, **settings):
    return read_footprints(Settings(inputs=paths, **settings), Notes())


def build(*paths, **settings):
    notes = Notes()
    return build_pack(Settings(inputs=paths, **settings), notes, Progress()), notes


def refusal(*paths, **settings):
    with pytest.raises(InputError) as caught:
        read(*paths, **settings)
    return str(caught.value)


def told(footprints, kind="warning"):
    return "\n".join(map(str, footprints.notes.of_kind(kind)))


def areas(footprints):
    return sorted(shapely.area(footprints.geometry).tolist())


def assert_street(footprints, ids=IDS):
    """The three houses, in any order, in true metres and with all their values."""
    assert sorted(footprints.ids) == sorted(ids)
    order = [footprints.ids.index(name) for name in ids]
    assert shapely.area(footprints.geometry[order]) == pytest.approx(AREAS, rel=3e-3)
    first, _, last = shapely.get_coordinates(shapely.centroid(footprints.geometry[order]))
    assert last - first == pytest.approx([49, 3.5], abs=1)  # a grid's north is not quite the true one
    for table, name, key in (
        (footprints.texts, "name", "name"),
        (footprints.texts, "roof_shape", "roof_shape"),
        (footprints.numbers, "height", "height"),
        (footprints.numbers, "storeys", "levels"),
    ):
        assert table[name][order].tolist() == [row[key] for row in ROWS]
