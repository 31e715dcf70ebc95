"""The generated town of any size."""

import numpy as np
import pytest
import shapely

from pipeline.generate.town import write_town
from pipeline.notes import Notes
from pipeline.project import read_project
from pipeline.sources.read import read_footprints
from tests.support import build_settings, command


def _town(folder, buildings, seed=0):
    folder.mkdir(exist_ok=True)
    return read_footprints(read_project(write_town(folder, buildings, seed)), Notes())


@pytest.mark.parametrize("buildings", [1, 7, 3000])
def test_it_has_as_many_sound_buildings_as_asked_for(tmp_path, buildings):
    outlines = _town(tmp_path, buildings).geometry
    assert len(outlines) == buildings
    assert shapely.is_valid(outlines).all()
    assert shapely.area(outlines).sum() == pytest.approx(shapely.union_all(outlines).area, rel=1e-4)
    assert len(np.unique(shapely.area(outlines).round(3))) > 0.95 * buildings


def test_a_smaller_town_is_the_middle_of_a_larger_one(tmp_path):
    small, large = _town(tmp_path / "a", 3000), _town(tmp_path / "b", 9000)
    assert small.frame.origin == large.frame.origin
    assert small.ids == large.ids[:3000]
    assert shapely.equals_exact(small.geometry, large.geometry[:3000]).all()
    assert not shapely.equals_exact(small.geometry, _town(tmp_path / "c", 3000, seed=1).geometry).any()


def test_the_middle_is_in_a_street_that_bends_out_of_sight(tmp_path):
    outlines = _town(tmp_path, 9000).geometry
    assert shapely.distance(outlines, shapely.Point(0, 0)).min() > 5
    turns = np.radians(np.arange(0, 360, 0.25))
    rays = shapely.linestrings(np.column_stack([np.cos(turns), np.sin(turns)])[:, None] * [[0], [500]])
    assert len(np.unique(shapely.STRtree(outlines).query(rays, "intersects")[0])) == len(rays)


def test_it_builds_without_a_note(tmp_path):
    assert command("city-pack", "sample", tmp_path, "--buildings", 500).returncode == 0
    built = build_settings(read_project(tmp_path / "town.toml"))
    assert built.notes.items == []
    assert built.pack.about.credit.startswith("Generated")


@pytest.mark.parametrize("options", [("--buildings", 0), ("--seed", 1), ("--buildings", 5, "--sheet")])
def test_options_that_make_no_town_are_refused(tmp_path, options):
    done = command("city-pack", "sample", tmp_path / "new", *options)
    assert done.returncode == 2
    assert "--buildings" in done.stderr
    assert not (tmp_path / "new").exists()
