"""Small towns for tests, drawn in metres about a point in UTM zone 32."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity

from benchmarks.solids import faulty_bodies
from pipeline.bake import bake_shells
from pipeline.build import build_pack
from pipeline.exports.formats import Request, export
from pipeline.layout import SURFACE_BITS
from pipeline.notes import Notes
from pipeline.pack import Pack
from pipeline.settings import Settings
from pipeline.terminal import Progress

ROOT = Path(__file__).parent.parent
EAST, NORTH = 500_000, 5_579_000

RECTANGLE = shapely.box(0, 0, 14, 8)
ELL = shapely.Polygon([(0, 0), (20, 0), (20, 8), (6, 8), (6, 18), (0, 18)])
TEE = shapely.Polygon([(0, 0), (24, 0), (24, 8), (16, 8), (16, 20), (8, 20), (8, 8), (0, 8)])
YOU = shapely.box(0, 0, 26, 20) - shapely.box(8, 8, 18, 21)
AITCH = shapely.box(0, 0, 28, 26) - shapely.box(8, 17, 20, 27) - shapely.box(8, -1, 20, 9)
COURT = shapely.box(0, 0, 24, 22) - shapely.box(8, 7, 16, 15)


class Built(NamedTuple):
    pack: Pack
    notes: Notes

    def bodies(self, name):
        return np.nonzero(self.pack["body_facts"]["building"] == self.pack.texts("id").index(name))[0]

    def record(self, name):
        return self.pack["bodies"][self.bodies(name)[0]]

    def roof(self, name):
        return self.pack.about.roofs[self.pack["body_facts"]["roof"][self.bodies(name)[0]]]

    def drawn(self, points):
        """From the pack's local metres back to those that the test drew in."""
        return points + np.array([*np.subtract(self.pack.about.origin, (EAST, NORTH)), 0])[: points.shape[-1]]

    def triangles(self, name, *surfaces):
        """A building's baked shell as (n, 3, 3)."""
        mesh = bake_shells(self.pack.sections, self.bodies(name))
        wanted = np.isin(mesh.tags & SURFACE_BITS, surfaces) if surfaces else slice(None)
        return self.drawn(mesh.xyz[mesh.triangles[wanted]])

    def outline(self, name):
        corners = self.triangles(name)
        floor = corners[normals(corners)[:, 2] < -0.999]
        return shapely.union_all(shapely.polygons(floor[..., :2]))

    def assert_sound(self):
        faults = faulty_bodies(bake_shells(self.pack.sections, np.arange(len(self.pack["bodies"]))))
        assert faults == {"open": [], "inside out": [], "zero area": []}


def normals(corners):
    found = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return found / np.linalg.norm(found, axis=1)[:, None]


def placed(polygon, x=0.0, y=0.0, turn=0.0, mirror=False, scale=1.0):
    flipped = affinity.scale(polygon, -scale if mirror else scale, scale, origin=(0, 0))
    return affinity.translate(affinity.rotate(flipped, turn, origin=(0, 0)), x, y)


def write_geojson(path, features):
    """`features` maps each id to a geometry, or to a geometry and its properties."""
    listed = []
    for name, value in features.items():
        geometry, properties = value if isinstance(value, tuple) else (value, {})
        mapping = shapely.geometry.mapping(affinity.translate(geometry, EAST, NORTH))
        listed.append({"type": "Feature", "properties": {"id": name, **properties}, "geometry": mapping})
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed}))
    return path


def build_settings(settings):
    notes = Notes()
    return Built(build_pack(settings, notes, Progress()), notes)


def build_town(folder, features, **settings):
    return build_settings(Settings(inputs=(write_geojson(folder / "town.geojson", features),), **settings))


def exported(pack, path, **request):
    export(pack, Request(path, **request), Progress())
    return path


def command(name, *arguments, **options):
    """Run an installed command as a user would."""
    program = Path(sys.executable).with_name(name)
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
