"""The generated sample town is repeatable, sound and recognisably Koblenz."""

import json
import subprocess
import sys
from collections import Counter
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer
from shapely.geometry import shape

from pipeline.sample.koblenz import write_inputs
from pipeline.sample.weld import weld

TO_UTM = Transformer.from_crs(4326, 25832, always_xy=True)
PLACES = {
    "St Castor": (7.604, 50.362),
    "Liebfrauenkirche": (7.596, 50.360),
    "Florinskirche": (7.597, 50.361),
    "Electoral Palace": (7.602, 50.356),
    "Ehrenbreitstein Fortress": (7.614, 50.365),
}
STYLES = {"rhenish-plaster", "half-timbered", "church", "brick-warehouse", "haussmann", "classical"}


def read(path):
    features = json.loads(path.read_bytes())["features"]
    return np.array([shape(f["geometry"]) for f in features]), [f["properties"] for f in features]


def place(lon, lat):
    return shapely.Point(TO_UTM.transform(lon, lat))


def of_kind(town, kind):
    return town.ground[[tags["kind"] == kind for tags in town.ground_tags]]


def covered(town, kind):
    """The ground under the lines of one kind, less a margin for rounding."""
    widths = np.array([tags["width"] for tags in town.ground_tags if tags["kind"] == kind])
    return shapely.buffer(of_kind(town, kind), widths / 2 - 0.05, cap_style="flat")


def meeting(these, those):
    return shapely.STRtree(those).query(these, "intersects")


def height_at(town, points):
    west, south, size = (town.header[key] for key in ("xllcorner", "yllcorner", "cellsize"))
    columns, rows = ((shapely.get_coordinates(points) - (west, south)) // size).astype(int).T
    return town.heights[::-1][rows, columns]


@pytest.fixture(scope="module", params=[1, 7])
def town(request, tmp_path_factory):
    inputs = write_inputs(tmp_path_factory.mktemp("sample") / "new", request.param)
    outlines, tags = read(inputs.buildings)
    ground, ground_tags = read(inputs.ground)
    lines = inputs.terrain.read_text().splitlines()
    return SimpleNamespace(
        seed=request.param,
        inputs=inputs,
        outlines=outlines,
        tags=tags,
        ground=ground,
        ground_tags=ground_tags,
        header={key: float(value) for key, value in map(str.split, lines[:6])},
        heights=np.loadtxt(lines[6:]),
    )


def test_the_seed_decides_the_bytes(town, tmp_path):
    again = write_inputs(tmp_path, seed=1)
    if town.seed == 1:
        assert [p.read_bytes() for p in astuple(again)] == [p.read_bytes() for p in astuple(town.inputs)]
    else:
        assert again.buildings.read_bytes() != town.inputs.buildings.read_bytes()


def test_importing_the_package_loads_no_numerical_library():
    code = "import sys, pipeline.sample; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_files_carry_their_crs_and_say_they_are_an_illustration(town):
    for path in (town.inputs.buildings, town.inputs.ground):
        document = json.loads(path.read_bytes())
        assert document["attribution"].startswith("Illustration")
        assert CRS(document["crs"]["properties"]["name"]).to_epsg() == 25832
    assert CRS(town.inputs.projection.read_text()).to_epsg() == 25832


def test_buildings_are_counted_and_described(town):
    assert 2150 < len(town.tags) < 2450
    assert len({tags["id"] for tags in town.tags}) == len(town.tags)
    assert {tags["style"] for tags in town.tags} == STYLES
    bodies = {tags["id"] for tags in town.tags if "name" in tags}
    assert {tags["part_of"] for tags in town.tags if "part_of" in tags} <= bodies
    for tags in town.tags:
        assert 1000 < tags["start_date"] < 1900
        assert tags["height"] > tags["roof:height"] if "height" in tags else 1 <= tags["building:levels"] <= 5


def test_every_geometry_is_valid(town):
    assert {outline.geom_type for outline in town.outlines} == {"Polygon"}
    assert shapely.is_valid(town.outlines).all()
    assert shapely.is_valid(town.ground).all()


def test_no_slivers_or_needles(town):
    assert shapely.area(town.outlines).min() > 9
    for outline in town.outlines:
        sides = np.diff(shapely.get_coordinates(outline.exterior) @ [1, 1j])
        assert np.abs(np.angle(sides / np.roll(sides, 1), deg=True)).max() < 130


def test_neighbours_share_walls_exactly_and_never_overlap(town):
    first, second = shapely.STRtree(town.outlines).query(town.outlines, "dwithin", 0.01)
    first, second = first[first < second], second[first < second]
    assert shapely.touches(town.outlines[first], town.outlines[second]).all()
    shared = shapely.length(shapely.intersection(town.outlines[first], town.outlines[second])) > 3
    assert len({*first[shared], *second[shared]}) > 0.9 * len(town.outlines)


def test_outlines_are_simple_but_not_copies(town):
    plain = shapely.simplify(town.outlines, 0.03)
    corners = shapely.get_num_coordinates(plain) - 1
    assert np.mean(corners <= 8) > 0.95
    assert np.mean(corners >= 6) > 0.15
    sides = [np.abs(np.diff(shapely.get_coordinates(p.exterior) @ [1, 1j])) for p in plain]
    assert len({tuple(np.sort(lengths).round(1)) for lengths in sides}) > 0.9 * len(plain)


def test_nothing_stands_in_a_river_or_a_street(town):
    water, streets, trees = of_kind(town, "water"), covered(town, "street"), of_kind(town, "tree")
    assert meeting([*water, *streets, *covered(town, "bridge")], [*town.outlines, *trees]).size == 0
    assert meeting(town.outlines, trees).size == 0
    assert meeting(streets, [*water, *covered(town, "wall")]).size == 0
    assert 1200 < len(trees) < 1900


def test_landmarks_are_in_their_places(town):
    named = {tags["name"]: o for o, tags in zip(town.outlines, town.tags, strict=True) if "name" in tags}
    for name, position in PLACES.items():
        assert named[name].distance(place(*position)) < 40, name
    roofs = Counter(t["roof:shape"] for t in town.tags if t.get("part_of") == "liebfrauenkirche")
    assert roofs["onion"] == 2
    (bridge,) = of_kind(town, "bridge")
    assert bridge.distance(place(7.593, 50.364)) < 60
    assert (height_at(town, bridge) > 65).all()
    assert (shapely.distance(of_kind(town, "water"), place(7.606, 50.365)) < 40).all()


def test_terrain_has_low_rivers_a_flat_town_and_a_level_plateau(town):
    assert town.heights.shape == (town.header["nrows"], town.header["ncols"])
    assert (height_at(town, shapely.point_on_surface(of_kind(town, "water"))) == 60).all()
    in_fortress = np.array([tags["id"].startswith("ehrenbreitstein") for tags in town.tags])
    assert height_at(town, town.outlines[in_fortress]) == pytest.approx(178, abs=0.5)
    assert height_at(town, town.outlines[~in_fortress]) == pytest.approx(68, abs=3)


def test_welding_puts_a_resting_corner_into_the_neighbours_wall():
    deep, shallow = weld([shapely.box(0, 0, 8, 12), shapely.box(8.004, 0, 15, 9)])
    assert deep.touches(shallow)
    assert deep.intersection(shallow).length == pytest.approx(9)
