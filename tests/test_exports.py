"""Each export, read back by other programs and held against what the viewer draws."""

import ast
import csv
import json
from collections import Counter

import ezdxf
import jsonschema
import msgspec
import numpy as np
import pyproj
import pytest
import shapely
import trimesh
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.tools.text import caret_decode

from pipeline.errors import InputError
from pipeline.exhibit.settings import AlternativeEntry, OptionEntry
from pipeline.exports import gltf, instances
from pipeline.exports.faces import faces_of
from pipeline.exports.grid import epsg_of
from pipeline.models.binding import bind_around, eaves_shares
from pipeline.pack import Pack
from pipeline.settings import GroundLayer
from tests.checkers import apart, cityjson_schema, gltf_faults, open_glb, shown, volume
from tests.support import EAST, NORTH, command, exported, placed, write_geojson
from tests.towns import ODD_ID, ODD_NAME, SCENE, build_scene, write_slope

CREDIT = 'Surveyed by "the town" \\'
TODAY = SCENE.keys() - {"gone"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    trees = write_geojson(folder / "trees.geojson", {f"t{i}": shapely.Point(-20, 12 * i) for i in range(5)})
    ground, terrain = (GroundLayer(trees, kind="tree"),), write_slope(folder / "slope.asc")
    return build_scene(folder, credit=CREDIT, title='"""\nimport os', ground=ground, terrain=terrain, year=1900).pack


@pytest.fixture(scope="module")
def glbs(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("glb")
    kinds = [(detail, flatten) for detail in ("shell", "full") for flatten in (False, True)]
    return {
        kind: exported(town, folder / f"{kind[0]}-{kind[1]}.glb", detail=kind[0], flatten=kind[1]) for kind in kinds
    }


def test_the_khronos_validator_finds_nothing(glbs, town, tmp_path):
    empty = Pack(
        town.about,
        town.sections
        | {"presence": np.repeat(town["presence"][town["presence"]["year_to"].argmin()], len(town["presence"]))},
    )
    assert gltf_faults(*glbs.values(), exported(empty, tmp_path / "empty.glb")) == []
    broken = tmp_path / "broken.glb"
    broken.write_bytes(glbs["shell", True].read_bytes().replace(b'"VEC3"', b'"VEC2"', 1))
    assert gltf_faults(broken)


@pytest.mark.parametrize("flatten", [False, True])
def test_glb_shells_are_the_viewers(town, glbs, flatten):
    (document, found), wanted = open_glb(glbs["shell", flatten]), shown(town)
    assert found.keys() == TODAY
    for name, corners in found.items():
        assert apart(corners, wanted[name]) < 0.005
        assert volume(corners) == pytest.approx(volume(wanted[name]), rel=1e-3)
    assert document["asset"]["copyright"] == CREDIT
    place = document["extras"]
    assert pyproj.CRS(place["crs"]).to_epsg() == 25832
    assert pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(
        *place["longitude_latitude"]
    ) == pytest.approx(place["origin"], abs=0.01)
    assert place["names"][place["ids"].index(ODD_ID)] == ODD_NAME


def test_what_can_be_an_instance_is_and_a_morph_is_baked(glbs):
    document, _ = open_glb(glbs["shell", False])
    assert document["extensionsUsed"] == ["EXT_mesh_gpu_instancing"]
    baked = {node["name"] for node in document["nodes"] if "extensions" not in node}
    assert {"skew", "ell-bent", "way/7"} <= baked
    assert not baked & {"house-0", "house-3", "ell", "ell-mirror"}


def test_many_colours_do_not_undo_the_instancing(town, glbs, tmp_path, monkeypatch):
    monkeypatch.setattr(instances, "_MOST_TINTED", 1)
    (shared, found), (tinted, wanted) = open_glb(exported(town, tmp_path / "a.glb")), open_glb(glbs["shell", False])
    assert len(shared["meshes"]) < len(tinted["meshes"])
    assert max(apart(found[name], wanted[name]) for name in TODAY) < 1e-4


def test_flattened_is_plain_meshes_by_cell(glbs):
    document, _ = open_glb(glbs["shell", True])
    assert "extensionsUsed" not in document
    assert [node["name"] for node in document["nodes"]] == ["cell-0", "cell-1"]
    assert len(trimesh.load_scene(glbs["shell", True]).triangles) == sum(
        map(len, open_glb(glbs["shell", False])[1].values())
    )


def test_full_detail_is_the_same_instanced_and_flattened(glbs):
    (_, instanced), (_, flat), (_, shells) = (
        open_glb(glbs[kind]) for kind in (("full", False), ("full", True), ("shell", True))
    )
    for name in TODAY:
        assert len(instanced[name]) == len(flat[name]) > 5 * len(shells[name])
        assert apart(instanced[name], flat[name]) < 0.006
    trees = [
        sum(len(corners) for name, corners in found.items() if name not in SCENE and name != "ground")
        for found in (instanced, flat)
    ]
    assert trees[0] == trees[1] > 0
    assert np.ptp(flat["ground"][..., 2]) > 20
    assert glbs["full", False].stat().st_size < glbs["full", True].stat().st_size


def test_glb_colours_are_the_buildings(town, glbs):
    scene = trimesh.load_scene(glbs["full", True])
    glass = next(part.visual.material for part in scene.geometry.values() if part.visual.material.name == "glass-trim")
    stored = town["materials"]["colour"][[m.name for m in town.about.materials].index("glass"), :3] / 255
    assert glass.baseColorFactor[:3] / 255 == pytest.approx(stored**2.2, abs=0.02)
    assert any(part.visual.material.baseColorTexture for part in scene.geometry.values())


def test_a_glb_past_the_formats_limit_leaves_the_old_file(town, tmp_path, monkeypatch):
    (path := tmp_path / "big.glb").write_text("old")
    monkeypatch.setattr(gltf, "_MOST_BYTES", 5000)
    with pytest.raises(InputError, match=r"big\.glb: would pass the 4 GiB"):
        exported(town, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("big.glb", "old")]


def test_cityjson_passes_its_schema_and_holds_closed_solids(town, tmp_path):
    path = exported(town, tmp_path / "town.city.json")
    document = json.loads(path.read_bytes())
    validator = jsonschema.Draft7Validator(cityjson_schema())
    validator.validate(document)
    assert not validator.is_valid(document | {"CityObjects": {"a": {"type": "BuildingPart"}}})
    opened = command("cjio", path, "info")  # importing it would change how `json` writes floats everywhere
    assert (opened.returncode, "EPSG = 25832" in opened.stdout, f"Building ({len(SCENE)})" in opened.stdout) == (
        0,
        True,
        True,
    )

    objects, wanted = document["CityObjects"], shown(town)
    points = (
        np.array(document["vertices"]) * document["transform"]["scale"]
        + document["transform"]["translate"]
        - (*town.about.origin, 0)
    )
    assert len(np.unique(points, axis=0)) == len(points)
    for name in SCENE:
        solids = [objects[part]["geometry"][0] for part in objects[name].get("children", [name])]
        rings = [ring for solid in solids for face in solid["boundaries"][0] for ring in face]
        edges = Counter((ring[i - 1], corner) for ring in rings for i, corner in enumerate(ring))
        assert all(count == 1 == edges[b, a] for (a, b), count in edges.items())
        fans = points[[(ring[0], ring[i - 1], ring[i]) for ring in rings for i in range(2, len(ring))]]
        assert volume(fans) == pytest.approx(volume(wanted[name]), rel=1e-3)
    solid = objects["house-0"]["geometry"][0]
    kinds = Counter(solid["semantics"]["surfaces"][i]["type"] for i in solid["semantics"]["values"][0])
    assert (solid["lod"], kinds) == ("2", {"WallSurface": 4, "RoofSurface": 2, "GroundSurface": 1})
    assert max(map(len, objects["way/7"]["geometry"][0]["boundaries"][0])) == 2
    gone = objects["gone"]["attributes"]
    assert (gone["measuredHeight"], gone["yearOfConstruction"], gone["yearOfDemolition"], gone["credit"]) == (
        7,
        1700,
        1850,
        CREDIT,
    )
    assert objects[ODD_ID]["attributes"]["name"] == ODD_NAME


def test_a_creased_face_stays_triangles():
    square, halves = np.array([[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    assert [len(rings[0]) for _, rings in faces_of(square, halves, np.zeros(2))] == [4]
    square[3, 2] = 0.008
    assert [len(rings[0]) for _, rings in faces_of(square, halves, np.zeros(2))] == [3, 3]


@pytest.mark.parametrize(("middle", "code"), [((-2.08, 47.65), 32630), ((151.2, -33.9), 32756), ((180, 1), 32601)])
def test_a_grid_without_a_code_becomes_utm(town, middle, code):

    crs = pyproj.CRS(f"+proj=tmerc +lon_0={middle[0]} +lat_0={middle[1]} +datum=WGS84").to_wkt()
    assert epsg_of(Pack(msgspec.structs.replace(town.about, crs=crs, longitude_latitude=middle), {}))[0] == code


def test_dxf_is_clean_and_in_the_towns_grid(town, tmp_path):
    document = ezdxf.readfile(exported(town, tmp_path / "town.dxf"))
    audit = document.audit()
    assert (audit.errors, audit.fixes, document.units) == ([], [], ezdxf.units.M)
    assert document.header.custom_vars.get("crs") == "EPSG:25832"
    found = {}
    for line in document.modelspace():
        groups = "\0".join(str(tag.value) for tag in line.get_xdata("CITY_VIEW"))[2:-2].split("\0}\0{\0")
        data = {
            key: decode_dxf_unicode(caret_decode("".join(rest)))
            for key, *rest in (group.split("\0") for group in groups)
        }
        ring = placed(shapely.Polygon(line.get_points("xy")), -EAST, -NORTH)
        found[data["id"]] = found.get(data["id"], (shapely.Polygon(),))[0] ^ ring, data
    for name, (source, _) in SCENE.items():
        assert found[name][0].hausdorff_distance(source) < 0.002
    assert (found[ODD_ID][1]["name"], found["gone"][1]["year_to"]) == (ODD_NAME, "1850")


def read_table(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_table_and_its_library_rebuild_the_town(town, tmp_path):
    script = exported(town, tmp_path / "my town.py").read_text()
    assigned = {node.targets[0].id: node.value for node in ast.parse(script).body if isinstance(node, ast.Assign)}
    about, templates = (ast.literal_eval(assigned[name]) for name in ("TOWN", "TEMPLATES"))
    assert (about["title"], about["credit"], "pipeline" in script) == (town.about.title, CREDIT, False)
    assert gltf_faults(tmp_path / about["meshes"]) == []
    meshes, wanted, rows = open_glb(tmp_path / about["meshes"])[1], shown(town), read_table(tmp_path / about["table"])
    assert {row["id"].removeprefix("'") for row in rows} == TODAY
    assert {row["mirror"] for row in rows} == {"0", "1"}
    for row in rows:
        template, xyz = templates[row["template"]], meshes[row["template"]].reshape(-1, 3).copy()
        x, y, z, turn, across, along, up, mirror, lift, foot = map(float, list(row.values())[2:12])
        if row["offsets"]:
            corners, weights = bind_around(np.array(template["outline"]), np.array(template["triangles"]), xyz)
            xyz[:, :2] += (np.array(json.loads(row["offsets"]))[corners] * weights[..., None]).sum(axis=1)
        plan = (xyz[:, 0] * across + 1j * xyz[:, 1] * along * (1 - 2 * mirror)) * np.exp(1j * np.radians(turn))
        height = (
            xyz[:, 2] * up
            + lift * eaves_shares(xyz[:, 2], template["eaves"], template["height"])
            - foot * (xyz[:, 2] == 0)
        )
        assert (
            apart(np.column_stack([plan.real + x, plan.imag + y, height + z]), wanted[row["id"].removeprefix("'")])
            < 0.002
        )


def test_no_cell_of_the_table_is_a_formula(town, tmp_path):
    odd = next(row for row in read_table(exported(town, tmp_path / "town.csv")) if "Bären" in row["name"])
    assert (odd["id"], odd["name"]) == ("'" + ODD_ID, "'" + ODD_NAME)


def test_the_maxscript_names_its_files_and_says_that_it_is_untried(town, tmp_path):
    script = exported(town, tmp_path / 'a"b.ms').read_text()
    assert "HAS NOT BEEN RUN IN 3DS MAX" in script
    assert '"a_b.placements.csv"' in script
    assert '"a_b.templates.obj"' in script
    objects = [
        line[2:] for line in (tmp_path / "a_b.templates.obj").read_text("utf-8").splitlines() if line.startswith("o ")
    ]
    assert sorted(objects) == sorted({row["template"] for row in read_table(tmp_path / "a_b.placements.csv")})


def test_meshes_are_of_one_year_and_data_of_all(town, tmp_path):
    def ids(**request):
        features = json.loads(exported(town, tmp_path / "a.geojson", **request).read_bytes())["features"]
        return {feature["properties"]["id"] for feature in features}

    assert ids() == SCENE.keys()
    assert ids(year=1800) == open_glb(exported(town, tmp_path / "a.glb", year=1800))[1].keys() == SCENE.keys() - {"new"}
    assert len(read_table(exported(town, tmp_path / "a.csv"))) == len(SCENE)
    text = exported(town, tmp_path / "a.obj").read_text("utf-8")
    assert ("\no new\n" in text, "\no gone\n" in text, text.count("\no ")) == (True, False, len(TODAY))
    with pytest.raises(InputError, match="no alternative 'towers'"):
        ids(options={"towers": "spires"})


def test_options_narrow_the_data_and_a_rigid_fit_is_all_instances(tmp_path):
    options = OptionEntry(id="small", ids=("ell",)), OptionEntry(id="large", ids=("way/7",))
    town = build_scene(tmp_path, fit="rigid", alternative=(AlternativeEntry("church", options),)).pack

    def rows(**request):
        table = read_table(exported(town, tmp_path / "a.csv", **request))
        return {row["id"]: row["option"] for row in table if row["option"]}

    assert rows() == {"ell": "church=small", "way/7": "church=large"}
    assert rows(options={"church": "large"}) == {"way/7": "church=large"}
    document, found = open_glb(exported(town, tmp_path / "a.glb"))
    assert ("ell" in found, "way/7" in found) == (True, False)
    distinct = {town.texts("id")[building] for building in town["body_facts"]["building"][town["bodies"]["shape"] < 0]}
    assert {node["name"] for node in document["nodes"] if "extensions" not in node} == distinct & found.keys()


@pytest.mark.parametrize(
    ("name", "beside"), [("a.obj", "a.mtl"), ("a.py", "a.templates.glb"), ("a.ms", "a.placements.csv")]
)
def test_another_programs_file_beside_an_export_is_not_replaced(town, tmp_path, name, beside):
    exported(town, tmp_path / name)
    exported(town, tmp_path / name)
    (tmp_path / beside).write_text("mine")
    with pytest.raises(InputError, match=beside):
        exported(town, tmp_path / name)
    assert (tmp_path / beside).read_text() == "mine"
