"""`city-pack trace` from end to end: on a drawn map, on the sample's sheet and on real scans."""

import functools
import json
import runpy
import subprocess
import sys

import numpy as np
import pyogrio
import pytest
import shapely
import typer
from PIL import Image
from shapely.geometry import shape

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.resources import ASSETS
from pipeline.sample import sheet
from pipeline.sample.command import sample
from pipeline.sample.plan import load_plan
from pipeline.settings import Settings
from pipeline.terminal import run_command
from pipeline.trace import overlay
from pipeline.trace.command import trace
from pipeline.trace.layer import geojson_of, read_picture
from tests.drawn_maps import hearts, overlaps, shared_map, town, turns, washed_town

SCALE = ("--metres-per-pixel", 0.15)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds map.png; gives its exit status, stdout and stderr."""
    washed_town().save(tmp_path / "map.png", compress_level=1)
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(trace)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["trace", "-o", "out.geojson", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            run_command("city-pack", app)
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def plan():
    return sheet._generate(load_plan(ASSETS / "koblenz.toml"), 1)


def written(folder):
    features = json.loads((folder / "out.geojson").read_bytes())["features"]
    return np.array([shape(f["geometry"]) for f in features]), [f["properties"] for f in features]


def test_outlines_carry_their_seeds_columns_and_the_overlay_shows_what_was_missed(run, tmp_path):
    rows = [f"{x},{y},house-{n},{n + 5}" for n, (x, y) in enumerate([*hearts(town())[1:], (30, 30)])]
    (tmp_path / "seeds.csv").write_text("\n".join(["x,y,id,height", *rows]))
    status, out, err = run("map.png", *SCALE, "--seeds", "seeds.csv", "--overlay", "look.png")
    assert status == 0
    assert "Buildings: 7, found by seeds" in out
    assert "seeds.csv: feature house-7: the point at pixel 30,30: its fill escaped" in err
    outlines, properties = written(tmp_path)
    truth = shapely.transform(town(), lambda xy: (xy - (0, 520)) * (0.15, -0.15))
    assert overlaps(truth[1:], outlines).min() > 0.95
    assert properties[shapely.contains(outlines, truth[1].centroid).argmax()] == {"id": "house-0", "height": "5"}
    assert pyogrio.read_info(tmp_path / "out.geojson")["crs"].startswith(("LOCAL_CS", "ENGCRS"))
    look = np.asarray(Image.open(tmp_path / "look.png"), int)
    missed, found, lost = (
        look[y, x] for x, y in (np.array([*hearts(town())[:2], (30, 55)]) - (0, 25)).astype(int) * 1400 // 640
    )
    assert missed[0] - missed[2] > 80
    assert found[2] > found[0]
    assert tuple(lost) == overlay.LOST


@pytest.mark.parametrize(("system", "code"), [("EPSG:25832", 25832), ("+proj=tmerc +lon_0=7.3 +x_0=400000", 4326)])
def test_a_georeferenced_map_is_written_in_a_system_that_a_gis_knows(run, tmp_path, system, code):
    (tmp_path / "map.pgw").write_text("0.15 0 0 -0.15 400000 5580000")
    (tmp_path / "map.prj").write_text(system)
    status, _, err = run("map.png", "--metres-per-pixel", 2)
    assert status == 0
    assert "--metres-per-pixel is not used" in err
    assert pyogrio.read_info(tmp_path / "out.geojson")["crs"] == f"EPSG:{code}"
    assert written(tmp_path)[0][0].centroid.x == pytest.approx(7.3 if code == 4326 else 400_040, rel=2e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("none.png", *SCALE), "none.png: no such file"),
        (("map.png",), "map.png: has no scale"),
        (("map.png", "--metres-per-pixel", "nan"), "must be above 0"),
        (("map.png", *SCALE, "--seeds", "none.csv"), "none.csv: no such file"),
        (("map.png", *SCALE, "--seeds", "a.csv", "--examples", "b.csv"), "one or the other"),
        (("map.png", *SCALE, "--threshold", 3), "only with --simplifier summed-error"),
        (("map.png", *SCALE, "--simplifier", "summed-error", "--threshold", -1), "must be 0 or more"),
        (("map.png", *SCALE, "--overlay", "map.png"), "is also an input"),
        (("map.png", *SCALE, "--overlay", "look.pdf"), "name a .jpg or .png"),
        (("map.png", *SCALE, "-o", "out.shp"), "name a .geojson"),
        (("map.png", *SCALE, "--find", "dots"), "no buildings were found"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_old_file(run, tmp_path, arguments, cause):
    (tmp_path / "out.geojson").write_text("old")
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert (tmp_path / "out.geojson").read_text() == "old"


def test_the_command_loads_no_heavy_library_until_it_runs():
    script = "import sys, pipeline.trace.command; print({'numba', 'scipy', 'rasterio', 'shapely'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ASSETS.parent) == "set()\n"


def test_the_samples_sheet_is_read_back_in_its_place(tmp_path, monkeypatch, plan):
    buildings = [building for building in plan[0] if shapely.box(-250, 0, -50, 200).contains(building.geometry)]
    monkeypatch.setattr(sheet, "_generate", lambda *_: (buildings, *plan[1:]))
    layer = read_picture(sheet.write_sheet(tmp_path), Settings(), Notes())
    origin = load_plan(ASSETS / "koblenz.toml").origin
    found = overlaps(
        [building.geometry for building in buildings], shapely.transform(layer.geometry, lambda xy: xy - origin)
    )
    assert "25832" in layer.crs
    assert len(buildings) > 100
    assert (found > 0.5).mean() >= 0.98
    assert np.median(found) > 0.95
    assert len(layer.geometry) <= 1.03 * len(buildings)


@pytest.mark.parametrize("as_sheet", [False, True])
def test_the_sample_is_not_written_over_a_file(tmp_path, as_sheet):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(InputError, match="taken: cannot be made a folder"):
        sample(tmp_path / "taken", as_sheet)


def test_a_seed_always_gives_the_same_sheet(plan):
    first, again, other = (sheet.draw_sheet(*plan[:2], (-200, 50, -100, 150), seed) for seed in (1, 1, 2))
    assert first.tobytes() == again.tobytes() != other.tobytes()


@pytest.fixture(scope="module")
def score():
    """The shared scorer, which here prepares its truth only once."""
    score = runpy.run_path(str(shared_map("venice-1808.jpg").parents[2] / "tools" / "score_trace.py"))["score"]
    score.__globals__["truth_labels"] = functools.cache(score.__globals__["truth_labels"])
    return score


@pytest.mark.parametrize(("seeds", "least"), [("venice-1808-seeds.csv", 0.88), (None, 0.75)])
def test_venice(tmp_path, score, seeds, least):
    settings = Settings(seeds=seeds and shared_map(seeds), metres_per_pixel=0.1)
    (tmp_path / "out.geojson").write_bytes(geojson_of(read_picture(shared_map("venice-1808.jpg"), settings, Notes())))
    assert score(tmp_path / "out.geojson", shared_map("venice-1808-truth.png"))["pq"] >= least
    outlines, _ = written(tmp_path)
    assert np.median(shapely.get_num_coordinates(outlines) - 1) <= 8
    assert shapely.coverage_is_valid(outlines)


def test_new_york_has_right_angles_on_the_ground_and_nothing_in_its_black_corner(run, tmp_path):
    assert run(shared_map("new-york-1850s.tif"))[0] == 0
    metres = shapely.transform(written(tmp_path)[0], lambda xy: (xy - (-73.98, 40.72)) * (84_490, 111_050))
    assert 40 <= len(metres) <= 60
    assert shapely.area(metres).max() < 200
    angles = np.concatenate([turns(outline) for outline in metres])
    assert np.median(abs(angles[angles > 20] - 90)) < 1


def test_paris_is_white_blocks_with_courtyards(run, tmp_path):
    scan = shared_map("paris-figure-ground.png")
    assert "light fill" in run(scan, "--metres-per-pixel", 1.5)[1]
    outlines, _ = written(tmp_path)
    white = (np.asarray(Image.open(scan).convert("L")) > 135).sum()
    assert shapely.area(outlines).sum() / 1.5**2 == pytest.approx(white, rel=0.04)
    assert shapely.get_num_interior_rings(outlines).sum() > 300
