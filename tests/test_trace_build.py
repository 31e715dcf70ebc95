"""A build that takes pictures as its input, and lays them on the ground."""

import sys

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.sources.read import read_footprints
from pipeline.terminal import showing_progress
from tests.support import RECTANGLE, build_settings, write_geojson

BLOCKS = [(20, 20, 80, 60), (110, 30, 150, 110)]  # pixels from the top left of 200 by 160


def draw_blocks(path, world=None, crs=None):
    image = Image.new("L", (200, 160), 240)
    for block in BLOCKS:
        image.paste(10, block)
    image.save(path)
    if world:
        path.with_suffix(".pgw").write_text(world)
    if crs:
        path.with_suffix(".prj").write_text(crs)
    return path


def read(*inputs, **settings):
    return read_footprints(Settings(inputs, **settings), Notes())


def drape_at(pack, xy):
    raster = pack.about.rasters["drape"]
    columns, rows, (west, south, east, north) = raster.columns, raster.rows, raster.bounds
    column, row = ((np.array(xy) - (west, south)) / (east - west, north - south) * (columns, rows)).astype(int).T
    return pack["drape"].reshape(rows, columns, 4)[row, column, 0].astype(int)


@pytest.mark.parametrize(
    ("world", "settings"),
    [
        (None, {"metres_per_pixel": 0.25}),
        ("0.2 0.15 0.15 -0.2 400000 5580000", {"crs": "EPSG:25832"}),
        ("25 0 0 -25 9000 7000", {"units": "cm"}),
        ("4.4804e-6 0 0 -2.2439e-6 25 60", {}),
    ],
)
def test_buildings_stand_where_their_own_map_has_them(tmp_path, world, settings):
    scan, seeds = draw_blocks(tmp_path / "map.png", world), tmp_path / "seeds.csv"
    seeds.write_text("id,x,y,height\nmill,50,40,9\ntower,130,70,21\n")
    town = build_settings(Settings((scan,), seeds=seeds, drape=scan, roof="flat", **settings))
    assert town.pack.texts("id") == ["mill", "tower"]
    for name, area, height in (("mill", 150, 9), ("tower", 200, 21)):
        outline = shapely.transform(town.outline(name), lambda xy: xy - town.drawn(np.zeros(2)))
        assert outline.area == pytest.approx(area, rel=0.03)
        assert town.triangles(name)[..., 2].max() == pytest.approx(height, abs=0.01)
        inside, outside = (shapely.get_coordinates(outline.buffer(by, join_style="mitre")) for by in (-0.6, 0.6))
        assert drape_at(town.pack, inside).max() < 40
        assert drape_at(town.pack, outside).min() > 210
    town.assert_sound()


def test_sheets_join_each_other_and_other_footprints_under_ids_of_their_own(tmp_path):
    sheets = [
        draw_blocks(tmp_path / f"{name}.png", f"0.25 0 0 -0.25 {500_100.125 + 50 * n} 5579039.875", "EPSG:25832")
        for n, name in enumerate(("west", "east"))
    ]
    found = read(*sheets, write_geojson(tmp_path / "more.geojson", {"mill": RECTANGLE}))
    assert found.ids == ["west/1", "west/2", "east/1", "east/2", "mill"]
    wests = shapely.bounds(found.geometry)[:, 0]
    assert wests - wests[-1] == pytest.approx([105, 127.5, 155, 177.5, 0], abs=0.1)


def test_crs_replaces_the_system_of_a_picture_that_is_the_only_input(tmp_path):
    scan = draw_blocks(tmp_path / "map.png", "0.25 0 0 -0.25 500000 5579000", "EPSG:25832")
    longitude = read(scan, crs="EPSG:25833").frame.from_local(np.zeros((1, 2)), pyproj.CRS("OGC:CRS84"))[0, 0]
    assert longitude == pytest.approx(15, abs=0.01)


def test_inputs_that_cannot_go_together_are_refused(tmp_path):
    scan, other = draw_blocks(tmp_path / "map.png"), draw_blocks(tmp_path / "other.png")
    placed, seeds = write_geojson(tmp_path / "town.geojson", {"mill": RECTANGLE}), tmp_path / "seeds.csv"
    (tmp_path / "map.pdf").write_text("%PDF")
    for inputs, settings, cause in (
        ((placed,), {"seeds": seeds}, "seeds.csv: seeds are for a picture"),
        ((scan, other), {"seeds": seeds}, "seeds.csv: seeds are for one picture"),
        ((scan, other), {"metres_per_pixel": 0.25}, "map.png: is not georeferenced, so it has no place"),
        ((scan, placed), {"metres_per_pixel": 0.25}, "map.png: is not georeferenced, so it has no place"),
        ((scan,), {}, "map.png: has no scale"),
        ((tmp_path / "map.pdf",), {}, "map.pdf: .*as PNG, JPEG or TIFF"),
    ):
        with pytest.raises(InputError, match=cause):
            read(*inputs, **settings)


def test_a_scale_without_a_picture_is_a_warning(tmp_path):
    notes = read(write_geojson(tmp_path / "town.geojson", {"mill": RECTANGLE}), metres_per_pixel=1).notes
    assert ["--metres-per-pixel is ignored" in note.cause for note in notes.items] == [True]


def test_tracing_shows_its_stages_on_the_builds_own_bar(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    stages = []
    with showing_progress() as bar:
        monkeypatch.setattr(bar, "stage", lambda name, total=None: stages.append(name))
        monkeypatch.setattr(bar, "advance", lambda steps: None)
        read(draw_blocks(tmp_path / "map.png"), metres_per_pixel=0.25)
    assert "Drawing outlines" in stages
