"""Features that are odd but occur, from the file to the built town; and the shared towns' counts."""

import json

import numpy as np
import pytest
import shapely
import trimesh

from pipeline.shapes.repair import valid_polygons
from tests.sample_files import areas, build, read, shared, told, write_geojson
from tests.support import exported

ODD_NAME = '=2+2 "Zur Möwe" </td>\\ \n; [i]'
PLAIN = "0 0,12 0,12 8,0 8,0 0"
ROUND = ",".join(f"{8 * np.cos(a):.9f} {8 * np.sin(a):.9f}" for a in np.arange(13) % 12 * np.pi / 6)
OURS = {
    "metres-suffix": (PLAIN, {"height": "22 m"}),
    "feet": (PLAIN, {"height": "40'"}),
    "feet-inches": (PLAIN, {"height": "33'6\""}),
    "decimal-comma": (PLAIN, {"height": "12,5"}),
    "not-a-height": (PLAIN, {"height": "lofty"}),
    "low-shed": (PLAIN, {"height": 2.5, "roof:shape": "gabled"}),
    "all-roof": (PLAIN, {"height": 6, "roof:shape": "pyramidal", "roof:height": 6}),
    "shape-case": (PLAIN, {"Roof:Shape": "MANSARD\t"}),
    "raised": (PLAIN, {"height": 9, "min_height": 6}),
    "bow-tie": ("0 0,6 16,6 0,0 16,0 0", {}),
    "spike": ("0 0,5 0,5.001 -9,5.002 0,12 0,12 8,0 8,0 0", {}),
    "repeated-points": ("0 0,12 0,12 0,12.001 3,12 8,0 8,0 8,0 5,0 0", {}),
    "hole-touches-wall": ("0 0,20 0,20 20,0 20,0 0),(0 9,8 5,8 13,0 9", {}),
    "pinched": ("0 8,8 8,8 0,16 0,16 8,8 8,8 16,0 16,0 8", {}),
    "exact-tee": ("0 0,7 0,7 7,20 7,20 14,7 14,7 21,0 21,0 0", {"roof:shape": "gabled"}),
    "twelve-gon": (ROUND, {"roof:shape": "hipped"}),
    "two-domes": ("0 0,7 0,7 7,0 7,0 0)),((15 0,22 0,22 7,15 7,15 0", {"roof:shape": "dome"}),
    "no-area": ("0 0,4 4,9 9,0 0", {}),
    "no-geometry": (None, {}),
    "odd-name": (PLAIN, {"name": ODD_NAME}),
}


class Town:
    def __init__(self, source, folder):
        self.given = {f["properties"]["id"]: f["properties"] for f in json.loads(source.read_bytes())["features"]}
        self.pack, self.notes = build(source)
        exported(self.pack, folder / "out.geojson")
        exported(self.pack, folder / "out.obj", detail="shell")
        self.built = {f["properties"]["id"]: f for f in json.loads((folder / "out.geojson").read_bytes())["features"]}
        vertices, faces = [], {}
        for word, *rest in (line.split() for line in (folder / "out.obj").read_text("utf-8").splitlines() if line):
            if word == "v":
                vertices.append([float(rest[0]), -float(rest[2]), float(rest[1])])
            elif word == "o":
                own = faces.setdefault(rest[0], [])
            elif word == "f":
                own.append([int(corner.split("/")[0]) - 1 for corner in rest])
        self.solids = {name: trimesh.Trimesh(vertices, own) for name, own in faces.items()}

    def noted(self, kind):
        return {note.feature for note in self.notes.of_kind(kind)}

    def plan_area(self, name):
        solid = self.solids[name]
        return -(solid.area_faces * solid.face_normals[:, 2])[solid.face_normals[:, 2] < -0.999].sum()

    def summits(self, name):
        vertices = self.solids[name].vertices
        return vertices[vertices[:, 2] > vertices[:, 2].max() - 1e-3]


@pytest.fixture(scope="module", params=["ours", "shared"])
def town(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    if request.param == "shared":
        return Town(shared("awkward/features.geojson"), folder)
    shapes = shapely.from_wkt([text and f"MULTIPOLYGON((({text})))" for text, _ in OURS.values()])
    shapes = [
        shape and shapely.affinity.translate(shape, 400_000 + 50 * i, 5_579_000) for i, shape in enumerate(shapes)
    ]
    rows = [{"id": name} | row for name, (_, row) in OURS.items()]
    return Town(write_geojson(folder / "in.geojson", shapes, rows, "EPSG:25832"), folder)


def test_heights(town):
    heights = {"metres-suffix": 22, "feet": 12.19, "feet-inches": 10.21, "decimal-comma": 12.5, "low-shed": 2.5}
    assert {name: town.solids[name].extents[2] for name in heights} == pytest.approx(heights, abs=0.01)
    assert town.noted("warning") == {"not-a-height"}
    assert 2.5 < town.solids["not-a-height"].extents[2] < 20
    assert town.solids["raised"].bounds[:, 2] == pytest.approx([6, 9], abs=0.01)
    assert np.unique(town.solids["low-shed"].vertices[:, 2].round(3))[1] >= 1.8


def test_all_are_closed_solids_but_the_two_that_are_named_as_skipped(town):
    assert town.noted("skipped") == town.given.keys() - town.solids.keys() == {"no-area", "no-geometry"}
    assert [name for name, solid in town.solids.items() if not solid.is_volume] == []


def test_repairs(town):
    expected = {"bow-tie": 48, "spike": 96, "repeated-points": 96, "hole-touches-wall": 368, "pinched": 128}
    assert {name: town.plan_area(name) for name in expected} == pytest.approx(expected, abs=0.3)
    assert {"bow-tie", "spike"} <= town.noted("repaired")
    assert [town.solids[name].body_count for name in ("bow-tie", "pinched")] == [2, 2]
    assert [len(town.built[name]["geometry"]["coordinates"][0]) for name in ("spike", "repeated-points")] == [5, 5]


def test_roofs(town):
    assert town.built["shape-case"]["properties"]["roof"] == "mansard"
    assert town.solids["all-roof"].volume == pytest.approx(96 * 6 / 3, rel=1e-3)
    assert [len(town.summits(name)) for name in ("all-roof", "twelve-gon")] == [1, 1]
    assert town.built["two-domes"]["properties"]["roof"] == "dome"
    for piece in town.solids["two-domes"].split():
        assert piece.vertices[piece.vertices[:, 2].argmax(), :2] == pytest.approx(
            piece.bounds.mean(axis=0)[:2], abs=0.05
        )
    tee = town.solids["exact-tee"]
    gables = (abs(tee.face_normals[:, 2]) < 1e-3) & (tee.triangles[:, :, 2].max(axis=1) > tee.bounds[1, 2] - 1e-3)
    assert len(np.unique(tee.face_normals[gables].round(2) + 0, axis=0)) == 3


def test_a_name_stays_as_it_is(town):
    assert town.built["odd-name"]["properties"]["name"] == town.given["odd-name"]["name"]


@pytest.mark.parametrize(
    ("name", "usable", "skipped"),
    [
        ("cities/berlin-unsorted.osm", 531, 2),
        ("cities/geneva.osm.pbf", 11_725, 125),
        ("cities/helsinki.osm.pbf", 570, 60),
        ("cities/monaco.osm.pbf", 1298, 0),
        ("cities/overture.parquet", 100, 0),
        ("cities/prague.gpkg", 144, 0),
        ("cities/redon.osm", 1027, 51),
        ("cities/vannes.geojson", 2500, 6),
        ("cad/cadastre.dxf", 49, 0),
    ],
)
def test_each_feature_of_a_shared_town_is_usable_or_named(name, usable, skipped):
    footprints = read(shared(name))
    assert len(set(valid_polygons(footprints)[1])) == usable
    assert len(footprints.notes.of_kind("skipped")) == skipped
    assert ("implausible" in told(footprints)) == name.endswith(".dxf")


def test_the_shared_terrace():
    assert areas(read(shared("cad/terrace.ntf"))) == pytest.approx([54, 54, 54, 147])
