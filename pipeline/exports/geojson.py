"""Each building's outline as drawn."""

import json
from pathlib import Path

import numpy as np

from pipeline.exports.attributes import buildings_of
from pipeline.exports.grid import frame_of
from pipeline.exports.selection import Selection
from pipeline.files import replacing
from pipeline.models.sites import drawn_outlines
from pipeline.pack import Pack


def export_geojson(pack: Pack, path: Path, selection: Selection) -> None:
    """In longitude and latitude, or in the source's own metres if it had no coordinate system."""
    frame, outlines = frame_of(pack), drawn_outlines(pack.sections)
    outlines = outlines.moved(np.round(frame.from_local(outlines.xy), 10 if frame.crs else 5))
    head: dict[str, object] = {"type": "FeatureCollection", "name": pack.about.title, "attribution": pack.about.credit}
    head["materials"] = [{"name": each.name, "properties": each.properties} for each in pack.about.materials]
    with replacing(path) as stream:
        stream.write(_json(head)[:-1] + b', "features": [\n')
        for i, (own, properties) in enumerate(buildings_of(pack, selection.bodies)):
            polygons = [[[*ring.tolist(), ring[0].tolist()] for ring in outlines.rings(body)] for body in own]
            properties |= {key: int(pack["bodies"][key][own[0]]) for key in ("wall_material", "roof_material")}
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
