"""Reads the ground from OpenStreetMap, as a layer with the columns `kind`, `width` and `height`."""

from pathlib import Path

import numpy as np
import osmium
import shapely

from pipeline.ground.features import SHORE
from pipeline.sources.layer import OSM_CREDIT, Layer, columns_of, polygons_of
from pipeline.sources.osm import OsmFile, Tags, assemble_area, tags_in
from pipeline.sources.reading import Reading

_STREET_WIDTHS = {
    "motorway": 12, "trunk": 11, "primary": 11, "secondary": 9, "tertiary": 8, "residential": 6.5,
    "unclassified": 6, "living_street": 5.5, "pedestrian": 6, "service": 4, "track": 3, "footway": 2.5,
    "path": 2.5, "cycleway": 2.5, "steps": 2.5,
}  # fmt: skip
_STREAM_WIDTHS = {"river": 12, "canal": 10, "stream": 3}
_AREAS = {
    "water": {"natural": "water bay", "waterway": "riverbank dock", "landuse": "reservoir basin"},
    "tree": {"natural": "wood", "landuse": "forest orchard"},
    "park": {
        "leisure": "park garden pitch golf_course",
        "landuse": "grass meadow cemetery village_green recreation_ground allotments vineyard",
        "natural": "scrub grassland heath",
    },
    "square": {"place": "square", "amenity": "marketplace parking", "man_made": "pier quay breakwater"},
}
_AREA_TAGS = [(key, set(values.split()), kind) for kind, keys in _AREAS.items() for key, values in keys.items()]
_KEYS = ("highway", "barrier", "historic", *dict.fromkeys(key for tags in _AREAS.values() for key in tags))


def read_osm_ground(path: Path, reading: Reading) -> Layer:
    file = OsmFile(path, reading)
    trees = [
        (node.lon, node.lat, node.tags.get("height"))
        for node in file.objects(osmium.osm.NODE, osmium.filter.TagFilter(("natural", "tree")))
        if node.location.valid()
    ]
    lines, rows = _ways(file)
    found = _multipolygons(file)
    points = shapely.points(np.array([tree[:2] for tree in trees]).reshape(-1, 2))
    geometry = np.concatenate([points, lines, np.array([shape for shape, _ in found], object)])
    rows = [*({"kind": "tree", "height": height} for *_, height in trees), *rows, *(row for _, row in found)]
    return Layer(path, geometry, columns_of(rows), "OGC:CRS84", credit=OSM_CREDIT)


def _ways(file: OsmFile) -> tuple[np.ndarray, list[Tags]]:
    rows: list[Tags] = []
    rings, lines, is_area = [], [], []
    for way in file.ways(osmium.filter.KeyFilter(*_KEYS)):
        tags = tags_in(way)
        kind, line = _area_kind(tags), _line(tags)
        closed = kind is not None and len(way.nodes) > 3 and way.is_closed()
        if (closed or line or kind == "water") and len(points := _known_points(file, way)) > 1:
            is_area.append(closed and len(points) > 3)
            if is_area[-1]:
                rings.append(points)
                rows.append({"kind": kind})
            else:
                lines.append(points)
                rows.append(line or {"kind": SHORE})
    geometry, areas = np.empty(len(rows), object), np.array(is_area, bool)
    geometry[areas] = polygons_of(rings, [1] * len(rings))
    if lines:
        owners = np.repeat(np.arange(len(lines)), [len(points) for points in lines])
        geometry[~areas] = shapely.linestrings(np.concatenate(lines), indices=owners)
    return geometry, rows


def _multipolygons(file: OsmFile) -> list[tuple[shapely.Geometry, Tags]]:
    found: list[tuple[shapely.Geometry, Tags]] = []
    relations = [
        (kind, [member.ref for member in relation.members if member.type == "w"])
        for relation in file.objects(osmium.osm.RELATION, osmium.filter.KeyFilter(*_KEYS))
        if relation.tags.get("type") == "multipolygon" and (kind := _area_kind(tags_in(relation)))
    ]
    refs = {ref for _, members in relations for ref in members if ref > 0}
    ways = {way.id: _known_points(file, way) for way in file.ways(osmium.filter.IdFilter(refs))}
    for kind, members in relations:
        lines = [ways[ref] for ref in dict.fromkeys(members) if len(ways.get(ref, ())) > 1]
        whole = assemble_area(lines) if len(lines) == len(set(members)) else None
        if whole is not None:
            found.append((whole, {"kind": kind}))
        elif kind == "water":
            found += [(shapely.LineString(line), {"kind": SHORE}) for line in lines]
    return found


def _known_points(file: OsmFile, way: osmium.osm.Way) -> np.ndarray:
    """A street that leaves the extract is drawn as far as it is known."""
    points = file.points(way)
    return np.array([(n.lon, n.lat) for n in way.nodes if n.location.valid()]) if points is None else points


def _is_hidden(tags: Tags) -> bool:
    underground = tags.get("location") == "underground" or tags.get("parking") == "underground"
    return underground or tags.get("tunnel", "no") != "no" or "indoor" in tags or "building" in tags


def _area_kind(tags: Tags) -> str | None:
    if _is_hidden(tags):
        return None
    if "highway" in tags and (tags.get("area") == "yes" or tags.get("type") == "multipolygon"):
        return "square"
    for key, values, kind in _AREA_TAGS:
        if tags.get(key) in values:
            return kind
    return None


def _line(tags: Tags) -> Tags | None:
    road = str(tags.get("highway", "")).removesuffix("_link")
    if _is_hidden(tags):
        return None
    if road in _STREET_WIDTHS:
        kind = "street" if tags.get("bridge", "no") == "no" else "bridge"
        return {"kind": kind, "width": tags.get("width", _STREET_WIDTHS[road])}
    if (stream := str(tags.get("waterway"))) in _STREAM_WIDTHS:
        return {"kind": "water", "width": tags.get("width", _STREAM_WIDTHS[stream])}
    if tags.get("barrier") == "city_wall" or tags.get("historic") == "citywalls":
        return {"kind": "wall", "width": tags.get("width"), "height": tags.get("height")}
    return {"coastline": {"kind": SHORE}, "tree_row": {"kind": "tree"}}.get(str(tags.get("natural")))  # type: ignore[return-value]
