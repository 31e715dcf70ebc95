"""The round trip: starters out, models in, and what the viewer and the exports make of them."""

import json
import re
import shutil

import ezdxf
import numpy as np
import pytest
import shapely
import trimesh

from pipeline.errors import InputError
from pipeline.info import pack_figures
from pipeline.layout import NO_BODY
from pipeline.models.names import building_names, shape_name
from pipeline.models.read import read_model
from pipeline.models.starters import write_starters
from pipeline.pack import read_pack, write_pack
from pipeline.settings import Landmark
from pipeline.terminal import Progress
from tests.checkers import apart, gltf_faults, open_glb, shown, volume
from tests.support import AITCH, EAST, NORTH, RECTANGLE, command, exported, placed
from tests.test_rendering import SIZE, draw, looking
from tests.towns import ODD_ID, SCENE, block, build_scene, write_model, write_slope
from viewer.canvas import Canvas
from viewer.daylight import Moment
from viewer.era import Era
from viewer.quality import QUALITIES
from viewer.renderer import Renderer


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return build_scene(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def starters(town, tmp_path_factory):
    write_starters(town.pack, folder := tmp_path_factory.mktemp("starters"), Progress())
    return folder


@pytest.fixture
def folder(starters, tmp_path):
    return shutil.copytree(starters, tmp_path / "models")


def resave(folder):
    """As if an artist had opened every starter and saved it as it was."""
    for path in folder.rglob("*.glb"):
        trimesh.load_scene(path).export(path)


def shape_of(town, name):
    return shape_name(town.record(name)["shape"])


def drawn(town):
    return {name: town.drawn(corners) for name, corners in shown(town.pack).items()}


def ground_plan(corners):
    return shapely.union_all(shapely.polygons(corners[np.ptp(corners[..., 2], axis=1) < 1e-4][..., :2]), grid_size=1e-4)


def assert_same_outlines_and_heights(after, before):
    for name, corners in before.items():
        assert ground_plan(after[name]).hausdorff_distance(ground_plan(corners)) < 0.002, name
        assert after[name][..., 2].max() == pytest.approx(corners[..., 2].max(), abs=0.002), name
        assert volume(after[name]) > 0, name


def test_each_shape_and_distinct_building_gets_an_outline_and_a_starter(town, starters):
    figures, models = pack_figures(town.pack), sorted(starters.rglob("*.glb"))
    assert len(models) == figures["shapes"] + figures["distinct"] == 5
    assert gltf_faults(*models) == []
    for path in models:
        document = ezdxf.readfile(path.with_suffix(".dxf"))
        assert (document.audit().errors, document.units) == ([], ezdxf.units.M)
        outline = shapely.Polygon()
        for line in document.modelspace():
            outline ^= shapely.Polygon(line.get_points("xy"))
        (corners,) = open_glb(path)[1].values()
        assert ground_plan(corners).hausdorff_distance(outline) < 0.001
        assert outline.convex_hull.contains(shapely.Point(0, 0))
    page = (starters / "index.html").read_text("utf-8")
    assert re.findall(r"(\d+) buildings of", page) == ["7", "3"]
    assert (page.count("<svg"), "</td>" in page, "&lt;/td&gt;" in page) == (10, False, True)
    assert sorted(re.findall(r'href="(.*?\.glb)"', page))[-1] == "shape-01.glb"


def test_untouched_starters_change_nothing(town, folder, tmp_path):
    again = build_scene(tmp_path, models=folder)
    assert len(again.pack["models"]) == 0
    assert all(apart(corners, drawn(town)[name]) < 1e-4 for name, corners in drawn(again).items())
    assert "nobody has changed" in str(again.notes.items[-1])


@pytest.mark.parametrize("settings", [{}, {"fit": "rigid"}, {"fit": "rigid", "metric": "image"}], ids=str)
def test_starters_fed_back_give_the_same_outlines_and_heights(tmp_path, settings):
    before = build_scene(tmp_path, **settings)
    write_starters(before.pack, tmp_path / "models", Progress())
    resave(tmp_path / "models")
    after = build_scene(tmp_path, models=tmp_path / "models", **settings)
    assert (pack_figures(after.pack)["modelled"], after.notes.items) == (len(SCENE), [])
    assert (after.pack["placements"]["scale"][:, 1] < 0).any()
    assert_same_outlines_and_heights(drawn(after), drawn(before))
    if not settings:  # with the starter's own roof, the eaves return too
        assert apart(drawn(after)["house-3"], drawn(before)["house-3"]) < 0.002
        assert len(after.pack["eaves"]) == after.pack["walls"]["count"].sum() == 0


def test_names_stay_on_their_outlines_when_the_map_is_edited(town, folder, tmp_path):
    resave(folder)
    edited = {f"aitch-{i}": placed(AITCH, 900 + 40 * i, 400, 7 * i) for i in range(14)} | SCENE
    edited |= {"added": (placed(RECTANGLE, -40, 0, 30, scale=1.2), {"height": 9})}
    edited["way/7"] = placed(SCENE["way/7"][0], -100, 40, 25), SCENE["way/7"][1]
    edited["renamed"] = edited.pop("twins")
    del edited[ODD_ID]
    after = build_scene(tmp_path, edited, models=folder, max_shapes=3)
    assert [shape_of(after, name) for name in ("house-0", "added", "ell", "aitch-0")] == [
        "shape-00",
        "shape-00",
        "shape-01",
        "shape-02",
    ]
    assert pack_figures(after.pack)["modelled"] == len(edited) - 14
    for name in ("way/7", "renamed", "added", "ell-bent"):
        assert ground_plan(drawn(after)[name]).hausdorff_distance(edited[name][0]) < 0.002
    assert [note.cause for note in after.notes.items] == [f"its building, {ODD_ID}, is no longer on the map"]

    before = {path: path.read_bytes() for path in folder.rglob("*.glb")}
    written = write_starters(after.pack, folder, Progress())
    assert (written.shapes, len(written.kept), (folder / "shape-02.glb").exists()) == (3, 4, True)
    assert {path: path.read_bytes() for path in before} == before
    assert not (folder / "distinct/renamed.glb").exists()
    with pytest.raises(InputError, match="its shape-02 is not the pack's; build the pack with --models"):
        write_starters(town.pack, folder, Progress())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is damaged"),
        ('{"format": 2}', "newer"),
        ('{"format": 1, "shapes": [{"outline": [[0,0],[1,1],[2,2]], "eaves": 1, "height": 2}]}', "shape 0"),
    ],
)
def test_damaged_pins_stop_the_build(folder, tmp_path, text, message):
    (folder / "pins.json").write_text(text)
    with pytest.raises(InputError, match=f"pins.json: .*{message}"):
        build_scene(tmp_path, models=folder)


def test_file_names_are_safe_and_differ():
    names = building_names(["way/7", "a b", "A-b", "..", "CON", "shape-3", "ü" * 200, "../x"])
    assert names[0] == "way-7"
    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]+|x", name) and len(name.encode()) < 64 for name in names)
    assert all(name.startswith("id-") for name in names[1:7])


def test_versions_are_drawn_by_lot_and_a_new_one_takes_only_its_own(tmp_path):
    scene = {f"h{i}": (placed(RECTANGLE, 20 * (i % 8), 20 * (i // 8)), {"height": 9}) for i in range(48)}

    def chosen(**settings):
        pack = build_scene(tmp_path, scene, models=tmp_path / "models", **settings).pack
        models = pack["placements"]["model"][pack["body_facts"]["placement"]][
            np.argsort(pack["body_facts"]["building"])
        ]
        return np.array([pack.about.models[model].name for model in models])

    for name in ("shape-00.glb", "Shape_0 brick.obj"):
        write_model(tmp_path / "models" / name, block(14, 8, 9))
    two = chosen()
    assert 14 < (two == "shape-00").sum() < 34
    assert (chosen(seed=1) != two).sum() > 10
    write_model(tmp_path / "models/shape-00.c.glb", block(14, 8, 9))
    three = chosen()
    assert set(three[three != two]) == {"shape-00.c"}


def test_a_bad_model_is_named_and_the_town_goes_on(town, folder, tmp_path):
    (house,) = open_glb(folder / "shape-00.glb")[1].values()
    write_model(folder / "shape-00.glb", block(*100 * np.ptp(house, axis=(0, 1))))
    write_model(folder / "distinct/way-7.glb", block(24, 22, 14), y_up=False)
    write_model(folder / "shape-09.glb", block(1, 1, 1))
    write_model(folder / "twinz.glb", block(1, 1, 1))
    write_model(folder / "house-2.obj", block(0.8, 0.5, 0.9))
    (folder / "shape-01.glb").write_bytes(b"glTF\2\0\0\0" + bytes([255] * 20))
    (folder / "ell.fbx").touch()
    kept = build_scene(tmp_path, models=folder)
    said = {note.file.rpartition("/")[2]: note.cause for note in kept.notes.of_kind("warning")}
    causes = {
        "shape-00.glb": "in centimetres",
        "way-7.glb": "z up",
        "shape-09.glb": "the last is shape-01",
        "twinz.glb": "did you mean twins?",
    }
    causes |= {"house-2.obj": "not to be in metres", "shape-01.glb": "cut short", "ell.fbx": "export it as .glb"}
    assert {name: cause for name, cause in causes.items() if cause in said[name]} == causes
    assert (len(said), len(kept.pack["models"]), len(kept.pack["eaves"])) == (len(causes), 0, len(town.pack["eaves"]))

    fitted = build_scene(tmp_path, models=folder, fit_models=True)
    assert len(fitted.notes.of_kind("repaired")) == len(fitted.pack["models"]) == 3
    assert_same_outlines_and_heights(
        drawn(fitted), {name: drawn(town)[name] for name in ("house-0", "house-2", "skew")}
    )
    assert ground_plan(drawn(fitted)["way/7"]).hausdorff_distance(shapely.Polygon(SCENE["way/7"][0].exterior)) < 0.01


@pytest.fixture(scope="module")
def dressed(starters, tmp_path_factory):
    """Red L-shaped houses of many triangles, and green posts with an arm to the north, on a slope."""
    folder = tmp_path_factory.mktemp("dressed")
    models = shutil.copytree(starters, folder / "models")
    for name, times in (("shape-01.glb", 3), ("shape-00.glb", 0)):
        starter = read_model(models / name, pytest.fail)
        mesh = trimesh.Trimesh(starter.xyz, starter.triangles)
        for _ in range(times):
            mesh = mesh.subdivide()
        write_model(models / name, mesh, (200, 30, 30) if times else (30, 30, 200))
    arm = trimesh.creation.box(bounds=[[-0.5, 0, 3], [0.5, 5, 4]])
    post = write_model(models / "post.glb", block(1, 1, 4) + arm, (20, 200, 20))
    landmarks = (
        Landmark(post, (EAST - 40, NORTH), heading=90, scale=2, year_from=1880),
        Landmark(post, (EAST - 40, NORTH + 300), elevation=150),
        Landmark(folder / "lost.glb", (EAST, NORTH)),
    )
    town = build_scene(folder, models=models, landmark=landmarks, terrain=write_slope(folder / "slope.asc"), year=1900)
    write_pack(town.pack, folder / "town.pack")
    return town._replace(pack=read_pack(folder / "town.pack"))


def test_landmarks_stand_by_position_heading_and_scale(dressed, tmp_path):
    assert [(note.file[-8:], note.cause[-25:]) for note in dressed.notes.items if "glb" in note.file] == [
        ("lost.glb", " The landmark is left out")
    ]
    posts = dressed.drawn(open_glb(exported(dressed.pack, tmp_path / "a.glb", detail="full"))[1]["post"]).reshape(-1, 3)
    near, far = posts[posts[:, 1] < 100], posts[posts[:, 1] > 100]
    ground = 100 + 155 / 12
    assert np.array([near.min(axis=0), near.max(axis=0)]) == pytest.approx(
        np.array([[-41, -1, ground], [-30, 1, ground + 8]]), abs=0.15
    )
    assert np.array([far.min(axis=0), far.max(axis=0)]) == pytest.approx(
        np.array([[-40.5, 299.5, 150], [-39.5, 305, 154]]), abs=0.02
    )
    assert len(open_glb(exported(dressed.pack, tmp_path / "a.glb", detail="full", year=1870))[1]["post"]) == 24


def test_full_exports_carry_the_models_and_their_textures(dressed, tmp_path):
    paths = [exported(dressed.pack, tmp_path / f"{flat}.glb", detail="full", flatten=flat) for flat in (False, True)]
    assert gltf_faults(*paths) == []
    wanted = shown(dressed.pack)
    for path in paths:
        found = open_glb(path)[1]
        for name in ("ell", "ell-bent", "ell-mirror", "house-1"):
            assert apart(found[name], wanted[name]) < 0.005
            assert volume(found[name]) == pytest.approx(volume(wanted[name]), rel=1e-3)
    parts = trimesh.load_scene(exported(dressed.pack, tmp_path / "a.obj", detail="full")).geometry.values()
    textured = {part.visual.material.image.getpixel((0, 0)) for part in parts if part.visual.material.image}
    assert textured == {(200, 30, 30), (30, 30, 200), (20, 200, 20)}
    features = json.loads(exported(dressed.pack, tmp_path / "a.geojson").read_bytes())["features"]
    assert {f["properties"]["id"]: (f["properties"]["model"], f["properties"]["height"]) for f in features}[
        "ell-bent"
    ] == ("shape-01", 12)


def test_groundwork_reaches_the_slope_and_cells_hold_the_models(dressed):
    pack, found = dressed.pack, shown(dressed.pack)
    for name in ("ell", "ell-mirror", "house-2"):
        body, cell = dressed.record(name), pack["cells"][pack["body_facts"]["cell"][dressed.bodies(name)[0]]]
        assert found[name][..., 2].min() == pytest.approx(body["base"] - body["foot"] - 0.05, abs=0.02)
        assert body["foot"] > 0.5
        assert ((cell["low"] <= found[name]) & (found[name] <= cell["high"])).all()


def coloured(picture, channel):
    return picture[..., channel] > 1.8 * np.delete(picture, channel, axis=2).max(axis=2)


@pytest.mark.parametrize("name", ["ell", "ell-bent", "ell-mirror"])
def test_the_viewer_draws_a_model_where_the_exports_have_it(gl, dressed, name):
    corners = dressed.drawn(shown(dressed.pack)[name])
    middle = corners.mean(axis=(0, 1))
    camera = looking(dressed, middle + np.array([0, -4, 40]), middle)
    red = coloured(draw(gl, dressed.pack, camera, "low", 12.0), 0)
    shift = dressed.drawn(np.zeros(3)) + camera.eye
    ells = [(drawn(dressed)[other], dressed.record(other)["base"]) for other in ("ell", "ell-bent", "ell-mirror")]
    others = np.concatenate([own[own[..., 2].max(axis=1) > base] for own, base in ells])  # groundwork is not red
    clip = np.dstack([others - shift, np.ones(others.shape[:2])]) @ camera.view_projection(SIZE[0] / SIZE[1], 1.0).T
    outline = shapely.union_all(
        shapely.make_valid(shapely.polygons((clip[..., :2] / clip[..., 3:] * (0.5, -0.5) + 0.5) * SIZE)), grid_size=0.01
    )
    rows, columns = np.mgrid[: SIZE[1], : SIZE[0]] + 0.5
    wanted = shapely.contains_xy(outline, columns, rows)
    assert (red & wanted).sum() / (red | wanted).sum() > 0.98


def test_stand_ins_years_and_shadows(gl, dressed):
    pack, canvas = dressed.pack, Canvas(gl, SIZE, 0)
    renderer = Renderer(gl, pack, QUALITIES["low"], Moment(hour=10))

    def look(eye, target):
        renderer.draw(canvas.target, camera := looking(dressed, np.array(eye), np.array(target)))
        return renderer.draw(canvas.target, camera), np.array(canvas.picture(), float)

    model = pack["models"][[named.name for named in pack.about.models].index("shape-01")]
    saved = int(model["triangles"]["count"]) - int(model["stand_in"]["count"])
    assert saved > 0.8 * model["triangles"]["count"]
    far, _ = look((60, -900, 900), (60, 30, 120))
    renderer._models._far[:] = np.inf
    assert look((60, -900, 900), (60, 30, 120))[0].triangles - far.triangles == 3 * saved

    _, now = look((-38, -6, 140), (-38, 0, 113))
    renderer.set_era(Era.of(pack, 1870))
    _, then = look((-38, -6, 140), (-38, 0, 113))
    assert coloured(now, 1).sum() > 500 > 20 > coloured(then, 1).sum()
    assert ((now.sum(axis=2) < 0.75 * then.sum(axis=2)) & ~coloured(now, 1)).sum() > 300
    old, new = (
        coloured(look((67, -30, 132), (67, 4, 132))[1], 2).sum()
        for year in (1800, 1900)
        if not renderer.set_era(Era.of(pack, year))
    )
    assert new > 1.3 * old > 0
    assert (pack["placements"]["body"] == NO_BODY).sum() == 2
    renderer.release()
    canvas.release()


def test_the_commands(town, tmp_path):
    write_pack(town.pack, tmp_path / "town.pack")
    done = command("city-pack", "templates", "town.pack", "-o", "art", cwd=tmp_path)
    assert (done.returncode, done.stdout[:41]) == (0, "Wrote 2 shapes and 3 distinct buildings; ")
    done = command("city-pack", "templates", "town.pack", "-o", "town.pack", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "cannot be made a folder" in done.stderr) == (2, 1, True)
