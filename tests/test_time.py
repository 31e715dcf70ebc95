"""Years, dated maps and alternatives, from the project file to the picture."""

import numpy as np
import pytest
import shapely

from pipeline.errors import InputError
from pipeline.exhibit.presence import standing
from pipeline.layout import EARLIEST, LATEST
from pipeline.pack import read_pack, write_pack
from pipeline.project import files_named, read_project
from tests.support import RECTANGLE, build_settings, build_town, command, placed, write_geojson
from viewer.camera import Camera
from viewer.era import Era
from viewer.options import Options
from viewer.quality import QUALITIES
from viewer.stage import Stage

HOUSE = {"height": 12, "roof:shape": "gabled", "building:colour": "#e0d0b0"}


def project(folder, text, **files):
    for name, features in files.items():
        write_geojson(folder / f"{name}.geojson", features)
    (folder / "town.toml").write_text(text)
    return build_settings(read_project(folder / "town.toml"))


def names(built, year=None, **options):
    ids = np.array(built.pack.texts("id"))
    return sorted(set(ids[built.pack["body_facts"]["building"][standing(built.pack, year, options)]].tolist()))


def years(built, name):
    return built.pack["presence"][built.bodies(name)[0]].tolist()[:2]


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Three houses in a row; the middle one stands from 1800 to 1850."""
    row = {name: (placed(RECTANGLE, 14 * i), HOUSE) for i, name in enumerate("abc")}
    row["b"] = row["b"][0], HOUSE | {"start_date": "1800", "end_date": "1850"}
    return build_town(tmp_path_factory.mktemp("street"), row)


def test_a_building_stands_from_its_first_year_until_its_last(street):
    assert [names(street, year) for year in (1799, 1800, 1849, 1850)] == [["a", "c"], [*"abc"], [*"abc"], ["a", "c"]]
    assert street.pack.about.exhibit.years == (1799, 1850)
    assert names(street) == [*"abc"]


def test_odd_years_lose_no_building(tmp_path):
    built = build_town(
        tmp_path,
        {
            "brief": (RECTANGLE, {"year_from": 1700, "year_to": 1700}),
            "backwards": (placed(RECTANGLE, 30), {"year_from": 1700, "year_to": 1600}),
            "roman": (placed(RECTANGLE, 60), {"year_from": "50 BC", "year_to": 260}),
        },
    )
    assert [years(built, name) for name in ("brief", "backwards", "roman")] == [
        (1700, 1701),
        (1700, LATEST),
        (-50, 260),
    ]
    assert [note.feature for note in built.notes.of_kind("warning")] == ["backwards"]


def test_parts_take_their_buildings_years_and_ignore_its_successor(tmp_path):
    built = build_town(
        tmp_path,
        {
            "old": (RECTANGLE, {"building": "church", "height": 9, "end_date": 1600}),
            "new": (RECTANGLE.buffer(2, join_style="mitre"), {"building": "church", "height": 12, "start_date": 1600}),
            "tower": (shapely.box(0, 0, 4, 4), {"building:part": "yes", "height": 30, "start_date": 1650}),
            "porch": (shapely.box(14, 0, 18, 4), {"height": 4, "part_of": "old"}),
        },
    )
    assert sorted(built.pack["presence"][built.bodies("old")]["year_to"].tolist()) == [1600, 1600]
    assert sorted(built.pack["presence"][built.bodies("new")]["year_from"].tolist()) == [1600, 1650]
    assert built.outline("old").area == pytest.approx(14 * 8 + 16, abs=0.5)


def test_only_contemporaries_share_a_wall(tmp_path):
    def eaves(**dates):
        town = {"a": (RECTANGLE, HOUSE | {"end_date": 1800}), "b": (placed(RECTANGLE, 0, 8), HOUSE | dates)}
        built = build_town(tmp_path, town)
        own = built.pack["eaves"][built.pack["eaves"]["body"] == built.bodies("a")[0]]
        return np.linalg.norm(own["end"] - own["start"], axis=1).sum()

    assert eaves(start_date=1800) > eaves(start_date=1799) + 10


def test_the_year_changes_the_picture_as_a_rebuild_would(gl, street):
    """The gap shows the neighbours' party walls, and neither the house nor its shadow."""
    offset = street.drawn(np.zeros(3))
    camera = Camera.looking(np.array([27, -16, 9]) - offset, np.array([14, 4, 5]) - offset)

    def pictures(*wanted):
        stage = Stage(gl, street.pack, QUALITIES["low"], Options(era=Era.of(street.pack, wanted[0])))
        found = [
            np.array(stage.draw((240, 160), camera, 0, Era.of(street.pack, year)).picture(), int) for year in wanted
        ]
        stage.release()
        return found

    (with_it, switched, back), (fresh,) = pictures(1820, 1900, 1820), pictures(1900)
    assert (switched == fresh).all()
    assert (back == with_it).all()
    assert (abs(switched - with_it).max(axis=2) > 20).mean() > 0.2
    red, _, blue = switched[76:84, 116:124].mean(axis=(0, 1))
    assert red > blue  # plaster, not the sky through an open house


MAPS = """
[[map]]
year = 1750
file = "old.geojson"
name = "The survey"
[[map]]
year = 1900
file = "new.geojson"
[[map]]
year = 1820
file = "middle.geojson"
"""


def test_dated_maps_make_one_town(tmp_path):
    kept, grown, late = (placed(RECTANGLE, x) for x in (0, 30, 60))
    built = project(
        tmp_path,
        MAPS,
        old={"1": kept, "2": grown, "barn": placed(RECTANGLE, 90)},
        middle={"7": kept, "2": grown},
        new={"1": kept, "2": grown.buffer(1, join_style="mitre"), "3": (late, {"start_date": 1871})},
    )
    assert [names(built, y) for y in (1750, 1820, 1880, 1900)] == [
        ["1", "2@1820", "barn"],
        ["1", "2@1820"],
        ["1", "2@1820", "3"],
        ["1", "2", "3"],
    ]
    assert years(built, "1") == (EARLIEST, LATEST)
    assert (built.record("2")["wall_colour"] == built.record("2@1820")["wall_colour"]).all()
    assert built.outline("barn").centroid.x == pytest.approx(97, abs=0.01)
    exhibit = built.pack.about.exhibit
    assert ([period.year for period in exhibit.periods], exhibit.year, exhibit.years) == (
        [1750, 1820, 1900],
        1900,
        (1750, 1900),
    )
    assert tmp_path / "old.geojson" in files_named(read_project(tmp_path / "town.toml"))


PROPOSAL = """
inputs = "town.geojson"
[[alternative]]
id = "quay"
[[alternative.option]]
id = "today"
where = { state = "doomed" }
[[alternative.option]]
id = "modest"
ids = ["shed"]
file = "plan.geojson"
[[alternative.option]]
id = "cleared"
"""


def test_alternatives_switch_in_place(tmp_path):
    town = {
        "mill": (RECTANGLE, {"state": "doomed"}),
        "shed": (placed(RECTANGLE, 20), {"state": "Doomed"}),
        "inn": placed(RECTANGLE, 40),
    }
    built = project(tmp_path, PROPOSAL, town=town, plan={"mill": RECTANGLE.buffer(1)})
    assert names(built) == ["inn", "mill", "shed"]
    assert names(built, quay="modest") == ["inn", "mill@modest", "shed"]
    assert names(built, quay="cleared") == ["inn"]
    assert [place.id for place in built.pack.about.exhibit.places] == ["quay"]
    write_pack(built.pack, path := tmp_path / "town.pack")
    assert read_pack(path).about.exhibit == built.pack.about.exhibit
    refused = command("city-view", path, "--option", "quay=grand", "--headless", cwd=tmp_path)
    assert (refused.returncode, refused.stderr) == (
        2,
        "city-view: --option: quay has no option 'grand'; it has today, modest, cleared\n",
    )


def test_streets_trees_and_walls_have_years_too(gl, tmp_path):
    ground = {
        "s": (shapely.LineString([(-40, -20), (60, -20)]), {"kind": "street", "width": 12, "start_date": 1850}),
        "t": (shapely.Point(40, 20), {"kind": "tree", "end_date": 1850}),
        "w": (shapely.LineString([(-30, 0), (-30, 40)]), {"kind": "wall", "height": 9, "width": 6, "end_date": 1850}),
    }
    built = project(
        tmp_path,
        'inputs = "town.geojson"\nground = [{ file = "ground.geojson" }]',
        town={"a": RECTANGLE},
        ground=ground,
    )
    stage = Stage(gl, built.pack, QUALITIES["low"], Options())
    camera = Camera(np.array([0, 0, 120 / np.tan(np.pi / 6)]) - built.drawn(np.zeros(3)), 0.0, -np.pi / 2)
    before, after = (
        np.array(stage.draw((240, 240), camera, 0, Era.of(built.pack, y)).picture(), int) for y in (1849, 1850)
    )
    stage.release()
    changed = abs(before - after).max(axis=2) > 10
    assert [changed[120 - y, 120 + x] for x, y in [(-20, -20), (40, 20), (-31, 20), (7, 4), (90, 90)]] == [
        True,
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[map]]\nyear = 1800", r"town.toml: map\[0\]: missing key `file`"),
        (
            '[[alternative]]\nid = "a"\n[[alternative.option]]\nid = "x"',
            r"alternative\[0\].option: expected `array` of length >= 2",
        ),
        ('[[alternative]]\nid = "a"\noption = [{ id = "x" }, { id = "x" }]', "2 of them have the id 'x'"),
        ("[kiosk]\nyears = [1900, 1800]", "town.toml: kiosk: `years` must be"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        project(tmp_path, f'inputs = "town.geojson"\n{text}', town={"a": RECTANGLE})
