import numpy as np
import pytest
import shapely

from benchmarks.solids import faulty_bodies
from pipeline.bake import bake_eaves, bake_shells
from pipeline.build import build_shells
from pipeline.errors import InputError
from pipeline.layout import SLOPE, WALL
from pipeline.notes import Notes
from pipeline.roofs import builder
from pipeline.roofs.fixtures import CHIMNEY, DORMER, height_at
from pipeline.roofs.mesh import RoofError
from pipeline.roofs.styles import load_roofs
from pipeline.settings import Settings
from pipeline.terminal import Progress
from tests.support import AITCH, COURT, ELL, RECTANGLE, TEE, YOU, build_town, normals, placed, write_geojson
from tests.test_skeleton import grid_outline, star_outline

STYLES = load_roofs().names
EXTENDED = ("cross-gabled", "cross-hipped", "gabled-lean-to", "setback")  # turn plain where they do not apply


def assert_roofs_close(path, style):
    notes = Notes()
    town, sections = build_shells(Settings(inputs=(path,), roof=style), notes, Progress())
    assert not notes.of_kind("skipped")
    assert not any(faulty_bodies(bake_shells(sections, np.arange(len(town.order)))).values())
    if style not in EXTENDED:
        assert not notes.of_kind("fallback")
        assert {STYLES[roof] for roof in sections["body_facts"]["roof"]} == {style}


def gables(town, name):
    """The middles of the walls that rise above the eaves."""
    upright = town.triangles(name, WALL)
    tops = upright[upright[..., 2].max(axis=1) > town.record(name)["wall_height"] + 1].reshape(-1, 3)
    return sorted({tuple(top) for top in tops[tops[:, 2] > town.record(name)["wall_height"] + 1, :2].round(1).tolist()})


def ridge(town, name):
    points = town.triangles(name).reshape(-1, 3)
    return np.unique(points[points[:, 2] > points[:, 2].max() - 1e-3].round(2) + 0.0, axis=0)


@pytest.fixture(scope="module")
def awkward_outlines(tmp_path_factory):
    rng = np.random.default_rng(7)
    outlines = [
        RECTANGLE,
        RECTANGLE,
        ELL,
        ELL,
        TEE,
        YOU,
        AITCH,
        COURT,
        shapely.box(0, 0, 9, 9),
        shapely.box(0, 0, 40, 0.8),
    ]
    outlines += [shapely.Point(0, 0).buffer(7, quad_segs=3), shapely.Polygon([(0, 0), (15, 0), (3, 6)])]
    outlines.append(shapely.Polygon(shapely.box(0, 0, 20, 20).exterior, [[(10, 0), (6, 8), (14, 8)]]))
    outlines += [grid_outline(rng) for _ in range(12)] + [star_outline(rng, i % 3) for i in range(12)]
    scene = {str(i): placed(outline, 80 * i, 0, 37 * (i % 4), i % 2 == 1) for i, outline in enumerate(outlines)}
    scene |= {f"row{i}": shapely.box(6 * i, 100, 6 * i + 6, 110 + 3 * (i % 2)) for i in range(5)}
    return write_geojson(tmp_path_factory.mktemp("roofs") / "outlines.geojson", scene)


@pytest.mark.parametrize("style", STYLES)
def test_every_style_closes_on_awkward_outlines(awkward_outlines, style):
    assert_roofs_close(awkward_outlines, style)


@pytest.mark.parametrize("style", STYLES)
def test_every_style_closes_on_hard_real_outlines(shared_data, style):
    assert_roofs_close(shared_data / "awkward/hard-roofs.geojson", style)


def test_the_check_notices_each_fault(tmp_path):
    mesh = bake_shells(build_town(tmp_path, {"a": RECTANGLE}).pack.sections, np.array([0]))
    assert faulty_bodies(mesh._replace(triangles=mesh.triangles[1:], bodies=mesh.bodies[1:]))["open"] == [0]
    assert faulty_bodies(mesh._replace(triangles=mesh.triangles[:, ::-1]))["inside out"] == [0]
    assert faulty_bodies(mesh._replace(xyz=mesh.xyz * [1, 1, 0]))["zero area"] == [0]


def test_every_wing_ends_in_a_gable(tmp_path):
    plans = {"L": ELL, "T": TEE, "U": YOU, "H": AITCH}
    town = build_town(
        tmp_path, {name: placed(plan, 0, 100 * i) for i, (name, plan) in enumerate(plans.items())}, roof="gabled"
    )
    assert gables(town, "L") == [(3, 18), (20, 4)]
    assert gables(town, "T") == [(0, 104), (12, 120), (24, 104)]
    assert gables(town, "U") == [(4, 220), (22, 220)]
    assert gables(town, "H") == [(4, 300), (4, 326), (24, 300), (24, 326)]


@pytest.mark.parametrize("style", ["gabled", "hipped", "mansard"])
def test_a_terraces_ridge_follows_the_street_and_no_eaves_cross_a_party_wall(tmp_path, style):
    town = build_town(
        tmp_path, {str(i): (shapely.box(6 * i, 0, 6 * i + 6, 12), {"levels": 3}) for i in range(5)}, roof=style
    )
    assert ridge(town, "2")[:, :2].tolist() == [[12, 6], [18, 6]]
    trim = town.drawn(bake_eaves(town.pack.sections, town.bodies("2")).xyz)
    assert (trim[:, 0].min(), trim[:, 0].max()) == pytest.approx((12, 18), abs=2e-3)
    assert trim[:, 1].min() < -0.2


def test_the_data_sets_height_angle_levels_direction_and_orientation(tmp_path):
    tags = {
        "height": {"roof:height": 2.5, "height": 12},
        "angle": {"roof:angle": 30},
        "levels": {"roof:levels": 2},
        "across": {"roof:orientation": "across"},
        "direction": {"roof:direction": "E"},
        "slope": {"roof:shape": "skillion", "roof:direction": 0},
    }
    town = build_town(
        tmp_path,
        {name: (placed(RECTANGLE, 0, 20 * i), tag) for i, (name, tag) in enumerate(tags.items())},
        roof="gabled",
    )
    assert (town.record("height")["wall_height"], town.record("height")["roof_height"]) == (9.5, 2.5)
    assert np.degrees(np.arccos(normals(town.triangles("angle", SLOPE))[:, 2])) == pytest.approx(30, abs=0.01)
    assert 5.2 <= town.record("levels")["roof_height"] < 7
    assert ridge(town, "across")[:, :2].tolist() == [[7, 60], [7, 68]]
    assert ridge(town, "direction")[:, :2].tolist() == [[7, 80], [7, 88]]
    assert ridge(town, "slope")[:, 1].tolist() == [100, 100]  # it falls to the north


def test_the_styles_have_their_own_forms(tmp_path):
    names = [
        "pyramidal",
        "dome",
        "onion",
        "cone",
        "saltbox",
        "half-hipped",
        "dutch-hip",
        "gambrel",
        "mansard",
        "pagoda",
    ]
    town = build_town(
        tmp_path, {n: (placed(RECTANGLE, 0, 20 * i), {"roof:shape": n, "levels": 3}) for i, n in enumerate(names)}
    )
    for i, name in enumerate(names[:4]):
        assert ridge(town, name)[:, :2].tolist() == [[7, 20 * i + 4]]
    assert normals(town.triangles("onion", SLOPE))[:, 2].min() < -0.2
    assert abs(ridge(town, "saltbox")[0, 1] - 84) > 1
    assert ridge(town, "half-hipped")[:, 0].tolist() == [1.6, 12.4]
    assert gables(town, "dutch-hip")[-1][0] == 12
    for name, flaps in (("gambrel", 2), ("mansard", 2), ("pagoda", 3)):
        assert len(np.unique(normals(town.triangles(name, SLOPE))[:, 2].round(3))) == flaps


@pytest.mark.parametrize("turn", [0, 25, 90])
def test_rectilinear_roofs_merge_in_both_cases(tmp_path, turn):
    stepped = shapely.box(0, 0, 20, 10) | shapely.box(0, 10, 7, 16) | shapely.box(20, 0, 27, 6)
    skewed = shapely.Polygon([(0, 0), (20, 0.3), (20.2, 8), (6, 8.2), (6.2, 18), (0.1, 18)])
    plans = {"flush": ELL, "tee": TEE, "stepped": stepped, "skewed": skewed}
    town = build_town(
        tmp_path, {n: placed(p, 100 * i, 0, turn) for i, (n, p) in enumerate(plans.items())}, roof="cross-gabled"
    )
    town.assert_sound()
    assert {town.roof(name) for name in plans} == {"cross-gabled"}
    assert town.outline("skewed").hausdorff_distance(placed(skewed, 300, 0, turn)) < 1e-3
    if turn == 0:  # the main body keeps both its gables, which a skeleton would not give it
        assert gables(town, "flush") == [(0, 4), (3, 18), (20, 4)]
        assert ridge(town, "flush")[:, :2].tolist() == [[0, 4], [20, 4]]


def test_chosen_roofs_suit_the_building(tmp_path):
    scene = {"block": shapely.box(0, 0, 70, 55), "shed": (shapely.box(100, 0, 112, 8), {"height": 2.5})}
    for roof in (None, "gabled", "hipped"):
        town = build_town(tmp_path, scene, roof=roof)
        assert town.record("block")["roof_height"] < 7
        assert town.record("shed")["wall_height"] >= 1.8 - 1e-6


@pytest.mark.parametrize("style", STYLES)
def test_every_style_takes_an_unbroken_overhang(tmp_path, style):
    town = build_town(tmp_path, {"a": (RECTANGLE, {"levels": 2})}, roof=style, overhang=0.5)
    eaves = town.pack["eaves"]
    starts, ends = (town.drawn(eaves[end] + eaves[f"{end}_reach"] / 1000) for end in ("start", "end"))
    assert abs(starts[:, None] - ends).sum(axis=2).min(axis=1).max() < 0.005
    assert shapely.multipoints(starts[:, :2]).convex_hull.hausdorff_distance(shapely.box(-0.5, -0.5, 14.5, 8.5)) < 0.005


def test_closed_eaves_have_a_level_soffit(tmp_path):
    for eaves, levels in (("closed", 1), ("open", 2)):
        town = build_town(tmp_path, {"a": (RECTANGLE, {"levels": 1, "building": "church"})}, roof="hipped", eaves=eaves)
        mesh = bake_eaves(town.pack.sections, np.array([0]))
        corners = mesh.xyz[mesh.triangles]
        under = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] < -1e-6
        assert len(np.unique(corners[under][..., 2].round(3))) == levels
    assert len(build_town(tmp_path, {"a": RECTANGLE}, eaves="none").pack["eaves"]) == 0


def test_chimneys_and_dormers_sit_on_the_slope(koblenz):
    modules = np.repeat(koblenz["fixture_runs"]["batch"], koblenz["fixture_runs"]["count"])
    for module in (CHIMNEY, DORMER):
        fixtures = koblenz["fixtures"][modules == module]
        assert len(fixtures) > 500
        for (x, y, z), heading, (_, depth, height), body in fixtures[::9].tolist():
            mesh = bake_shells(koblenz.sections, np.array([body]))
            roof = mesh.xyz[mesh.triangles[mesh.tags == SLOPE]].reshape(-1, 3)
            assert z <= height_at(roof, x, y) < z + height - 0.5
            if module == DORMER:  # its back is inside the roof
                assert height_at(roof, x - depth * np.sin(heading), y + depth * np.cos(heading)) >= z + height


def test_a_roof_that_fails_falls_back_and_is_named(tmp_path, monkeypatch):
    def refuse(*_):
        raise RoofError

    monkeypatch.setattr(builder, "straight_roof", refuse)
    town = build_town(tmp_path, {"lean": RECTANGLE}, roof="skillion")
    (note,) = town.notes.of_kind("fallback")
    assert (note.feature, town.roof("lean")) == ("lean", "hipped")
    assert "skillion" in note.cause
    town.assert_sound()


def test_a_user_adds_a_style_as_a_row(tmp_path):
    (path := tmp_path / "mine.toml").write_text("[roof.Deck]\nprofile = [[0, 0], [0.5, 1]]\nheight = 2\n")
    town = build_town(tmp_path, {"a": (RECTANGLE, {"roof:shape": "deck"})}, roofs=path)
    assert ridge(town, "a")[:, :2].tolist() == [[2, 2], [2, 6], [12, 2], [12, 6]]
    assert town.record("a")["roof_height"] == 2
    town.assert_sound()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing yet", r"mine.toml: defines nothing"),
        ("[roof.x]\npich = 3", r"mine.toml: roof.x: unknown key `pich`"),
        ("[roof.x]\npitch = 95", r"mine.toml: roof.x.pitch: expected"),
        ("[roof.x]\nprofile = [[0, 0], [0.6, 0.5], [0.3, 1]]", r"roof.x: `profile` may run backwards only"),
        ("[[choose]]\nroofs = { tent = 1 }", r"choose\[0\].roofs: there is no roof named 'tent'"),
    ],
)
def test_a_mistake_in_a_row_is_named(tmp_path, text, message):
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_roofs(path)
