"""OpenStreetMap PBF, XML and Overpass JSON.

Nodes, relations and ways are read in separate passes, so their order in the file does not matter.
Areas are assembled here rather than by osmium, which drops a broken one without a word.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely

from pipeline.errors import InputError
from pipeline.files import read_bytes
from pipeline.sources.geometry import assemble_area
from pipeline.sources.layer import OSM_CREDIT, Layer, columns_of, polygons_of
from pipeline.sources.osm_text import plain_osm_xml
from pipeline.sources.reading import Reading
from pipeline.sources.values import plain_text

Tags = dict[str, object]
_KEYS = ("building", "building:part")
_NEUTRAL_KEYS = {"created_by", "source", "note", "fixme", "name"}
_WKB_HEADER = 9  # bytes before the points of a line
_MAX_FILTERED_ID = 1 << 36  # osmium's id filter takes memory in proportion to the greatest id


class _Multipolygon(NamedTuple):
    name: str
    tags: Tags
    outer: list[int]
    inner: list[int]


class OsmFile:
    """The ways and multipolygons of one file, by the keys that they carry."""

    def __init__(self, path: Path, reading: Reading | None = None) -> None:
        self.path = path
        self._remarks: list[str] = []
        self._source: osmium.io.File | osmium.io.FileBuffer
        if b"OSMHeader" in read_bytes(path, 32) or path.suffix.lower() == ".pbf":
            self._source = osmium.io.File(str(path.resolve()), "pbf")
        else:
            self._xml = plain_osm_xml(path, reading or Reading(), self._remarks)  # osmium does not copy it
            self._source = osmium.io.FileBuffer(self._xml, "osm")
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()
        # Editors number new nodes below zero, which osmium's index cannot hold.
        self._new_nodes: dict[int, tuple[float, float]] | None = None
        for _ in self.objects(osmium.osm.NODE, self._locations, osmium.filter.IdFilter([])):
            pass

    def objects(self, kind: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._source, kind)
        for step in filters:
            processor.with_filter(step)
        try:
            yield from (item for item in processor if not item.deleted)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(f"{self.path}: cannot be read as OpenStreetMap data: {error}") from error

    def points(self, way: Any) -> np.ndarray | None:
        """A way's longitudes and latitudes, or None if the file lacks one of its nodes."""
        try:
            line = bytes.fromhex(self._wkb.create_linestring(way.nodes, osmium.geom.ALL))
            return np.frombuffer(line, offset=_WKB_HEADER).reshape(-1, 2)
        except (osmium.InvalidLocationError, RuntimeError):  # the second for fewer than two nodes
            pass
        if self._new_nodes is None and any(node.ref < 0 for node in way.nodes):
            nodes = self.objects(osmium.osm.NODE)
            self._new_nodes = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        new = self._new_nodes or {}
        found = [(node.lon, node.lat) if node.location.valid() else new.get(node.ref) for node in way.nodes]
        return None if None in found else np.array(found).reshape(-1, 2)

    def ways(self, *filters: Any) -> Iterator[Any]:
        return self.objects(osmium.osm.WAY, *filters, self._locations)

    def areas(self, keys: tuple[str, ...], wanted: Callable[[Tags], bool]) -> Layer:
        """Closed ways and multipolygons that have one of the keys and are `wanted`."""
        tagged = {
            way.id: (tags, self.points(way))
            for way in self.ways(osmium.filter.KeyFilter(*keys))
            if wanted(tags := tags_in(way))
        }
        tags_of = {ref: tags for ref, (tags, _) in tagged.items()}
        relations = self._multipolygons(keys, wanted, tags_of)
        members = self._members({ref for relation in relations for ref in (*relation.outer, *relation.inner)})
        assembled = [_relation_area(relation, members) for relation in relations]
        for relation, (area, _) in zip(relations, assembled, strict=True):
            # Outer ways that repeat their relation's key are that area again, and would fill its courtyards.
            shared = _shared_tags(relation.outer, tags_of)
            if area is not None and shared and all(key in relation.tags for key in keys if key in shared):
                relation.tags.update(shared | relation.tags)
                for ref in relation.outer:
                    tagged.pop(ref, None)
        # One that borrowed its way's tags and cannot be assembled leaves the way to stand for itself.
        own = {f"way/{ref}" for ref in tagged}
        built = [pair for pair in zip(relations, assembled, strict=True) if pair[0].name not in own]
        relations = [relation for relation, _ in built]

        rings, closed, faults, repairs = [], [], {}, {}
        for row, (_, points) in enumerate(tagged.values()):
            if points is None:
                faults[row] = "the file lacks some of its nodes; it was probably cut at the extract's edge"
            elif len(points) < 4 or points[0].tolist() != points[-1].tolist():
                faults[row] = "its way is not a closed ring; extracts leave ways like this where their edge cuts them"
            else:
                closed.append(row)
                rings.append(points)
        geometry = np.full(len(tagged) + len(relations), None, object)
        geometry[closed] = polygons_of(rings, [1] * len(rings))
        for row, (_, (area, lacking)) in enumerate(built, len(tagged)):
            geometry[row] = area
            if area is None:
                faults[row] = "the file lacks some of its ways" if lacking else "its ways do not close"
            elif lacking:
                repairs[row] = f"the file lacks {lacking} of its ways; it is built from the rings that are whole"
        ids: list[object] = [*(f"way/{ref}" for ref in tagged), *(relation.name for relation in relations)]
        rows = [*(tags for tags, _ in tagged.values()), *(relation.tags for relation in relations)]
        return Layer(
            self.path, geometry, columns_of(rows), "OGC:CRS84", ids, OSM_CREDIT, faults,
            repairs=repairs, remarks=self._remarks,
        )  # fmt: skip

    def _multipolygons(
        self, keys: tuple[str, ...], wanted: Callable[[Tags], bool], tagged: dict[int, Tags]
    ) -> list[_Multipolygon]:
        found = {}
        for relation in self.objects(osmium.osm.RELATION, osmium.filter.TagFilter(("type", "multipolygon"))):
            tags: Tags = {key: value for key, value in tags_in(relation).items() if key != "type"}
            roles = {member.ref: member.role for member in relation.members if member.type == "w"}
            outer = [ref for ref, role in roles.items() if role != "inner"]
            inner = [ref for ref, role in roles.items() if role == "inner"]
            if any(key in tags for key in keys):
                if wanted(tags):
                    found[relation.id] = _Multipolygon(f"relation/{relation.id}", tags, outer, inner)
            elif tags.keys() <= _NEUTRAL_KEYS and (shared := _shared_tags(outer, tagged)):
                # Until 2017 a multipolygon could leave its tags on its outer ways.
                name = f"way/{outer[0]}" if len(outer) == 1 else f"relation/{relation.id}"
                found[relation.id] = _Multipolygon(name, tags | shared, outer, inner)
        return list(found.values())

    def _members(self, refs: set[int]) -> dict[int, np.ndarray | None]:
        if not refs:
            return {}
        filters = [osmium.filter.IdFilter(refs)] if min(refs) > 0 and max(refs) < _MAX_FILTERED_ID else []
        return {way.id: self.points(way) for way in self.ways(*filters) if way.id in refs}


def tags_in(item: Any) -> Tags:
    """Counted out, because osmium ends an iteration with a C++ exception, which takes longer than all the tags."""
    return dict(islice(item.tags, len(item.tags)))


def _shared_tags(refs: list[int], tagged: dict[int, Tags]) -> Tags | None:
    """The tags of ways that all have the same."""
    found = [tagged.get(ref) for ref in refs]
    return found[0] if found and all(tags == found[0] for tags in found) else None


def _relation_area(
    relation: _Multipolygon, members: dict[int, np.ndarray | None]
) -> tuple[shapely.Geometry | None, int]:
    """The area, and how many ways are missing. Then roles count, or a courtyard alone would pass for the building."""
    outer, inner = (
        [line for ref in refs if (line := members.get(ref)) is not None] for refs in (relation.outer, relation.inner)
    )
    lacking = len(relation.outer) + len(relation.inner) - len(outer) - len(inner)
    if not lacking:
        return assemble_area(outer + inner), 0
    area, holes = assemble_area(outer), assemble_area(inner)
    return area if area is None or holes is None else area.difference(holes), lacking


def read_osm(path: Path, reading: Reading) -> list[Layer]:
    def is_building(tags: Tags) -> bool:
        return any(plain_text(tags.get(key, "no")) != "no" for key in _KEYS)

    return [OsmFile(path, reading).areas(_KEYS, is_building)]
