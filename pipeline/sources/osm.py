"""OpenStreetMap XML and PBF.

Nodes, relations and ways are read in separate passes, so their order in the file does not matter.
Areas are assembled here rather than by osmium, which drops a broken one without a word.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from pipeline.errors import InputError
from pipeline.files import read_bytes
from pipeline.sources.layer import OSM_CREDIT, Layer, columns_of, polygons_of

Tags = dict[str, object]
_KEYS = ("building", "building:part")


class OsmFile:
    """The ways and multipolygons of one file, by the keys that they carry."""

    def __init__(self, path: Path) -> None:
        read_bytes(path, 1)
        self.path = path
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        # Editors number new nodes below zero, which osmium's index cannot hold.
        self._new_nodes: dict[int, tuple[float, float]] | None = None
        for _ in self.objects(osmium.osm.NODE, self._locations, osmium.filter.IdFilter([])):
            pass

    def objects(self, kind: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(str(self.path.resolve()), kind)
        for step in filters:
            processor.with_filter(step)
        try:
            yield from (item for item in processor if not item.deleted)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(f"{self.path}: cannot be read as OpenStreetMap data: {error}") from error

    def points(self, way: Any) -> np.ndarray | None:
        """A way's longitudes and latitudes, or None if the file lacks one of its nodes."""
        try:
            return np.array([(node.lon, node.lat) for node in way.nodes]).reshape(-1, 2)
        except osmium.InvalidLocationError:
            pass
        if self._new_nodes is None and any(node.ref < 0 for node in way.nodes):
            nodes = self.objects(osmium.osm.NODE)
            self._new_nodes = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        new = self._new_nodes or {}
        found = [(node.lon, node.lat) if node.location.valid() else new.get(node.ref) for node in way.nodes]
        return None if None in found else np.array(found)

    def ways(self, *filters: Any) -> Iterator[Any]:
        return self.objects(osmium.osm.WAY, *filters, self._locations)

    def areas(self, keys: tuple[str, ...], wanted: Callable[[Tags], bool]) -> Layer:
        """Closed ways and multipolygons that have one of the keys and are `wanted`."""
        ids: list[object] = []
        rows, rings, closed, faults = [], [], [], {}
        for way in self.ways(osmium.filter.KeyFilter(*keys)):
            if not wanted(tags := dict(way.tags)):
                continue
            if (points := self.points(way)) is None:
                faults[len(ids)] = "the file lacks some of its nodes; it was probably cut at the extract's edge"
            elif len(points) < 4 or (points[0] != points[-1]).any():
                faults[len(ids)] = "its way is not closed"
            else:
                closed.append(len(ids))
                rings.append(points)
            ids.append(f"way/{way.id}")
            rows.append(tags)
        relations = [
            (f"relation/{r.id}", tags, [m.ref for m in r.members if m.type == "w"])
            for r in self.objects(osmium.osm.RELATION, osmium.filter.KeyFilter(*keys))
            if (tags := dict(r.tags)).get("type") == "multipolygon" and wanted(tags)
        ]
        geometry = np.full(len(ids) + len(relations), None, object)
        geometry[closed] = polygons_of(rings, [1] * len(rings))
        members = self._members({ref for *_, refs in relations for ref in refs})
        for name, tags, refs in relations:
            lines = [members.get(ref) for ref in dict.fromkeys(refs)]
            geometry[len(ids)] = assemble_area([line for line in lines if line is not None])
            if geometry[len(ids)] is None:
                lacking = any(line is None for line in lines)
                faults[len(ids)] = "the file lacks some of its ways" if lacking else "its ways do not close"
            ids.append(name)
            rows.append(tags)
        return Layer(self.path, geometry, columns_of(rows), "OGC:CRS84", ids, OSM_CREDIT, faults)

    def _members(self, refs: set[int]) -> dict[int, np.ndarray | None]:
        if not refs:
            return {}
        filters = [osmium.filter.IdFilter(refs)] if min(refs) > 0 else []
        return {way.id: self.points(way) for way in self.ways(*filters) if way.id in refs}


def assemble_area(lines: list[np.ndarray]) -> shapely.Geometry | None:
    """The area that lines enclose an odd number of times, whatever their roles; None if they do not close."""
    lines = [line for line in lines if len(line) > 1]
    if not lines:
        return None
    _, meetings = np.unique(np.concatenate([line[[0, -1]] for line in lines]), axis=0, return_counts=True)
    if (meetings % 2).any():
        return None
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([shapely.LineString(line) for line in lines])]))
    a, b = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    inside = []
    for face, (x, y) in zip(faces, shapely.get_coordinates(shapely.point_on_surface(faces)), strict=True):
        spans = (a[:, 1] <= y) != (b[:, 1] <= y)
        p, q = a[spans], b[spans]
        if (p[:, 0] + (y - p[:, 1]) * (q[:, 0] - p[:, 0]) / (q[:, 1] - p[:, 1]) > x).sum() % 2:
            inside.append(face)
    return shapely.union_all(inside) if inside else None


def read_osm(path: Path) -> Layer:
    return OsmFile(path).areas(_KEYS, lambda tags: any(tags.get(key, "no") != "no" for key in _KEYS))
