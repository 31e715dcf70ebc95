"""Each building's outline as drawn."""

import json
from pathlib import Path

import numpy as np
import pyproj

from pipeline.arrays import owners_of
from pipeline.files import replacing
from pipeline.pack import Pack
from pipeline.sources.projection import Frame


def export_geojson(pack: Pack, path: Path) -> None:
    """In longitude and latitude, or in the source's own metres if it had no coordinate system."""
    bodies, facts, starts = pack["bodies"], pack["body_facts"], pack["ring_starts"].astype(np.int64)
    body_of_corner = np.repeat(np.arange(len(facts)), facts["rings"]["count"])[owners_of(starts)]
    frame = Frame(pyproj.CRS(pack.about.crs) if pack.about.crs else None, pack.about.origin)
    points = frame.from_local(pack["corners"].astype(np.float64) + bodies["origin"][body_of_corner])
    points = np.round(points, 10 if frame.crs else 5)
    order = np.argsort(facts["building"], kind="stable")
    pieces = np.split(order, np.nonzero(np.diff(facts["building"][order]))[0] + 1)
    heights = bodies["wall_height"].astype(np.float64) + bodies["roof_height"]

    def rings(body: int) -> list[list[list[float]]]:
        first, count = facts["rings"][body]
        found = [points[starts[ring] : starts[ring + 1]].tolist() for ring in range(first, first + count)]
        return [[*ring, ring[0]] for ring in found]

    with replacing(path) as stream:
        head: dict[str, object] = {
            "type": "FeatureCollection",
            "name": pack.about.title,
            "attribution": pack.about.credit,
        }
        head["materials"] = [{"name": each.name, "properties": each.properties} for each in pack.about.materials]
        stream.write(_json(head)[:-1] + b', "features": [\n')
        for i, (identifier, name, own) in enumerate(zip(pack.texts("id"), pack.texts("name"), pieces, strict=True)):
            shapes, polygons = bodies["shape"][own], [rings(body) for body in own]
            properties = {
                "id": identifier,
                "name": name or None,
                "shape": int(shapes[0]) if shapes.min() >= 0 else None,
                "height": round(float(heights[own].max()), 3),
                "base": round(float(bodies["base"][own].min()), 3),
                "roof": pack.about.roofs[facts["roof"][own[0]]],
                "wall_material": int(bodies["wall_material"][own[0]]),
                "roof_material": int(bodies["roof_material"][own[0]]),
            }
            kind, coordinates = ("Polygon", polygons[0]) if len(own) == 1 else ("MultiPolygon", polygons)
            feature = {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": kind, "coordinates": coordinates},
            }
            stream.write((b",\n" if i else b"") + _json(feature))
        stream.write(b"\n]}\n")


def _json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode()
