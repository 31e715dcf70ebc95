"""Work in batches and on threads, and the quick loops that stand in for slower, plainer ones."""

import numpy as np
import pytest
import shapely

from pipeline import threads
from pipeline.arrays import cross
from pipeline.bake import bake_shells
from pipeline.boxes import overlapping
from pipeline.facades import frontages
from pipeline.generate.town import write_town
from pipeline.layout import DECK, SLOPE, SURFACE_BITS
from pipeline.project import read_project
from pipeline.roofs.upward import upward_triangles
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.repair import doubtful
from pipeline.sources.geometry import simple_parts
from pipeline.tolerances import CLEARANCE
from tests.support import build_settings


def test_a_pack_does_not_depend_on_the_number_of_cores(tmp_path, monkeypatch):
    settings, packs = read_project(write_town(tmp_path, 2 * threads.BATCH, 0)), []
    for count in (1, 5):
        monkeypatch.setattr(threads, "cores", lambda count=count: count)
        packs.append(build_settings(settings).pack)
    assert packs[0].about == packs[1].about
    assert [name for name, array in packs[0].sections.items() if array.tobytes() != packs[1][name].tobytes()] == []


def test_facades_do_not_depend_on_where_a_batch_ends(tmp_path, monkeypatch):
    settings = read_project(write_town(tmp_path, 300, 0))
    whole = build_settings(settings).pack
    monkeypatch.setattr(frontages, "_BATCH", 97)
    cut = build_settings(settings).pack
    assert whole["walls"].tobytes() == cut["walls"].tobytes()
    for name in ("at", "size", "step", "count"):
        assert np.array_equal(whole["elements"][name], cut["elements"][name])
    numbers = np.column_stack([whole["elements"]["module"], cut["elements"]["module"]])
    assert len(np.unique(numbers, axis=0)) == len(np.unique(numbers[:, 0])) == len(np.unique(numbers[:, 1])) > 5


def test_the_first_failure_in_order_is_the_one_raised(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 3)
    with pytest.raises(ValueError, match="'b'"):
        list(threads.in_parallel(int, ["1", "b", "c", "4"]))


@pytest.mark.parametrize("spread", [0, 3, 60, 200_000])
def test_overlapping_boxes_are_those_that_comparing_all_finds(spread):
    rng = np.random.default_rng(spread)
    low = np.round(rng.uniform(-spread, spread, (300, 2)))  # whole numbers, so that many only touch
    high = low + np.round(rng.exponential(2, (300, 2)) ** 2)
    high[0] += 2 * spread
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2)
    expected = np.argwhere(np.triu(meet, 1)).tolist()
    assert len(expected) > 0
    assert sorted(np.sort(overlapping(low, high), axis=1).tolist()) == expected


def test_every_outline_that_crosses_or_nears_itself_is_doubted():
    rng = np.random.default_rng(0)
    corners = rng.integers(0, 5, (4000, 5, 2)) + rng.choice([0, 0.002], (4000, 5, 2))
    outlines = Outlines(corners.reshape(-1, 2), 5 * np.arange(4001), np.arange(4001))
    faulty = ~shapely.is_valid(outlines.polygons) | (shapely.minimum_clearance(outlines.polygons) < CLEARANCE)
    doubted = doubtful(outlines)
    assert doubted[faulty].all()
    assert (~doubted).sum() > 0.5 * (~faulty).sum() > 50


def test_outlines_keep_the_inside_on_the_left_however_they_were_drawn():
    yard = shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 2, 2) - shapely.box(4, 4, 6, 7)
    far = shapely.box(1e5, 1e5, 1e5 + 1, 1e5 + 2)
    polygons = np.array([yard, far, yard.reverse(), far.reverse()])
    outlines = Outlines.of(polygons)
    assert outlines.areas == pytest.approx([74, 2, 74, 2])
    assert shapely.equals_exact(outlines.polygons, shapely.orient_polygons(polygons)).all()


def test_nested_collections_come_apart_in_order():
    nested = "GEOMETRYCOLLECTION (MULTIPOINT (1 0, 2 0), POINT EMPTY, GEOMETRYCOLLECTION (POINT (3 0)))"
    parts, rows = simple_parts(shapely.from_wkt(["POINT (0 0)", None, nested, "MULTIPOLYGON EMPTY", "POINT (4 0)"]))
    assert shapely.get_x(parts).tolist() == [0, 1, 2, 3, 4]
    assert rows.tolist() == [0, 2, 2, 2, 4]


def test_roofs_are_trimmed_where_they_are_baked(koblenz):
    records = np.arange(len(koblenz["bodies"]))
    mesh = bake_shells(koblenz.sections, records)
    mesh = mesh.sorted_by(mesh.bodies)
    corners = mesh.xyz[mesh.triangles]
    up = np.isin(mesh.tags & SURFACE_BITS, (SLOPE, DECK))
    up &= cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) > 1e-6
    found, starts = upward_triangles(koblenz.sections, slice(None))
    assert np.array_equal(np.diff(starts), 3 * np.bincount(mesh.bodies[up], minlength=len(records)))
    ours, baked = found[: starts[-1]].reshape(-1, 3, 3), corners[up]
    misses = [abs(np.roll(ours, turn, axis=1) - baked).max(axis=(1, 2)) for turn in range(3)]  # from any first corner
    assert np.min(misses, axis=0).max() < 1e-4
