import runpy
from pathlib import Path

import numpy as np
import pytest
import shapely

from pipeline.linework.faces import find_footprints, segments_of
from tests.sample_files import (
    HOUSES,
    ROWS,
    areas,
    assert_street,
    placed,
    read,
    refusal,
    saved,
    shared,
    told,
    write_gdal,
    write_geojson,
)  # fmt: skip

BENCHMARK = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "linework.py"))
WALLS = shapely.linestrings(segments_of(shapely.get_rings(HOUSES)))
SEEDS = shapely.point_on_surface(HOUSES)
SQUARE = ["0 0,10 0", "10 0,10 10", "10 10,0 10", "0 10,0 0"]


def faces(*drawn, tolerance=0.1, turn=0):
    shapes = shapely.from_wkt([f"LINESTRING({text})" if "," in text else f"POINT({text})" for text in drawn])
    turned = np.array([shapely.affinity.rotate(shape, turn, (0, 0)) for shape in shapes])
    return find_footprints(turned, tolerance)


@pytest.mark.parametrize("turn", [0, 17, 90, 213])
@pytest.mark.parametrize(
    ("drawn", "expected"),
    [
        pytest.param(["0.06 0,10 0", *SQUARE[1:3], "0 10,0 0.06"], [100], id="gap at a corner"),
        pytest.param(["-0.06 0,10 0", *SQUARE[1:3], "0 10,0 -0.06"], [100], id="short overshoots"),
        pytest.param(["-2 0,12 0", "10 -2,10 12", "12 10,-2 10", "0 12,0 -2"], [100], id="long overshoots"),
        pytest.param([*SQUARE, "4 0.08,4 10.08"], [40, 60], id="junctions"),
        pytest.param([*SQUARE, *SQUARE, "7 0,2 0", "3 10.04,6 10.04"], [100], id="duplicates"),
        pytest.param([*SQUARE, "5 0,5 6", "10 10,14 14", "3 3,3 3"], [100], id="dangles"),
        pytest.param([*SQUARE, "3 3,6 3,6 6,3 6,3 3", "1 1"], [91], id="courtyard"),
        pytest.param([*SQUARE, "3 3,6 3,6 6,3 6,3 3", "0 5,3 5", "1 1"], [91], id="courtyard on a tether"),
        pytest.param([*SQUARE, "3 3,6 3,6 6,3 6,3 3"], [9, 91], id="no indicators"),
        pytest.param(["0.3 0,10 0", *SQUARE[1:]], [], id="gap too wide"),
        pytest.param(["0 0,0.01 0"], [], id="a speck"),
    ],
)
def test_faces(drawn, expected, turn):
    assert sorted(shapely.area(faces(*drawn, turn=turn).polygons)) == pytest.approx(expected, rel=3e-3)


def test_the_tolerance_decides_which_gaps_close():
    drawn = ["0.3 0,10 0", *SQUARE[1:]]
    assert shapely.area(faces(*drawn, tolerance=0.4).polygons) == pytest.approx([100])
    assert shapely.area(faces(*SQUARE, tolerance=0, turn=17).polygons) == pytest.approx([100])


def test_a_yard_between_closed_outlines_is_no_building():
    ring = [
        shapely.box(*bounds).exterior for bounds in [(0, 0, 30, 5), (0, 15, 30, 20), (0, 5, 5, 15), (25, 5, 30, 15)]
    ]
    found = find_footprints(np.array(ring), 0.1)
    assert sorted(found.sources) == [0, 1, 2, 3]


def test_polygons_saved_as_their_boundaries_keep_ids_values_and_courtyards(tmp_path):
    assert_street(read(write_geojson(tmp_path / "a.geojson", shapely.boundary(placed()))))


def test_a_curve_finer_than_the_tolerance_does_not_collapse():
    tower = np.array([shapely.Point(0, 0).buffer(5, quad_segs=150)])
    assert min(BENCHMARK["overlaps"](tower, seed)[0] for seed in range(5)) > 0.98


def test_a_made_up_town_comes_back_whatever_the_order():
    random = np.random.default_rng(1)
    edges = np.cumsum(random.uniform(3, 9, (20, 21)), axis=1)
    terraces = [
        shapely.box(row[:-1], 25 * i, row[1:], 25 * i + random.uniform(6, 14, 20)) for i, row in enumerate(edges)
    ]
    town = shapely.transform(np.concatenate(terraces), lambda xy: xy @ np.array([[0.8, 0.6], [-0.6, 0.8]]))
    assert BENCHMARK["overlaps"](town, 0).min() > 0.95
    lines = BENCHMARK["exploded"](town, 0)[len(town) :]
    forwards, backwards = (find_footprints(order, 0.1).polygons for order in (lines, lines[::-1]))
    assert len(forwards) == len(town)
    assert shapely.equals(forwards, backwards).all()


def test_redon_comes_back():
    assert (BENCHMARK["overlaps"](BENCHMARK["town"](shared("cities/redon.osm")), 0) >= 0.95).mean() >= 0.99


def test_lines_and_indicators_in_one_file_or_in_two_layers(tmp_path):
    rows = [{}] * len(WALLS) + ROWS
    assert_street(read(write_geojson(tmp_path / "a.geojson", placed(shapes=[*WALLS, *SEEDS]), rows)))
    path = write_gdal(tmp_path / "a.gpkg", shapes=placed(shapes=WALLS), rows=[{"n": 1}] * len(WALLS), layer="walls")
    assert_street(read(write_gdal(path, shapes=placed(shapes=SEEDS), layer="marks")))
    assert read(path, bbox=(7.6002, 50.35, 7.6006, 50.37)).ids == ["b2"]


def test_indicators_from_a_table_and_those_left_over(tmp_path):
    lines = write_geojson(tmp_path / "a.geojson", WALLS[1:], None)
    table = saved(tmp_path / "b.csv", "id;X;Y;height\na;5;4;9\nb;22,5;3;12\nc;23;4;7\nd;55;5;6\n")
    footprints = read(lines, table)
    assert (footprints.ids, footprints.numbers["height"].tolist(), areas(footprints)) == (
        ["d", "b"],
        [6, 12],
        [150, 336],
    )
    assert "b.csv: feature a: no closed outline surrounds this indicator at (5.00, 4.00)" in told(footprints, "skipped")
    assert "feature c: this indicator at (23.00, 4.00) is in the same outline as b" in told(footprints, "skipped")
    assert "32.0 m of line from" in told(footprints)


def test_lines_that_enclose_nothing_are_refused(tmp_path):
    assert "--snap" in refusal(write_geojson(tmp_path / "a.geojson", WALLS[:3], None))
