"""The pack file, exports, and the commands as a user meets them."""

import json
import os
import struct
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import shapely
import trimesh

from pipeline.errors import InputError
from pipeline.layout import SECTIONS
from pipeline.pack import read_pack, write_pack
from tests.support import COURT, EAST, ELL, NORTH, RECTANGLE, ROOT, build_town, command, exported, placed, write_geojson

ODD = 'a b#\\\n"=1'
SCENE = {
    "house": (RECTANGLE, {"height": 9, "roof:shape": "gabled", "name": "Zum Bären </td>\n"}),
    "ell": placed(ELL, 40),
    "mirror": placed(ELL, 110, 0, 30, mirror=True),
    "court": placed(COURT, 0, 50),
    ODD: shapely.MultiPolygon([placed(RECTANGLE, 60, 60), placed(RECTANGLE, 74, 68)]),
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return build_town(tmp_path_factory.mktemp("pack"), SCENE, credit="Surveyed by the town").pack


@pytest.fixture
def path(town, tmp_path):
    write_pack(town, tmp_path / "town.pack")
    return tmp_path / "town.pack"


def test_a_pack_reads_back_whole(town, path):
    back = read_pack(path)
    assert back.about == town.about
    assert back.about.credit == "Surveyed by the town"
    for name in SECTIONS:
        assert (back[name].dtype, back[name].shape) == (town[name].dtype, town[name].shape)
        assert back[name].tobytes() == town[name].tobytes()


def test_every_section_is_documented():
    text = (ROOT / "docs/pack-format.md").read_text()
    assert [name for name in SECTIONS if f"`{name}`" not in text] == []


def test_the_same_input_gives_the_same_bytes_from_any_folder(tmp_path):
    packs = []
    for run in ("1", "2"):
        (folder := tmp_path / run).mkdir()
        source = write_geojson(folder / "town.geojson", SCENE)
        done = command("city-pack", "build", source, "-o", folder / "t.pack", env=os.environ | {"PYTHONHASHSEED": run})
        assert done.returncode == 0
        assert "5 buildings" in done.stdout
        packs.append((folder / "t.pack").read_bytes())
    assert packs[0] == packs[1]
    figures = json.loads(command("city-pack", "info", folder / "t.pack", "--json").stdout)
    assert (figures["buildings"], figures["instanced"], figures["distinct"], figures["shapes"]) == (5, 4, 1, 2)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[:5], "cut short"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data + b"x", "damaged"),
        (lambda data: data[:50] + b"?" + data[51:], "damaged"),
        (lambda data: data[:-900] + bytes([data[-900] ^ 1]) + data[-899:], "damaged"),
        (lambda data: b"PK\x03\x04" + data, "not a city-view pack"),
        (lambda data: data[:8] + struct.pack("<I", 99) + data[12:], "newer pack .format 99"),
    ],
)
def test_a_spoilt_pack_gets_a_clear_message(path, spoil, message):
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"town.pack: .*{message}"):
        read_pack(path)


def test_a_failed_write_leaves_the_old_file_whole(town, path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="cannot be written: No space"):
        write_pack(town, path)
    assert [(file.name, file.read_bytes()) for file in path.parent.iterdir()] == [("town.pack", b"old")]


def test_viewing_a_pack_imports_nothing_heavy(path):
    script = (
        "import sys, pathlib, viewer.cli, viewer.window; viewer.cli.read_pack(pathlib.Path(sys.argv[1]));"
        "print({'scipy', 'numba', 'pyogrio', 'rasterio', 'shapely', 'pyproj'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("city-pack build none.geojson -o x.pack", "none.geojson: no such file"),
        ("city-pack build town.geojson -o town.geojson", "is also an input"),
        ("city-pack build town.geojson -o no/x.pack", "does not exist"),
        ("city-pack build town.geojson -o x.pack --roof tent", "no roof named 'tent'"),
        ("city-pack build town.geojson -o x.pack --max-shapes -1", "--max-shapes"),
        ("city-pack export town.pack -o x.stl", "x.stl"),
        ("city-view town.geojson", "not a city-view pack"),
        ("city-view town.pack --size 0x5", "--size"),
        ("city-view town.pack --camera 1,2,nan,0,0,0", "--camera"),
        ("city-view town.pack --hour 25", "--hour"),
    ],
)
def test_bad_input_is_one_line_and_status_2(path, arguments, message):
    write_geojson(path.parent / "town.geojson", SCENE)
    done = command(*arguments.split(), cwd=path.parent)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_geojson_export_is_the_source_in_degrees(town, tmp_path):
    exported(town, tmp_path / "out.geojson")
    document = json.loads((tmp_path / "out.geojson").read_text())
    features = {feature["properties"]["id"]: feature for feature in document["features"]}
    back = pyproj.Transformer.from_crs(4326, 25832, always_xy=True)
    for name, source in SCENE.items():
        drawn = shapely.transform(shapely.geometry.shape(features[name]["geometry"]), back.transform, interleaved=False)
        source = source[0] if isinstance(source, tuple) else source
        assert placed(drawn, -EAST, -NORTH).hausdorff_distance(source) < (0.011 if name == ODD else 1e-3)
    house = features["house"]["properties"]
    assert (house["name"], house["height"], house["roof"]) == ("Zum Bären </td>\n", 9, "gabled")
    assert features["court"]["properties"]["shape"] is None
    assert features["ell"]["properties"]["shape"] == features["mirror"]["properties"]["shape"]
    assert document["attribution"] == "Surveyed by the town"


def test_obj_shells_are_closed_solids_with_y_up(town, tmp_path):
    exported(town, tmp_path / "out.obj", detail="shell")
    solids = trimesh.load_scene(tmp_path / "out.obj", split_objects=True, group_material=False).geometry
    assert sorted(solids) == ['a%20b%23%5C%0A"=1', "court", "ell", "house", "mirror"]
    assert all(solid.is_volume for solid in solids.values())
    east, north = np.subtract((EAST, NORTH), town.about.origin)
    assert solids["house"].bounds == pytest.approx(np.array([[east, 0, -north - 8], [east + 14, 9, -north]]), abs=1e-4)


def test_full_obj_has_materials_their_properties_and_real_openings(tmp_path):
    town = build_town(tmp_path, {"a": (RECTANGLE, {"levels": 3})}, style=("modern-glass",)).pack
    exported(town, tmp_path / "my town.obj", detail="full")
    assert '# properties {"density_kg_m3": 2400, "emissivity": 0.9}' in (tmp_path / "my_town.mtl").read_text()
    parts = trimesh.load_scene(tmp_path / "my town.obj").geometry.values()
    upright = {"glass": 0.0, "concrete": 0.0}
    for part in parts:
        if (kind := part.visual.material.name.split("-")[0]) in upright:
            upright[kind] += part.area_faces[abs(part.face_normals[:, 1]) < 0.01].sum()
    assert upright["glass"] > 200
    assert upright["concrete"] < 44 * town["bodies"]["wall_height"][0] - 100
