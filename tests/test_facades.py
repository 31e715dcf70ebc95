import tomllib

import jsonschema
import msgspec
import numpy as np
import pytest
import shapely
import trimesh
from PIL import Image

from pipeline.bake import bake_shells
from pipeline.errors import InputError
from pipeline.exhibit.presence import coexist
from pipeline.facades.derive import RECT, derive
from pipeline.facades.schema import Door, Window, json_schema
from pipeline.facades.styles import load_style, shipped_styles
from pipeline.relief import relief_of, walls_of
from pipeline.resources import ASSETS
from pipeline.roofs.fixtures import height_at
from pipeline.settings import Assignment, GroundLayer
from tests.support import ELL, RECTANGLE, ROOT, build_town, placed, write_geojson

PANE = '[objects]\npane = { kind = "window", width = 1, height = 1.5 }\ndoor = { kind = "door", width = 1.4, height = 2.2 }\n'


def style_file(folder, text, name="style.toml"):
    (folder / name).write_text(text)
    return folder / name


def layout(wall, width, height):
    """Every piece with each of its rectangles, as (left, bottom, right, top)."""
    root = np.zeros(1, RECT)
    root["size"], root["count"], root["storey"] = (width, height), 1, 3
    return [
        (piece, (*(rect["at"] + repeat * rect["step"]), *(rect["at"] + repeat * rect["step"] + rect["size"])))
        for piece, rects in derive(wall, root)
        for rect in rects
        for repeat in map(np.array, np.ndindex(*rect["count"]))
    ]


def frontage(folder, wall):
    return load_style(style_file(folder, f"frontages = [{{ wall = {wall} }}]\n{PANE}")).frontages[0]


def objects(town, name):
    """The middles and sizes of a building's windows and doors, and their modules."""
    fixtures, modules, _ = relief_of(town.pack.sections, *walls_of(town.pack.sections, town.bodies(name)))
    wanted = town.pack["modules"]["tile"][modules] >= 0
    along = np.column_stack([np.cos(fixtures["heading"]), np.sin(fixtures["heading"]), np.zeros(len(fixtures))])
    middles = fixtures["position"] + along * fixtures["size"][:, :1] / 2 + fixtures["size"] * [0, 0, 0.5]
    return town.drawn(middles[wanted]), fixtures["size"][wanted][:, ::2], modules[wanted]


@pytest.mark.parametrize("name", shipped_styles())
def test_children_tile_their_wall_exactly(name):
    rng = np.random.default_rng(0)
    for wall in load_style(shipped_styles()[name]).frontages:
        for _ in range(6):
            width, height = (rng.uniform(s.least + 0.01, min(s.most, s.least + 22)) for s in wall.sizes)
            pieces = layout(wall, width, height)
            boxes = shapely.box(*np.array([rect for piece, rect in pieces if piece.tiles]).T)
            assert shapely.area(boxes).sum() == pytest.approx(width * height)
            assert (shapely.union_all(boxes, grid_size=1e-7) ^ shapely.box(0, 0, width, height)).area < 1e-3
            for piece, (left, bottom, right, top) in pieces:
                if isinstance(piece.thing, Window | Door) and piece.thing.stretch == "none":
                    assert (right - left, top - bottom) == pytest.approx((piece.thing.width, piece.thing.height))


@pytest.mark.parametrize(
    ("policy", "width", "left"),
    [("minimum", 10, 6), ("minimum", 5, 2), ("fixed", 5, 2), ("maximum", 3.5, 1.5), ("maximum", 5, 2)],
)
def test_margins_keep_their_policy(tmp_path, policy, width, left):
    child = '{ rule = "panel", material = "brick", width = { min = 2, max = 4 } }'
    wall = frontage(tmp_path, f'{{ rule = "border", left = {{ size = 2, policy = "{policy}" }}, child = {child} }}')
    assert [rect[::2] for piece, rect in layout(wall, width, 3) if piece.material == "brick"] == [(left, width)]


def test_sizes_pass_up_and_grids_keep_their_cardinalities(tmp_path):
    bay = '{ rule = "panel", object = "pane", width = { min = 2, max = 4, preferred = 3 } }'
    grid = f'{{ rule = "grid", columns = [2, 5], rows = [1, 2], child = {bay} }}'
    wall = frontage(
        tmp_path, f'{{ rule = "list", direction = "horizontal", children = [{grid}, {{ rule = "panel", width = 1 }}] }}'
    )
    assert [(size.least, size.most) for size in wall.sizes] == [(5, 21), (1.5, np.inf)]
    windows = [
        sum(piece.thing is not None for piece, _ in layout(wall, *size)) for size in ((5, 2), (13, 2), (21, 2), (13, 9))
    ]
    assert windows == [2, 4, 5, 8]


def test_a_grid_in_a_grid_repeats_both(tmp_path):
    pair = '{ rule = "grid", columns = [2, 2], width = 3, child = { rule = "panel", object = "pane" } }'
    wall = frontage(
        tmp_path, f'{{ rule = "grid", columns = [1, 9], child = {{ rule = "border", left = 1, child = {pair} }} }}'
    )
    assert sorted(rect[0] for piece, rect in layout(wall, 8, 2) if piece.thing) == [1.25, 2.75, 5.25, 6.75]


@pytest.mark.parametrize("depth", [0.5, -0.5])
def test_an_extrusion_has_the_sides_asked_for_and_its_object(tmp_path, depth):
    wall = f'{{ rule = "extrude", depth = {depth}, sides = ["left", "top"], object = "rail", material = "brick" }}'
    text = f'frontages = [{{ wall = {wall} }}]\nobjects.rail = {{ kind = "balcony" }}'
    pack = build_town(tmp_path, {"a": RECTANGLE}, style=(str(style_file(tmp_path, text)),)).pack
    box, rail = pack["modules"][np.unique(pack["elements"]["module"] & 0x7FFF)]
    first, count = box["vertices"]
    assert box["triangles"]["count"] == 6  # the face and two sides
    assert set(pack["module_vertices"]["metres"][first : first + count, 1].tolist()) == {0, -depth}
    assert (box["opening"][0] == 0) == (depth < 0)
    assert rail["tile"] > 0


@pytest.mark.parametrize("wall", [True, False])
def test_a_panel_takes_a_model_with_or_without_wall_and_a_picture(tmp_path, wall):
    trimesh.creation.box((1, 2, 0.5)).export(tmp_path / "hall.glb")
    Image.new("RGB", (8, 8), "red").save(tmp_path / "red.png")
    text = (
        f'frontages = [{{ material = "mine", wall = {{ rule = "panel", object = "hall", wall = {str(wall).lower()} }} }}]\n'
        'objects.hall = { kind = "model", file = "hall.glb", width = 2, height = 2.5 }\nmaterials.mine.picture = "red.png"'
    )
    town = build_town(tmp_path, {"a": RECTANGLE}, style=(str(style_file(tmp_path, text)),))
    _, sizes, modules = objects(town, "a")
    assert sizes == pytest.approx(np.array([[2, 2.5]] * 4), abs=1e-3)
    assert (town.pack["modules"]["opening"][modules, 0] == 0).tolist() == [not wall] * 4
    assert [255, 0, 0, 0] in town.pack["patterns"][:, 0, 0].tolist()


@pytest.fixture
def plain_style(tmp_path):
    text = f"""
    [[frontages]]
    wall = {{ rule = "grid", columns = [1, 99], rows = [1, 99], child = {{ rule = "panel", object = "pane", width = {{ min = 2 }}, height = {{ preferred = 3 }} }} }}
    [[frontages]]
    keywords = ["entry door"]
    wall = {{ rule = "panel", object = "door" }}
    [[frontages]]
    keywords = ["bare"]
    wall = {{ rule = "panel" }}
    {PANE}"""
    return (str(style_file(tmp_path, text)),)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_door_faces_the_street(tmp_path, plain_style, side):
    street = write_geojson(
        tmp_path / "streets.geojson", {"s": shapely.LineString([(-50, 4 + 9 * side), (50, 4 + 9 * side)])}
    )
    town = build_town(tmp_path, {"a": RECTANGLE}, style=plain_style, ground=(GroundLayer(street, kind="street"),))
    middles, sizes, _ = objects(town, "a")
    assert middles[sizes[:, 1] > 2, :2] == pytest.approx(np.array([[7, 4 + 4 * side]]), abs=0.01)


def test_a_party_wall_is_blind_as_high_as_the_neighbour_reaches(tmp_path, plain_style):
    scene = {"tall": (shapely.box(0, 0, 10, 16), {"height": 18}), "low": (shapely.box(10, 0, 20, 8), {"height": 7})}
    scene["bare"] = (placed(RECTANGLE, 60), {"keywords": "Bare; other"})
    street = write_geojson(tmp_path / "streets.geojson", {"s": shapely.LineString([(-50, -5), (50, -5)])})
    town = build_town(tmp_path, scene, style=plain_style, roof="flat", ground=(GroundLayer(street, kind="street"),))
    middles = objects(town, "tall")[0]
    east = middles[abs(middles[:, 0] - 10) < 0.01]
    assert np.unique(east[east[:, 1] < 8, 2].round(1)).tolist() == [10.5, 13.5, 16.5]
    assert east[east[:, 1] > 8, 2].min() == pytest.approx(1.5, abs=0.01)
    assert abs(objects(town, "low")[0][:, 0] - 10).min() > 0.9
    assert len(objects(town, "bare")[0]) == 0


def test_windows_keep_their_size_on_morphed_and_mirrored_instances(tmp_path, plain_style):
    scene = {str(i): placed(ELL, 70 * i, 0, 50 * i, i % 2 == 1, 1 + 0.2 * i) for i in range(5)}
    town = build_town(tmp_path, scene, style=plain_style)
    assert (town.pack["bodies"]["shape"] == 0).all()
    for name, outline in scene.items():
        middles, sizes, _ = objects(town, name)
        assert sizes[sizes[:, 1] < 2] == pytest.approx(np.broadcast_to([1, 1.5], (len(sizes) - 1, 2)), abs=2e-3)
        assert shapely.distance(shapely.points(middles[:, :2]), outline.exterior).max() < 2e-3


def test_no_opening_crosses_a_corner_a_roof_or_a_neighbour(koblenz):
    """Each corner of an opening has its own building just behind it and open air just in front."""

    bodies, checked = koblenz["bodies"], 0
    for body in range(0, len(bodies), 17):
        (near,) = np.nonzero(np.hypot(*(bodies["origin"] - bodies["origin"][body]).T) < 45)
        mesh = bake_shells(koblenz.sections, near[coexist(koblenz["presence"][near], koblenz["presence"][body])])
        top = np.isin(mesh.tags, (1, 2))
        own, others = (
            mesh.xyz[mesh.triangles[top & pick]].reshape(-1, 3) for pick in (mesh.bodies == body, mesh.bodies != body)
        )
        fixtures, modules, _ = relief_of(koblenz.sections, *walls_of(koblenz.sections, np.array([body])))
        for (corner, heading, size, _), inset in zip(fixtures, koblenz["modules"]["opening"][modules], strict=True):
            along, inward = np.array([np.cos(heading), np.sin(heading)]), np.array([-np.sin(heading), np.cos(heading)])
            for share in (inset[0] + 0.05, size[0] - inset[2] - 0.05) if inset[0] >= 0 else ():
                spot = corner[:2] + along * share
                assert height_at(own, *(spot + 0.02 * inward)) >= corner[2] + size[2] - inset[3] - 0.02
                assert not height_at(others, *(spot - 0.05 * inward)) > corner[2] + inset[1] + 0.5
                checked += 1
    assert checked > 2000


def test_styles_are_assigned_by_hand_by_attribute_and_by_weight(tmp_path):
    scene = {str(i): (placed(RECTANGLE, 30 * i), {"Trade": "Mill" if i < 3 else ""}) for i in range(120)}
    assign = (
        Assignment("church", ids=(0,)),
        Assignment("brick-warehouse", where={"trade": "mill"}),
        Assignment({"haussmann": 3, "modern-glass": 1}),
    )
    town = build_town(tmp_path, scene, assign=assign)
    walls = [town.pack.about.materials[town.record(name)["wall_material"]].name for name in scene]
    assert walls[:3] == ["church-stone", "brick", "brick"]
    assert 75 < walls.count("limestone") == 117 - walls.count("concrete") < 100


def test_colours_and_materials_in_the_data_win(tmp_path):
    tags = {
        "building:colour": "#102030",
        "roof:colour": "red",
        "building:material": "brick",
        "roof:material": "roof_tiles",
    }
    town = build_town(tmp_path, {"a": (RECTANGLE, tags)}, style=("modern-glass",))
    record, names = town.record("a"), [material.name for material in town.pack.about.materials]
    assert (record["wall_colour"][:3].tolist(), record["roof_colour"][:3].tolist()) == ([16, 32, 48], [255, 0, 0])
    assert (names[record["wall_material"]], names[record["roof_material"]]) == ("brick", "tile")


def test_the_schema_is_current_and_takes_the_shipped_styles():
    assert (ASSETS / "style.schema.json").read_text() == json_schema(), "run `make schema`"
    validator = jsonschema.Draft202012Validator(msgspec.json.decode(json_schema()))
    for path in shipped_styles().values():
        validator.validate(tomllib.loads(path.read_text()))
    assert not validator.is_valid({"frontages": [{"wall": {"rule": "lattice"}}]})


def test_the_manuals_example_builds(tmp_path):
    example = (ROOT / "docs/styles.md").read_text().split("```toml\n")[1].split("```")[0]
    town = build_town(tmp_path, {"a": (RECTANGLE, {"levels": 3})}, style=(str(style_file(tmp_path, example)),))
    assert len(set(objects(town, "a")[2])) == 2


DEEP = "\n".join(f'walls.w{i} = {{ rule = "border", child = "w{i + 1}" }}' for i in range(40))
WIDE = "\n".join(
    f'walls.w{i} = {{ rule = "list", direction = "vertical", children = ["w{i + 1}", "w{i + 1}"] }}' for i in range(25)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'walls.a = { rule = "border", child = "b" }\nwalls.b = { rule = "grid", child = "a" }',
            "walls.a: contains itself: a -> b -> a",
        ),
        ('walls.a = { rule = "border", child = "gone" }', "walls.a.child: there is no wall 'gone'"),
        ('walls.a = { rule = "panel", hieght = 2 }', "walls.a: unknown key `hieght`"),
        ('walls.a = { rule = "extrude", depth = "deep" }', "walls.a.depth: expected `float`"),
        ('walls.a = { rule = "panel", material = "cheese" }', "walls.a.material: there is no material 'cheese'"),
        ('walls.a = { rule = "panel", width = { min = 3, max = 2 } }', "walls.a.width: may be 2 m at most"),
        (
            'walls.a = { rule = "grid", columns = [1, 9], child = { rule = "panel" } }',
            "walls.a.columns: the child needs",
        ),
        (
            'walls.a = { rule = "grid", columns = [1, 9999], child = { rule = "panel" } }',
            r"walls.a.columns\[1\]: expected",
        ),
        ('materials.m.colour = "blurple"', "materials.m.colour: not a colour"),
        ("walls = [", "not valid TOML"),
        (DEEP + '\nwalls.w40 = { rule = "panel" }', "may nest 32 deep"),
        (WIDE + '\nwalls.w25 = { rule = "panel" }', "may hold 2000"),
    ],
)
def test_a_mistake_is_reported_with_file_and_key(tmp_path, text, message):
    path = style_file(tmp_path, f'frontages = [{{ wall = {{ rule = "panel" }} }}]\n{text}')
    with pytest.raises(InputError, match=f"style.toml: .*{message}"):
        load_style(path)
