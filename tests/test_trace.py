"""Tracing, on drawn maps whose buildings are known."""

import numpy as np
import pytest
import shapely
from PIL import Image, ImageOps
from scipy import ndimage
from shapely import affinity

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.trace import filters, tiles
from pipeline.trace.corners import summed_error_corners
from tests.drawn_maps import (
    INK,
    PAPER,
    PINK,
    YELLOW,
    Sheet,
    assert_traces,
    hearts,
    overlaps,
    points,
    town,
    traced,
    turns,
    washed_town,
)

TOWN = town()
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def test_dots_mark_the_buildings_of_a_stained_outline_map(tmp_path):
    specks = np.random.default_rng(2).random((150, 2)) * (640, 520)
    pixels = np.asarray(Sheet().lines(TOWN).dots(hearts(TOWN[:-1])).dots(specks, 1).picture(), float)
    stain = 1 - 0.35 * np.exp(-((np.arange(640) - 250) ** 2 + (np.arange(520)[:, None] - 200) ** 2) / 130**2)
    tracing = traced(Image.fromarray((pixels * stain[..., None]).astype(np.uint8)), tmp_path)
    assert tracing.method == "their dots"
    assert_traces(tracing, TOWN[:-1])
    assert tracing.doubtful_count >= 1


@pytest.mark.parametrize("width", [1, 3, 7])
def test_outlines_settle_on_the_centre_of_the_ink(tmp_path, width):
    tracing = traced(Sheet().lines(TOWN, width).picture(), tmp_path, seeds=points(hearts(TOWN)))
    assert_traces(tracing, TOWN)
    for row, outline in zip(tracing.rows, tracing.outlines, strict=True):
        assert outline.hausdorff_distance(TOWN[row["id"] - 1]) < 1.6


@pytest.mark.parametrize("radius", [2.2, 8])
def test_dots_may_be_of_any_size(tmp_path, radius):
    assert_traces(traced(Sheet().lines(TOWN).dots(hearts(TOWN[:5]), radius).picture(), tmp_path), TOWN[:5])


def test_detached_sheds_are_not_taken_for_lettering(tmp_path):
    sheds = [affinity.rotate(shapely.box(x, 470, x + 18, 486), 25) for x in range(40, 600, 50)]
    image = Sheet().lines(TOWN + sheds).dots(hearts(TOWN + sheds), 2.5).picture()
    assert_traces(traced(image, tmp_path, 0.25), TOWN + sheds, 0.85)


def test_a_small_gap_is_closed_and_a_missing_wall_is_reported(tmp_path):
    houses, notes = town(0), Notes()
    gaps = [shapely.box(160, 105, 169, 115), shapely.box(285, 150, 295, 160), shapely.box(484, 125, 536, 135)]
    image = Sheet().lines(houses).fill(gaps, PAPER).picture()
    tracing = traced(image, tmp_path, notes=notes, seeds=points([*hearts(houses), (30, 30)]))
    assert_traces(tracing, houses[:-1])
    assert [(note.feature, "escaped" in note.cause) for note in notes.items] == [("8", True), ("9", True)]
    assert tracing.lost.tolist() == [False] * 7 + [True, True]


def test_a_fill_that_stops_at_the_maps_frame_has_still_escaped(tmp_path):
    image = Sheet().lines([*TOWN, shapely.box(20, 20, 620, 500)]).picture()
    assert_traces(traced(image, tmp_path, seeds=points([*hearts(TOWN), (50, 50)])), TOWN)


def test_two_seeds_in_one_building_give_one_building_and_a_warning(tmp_path):
    houses, notes = town(0), Notes()
    tracing = traced(Sheet().lines(houses).picture(), tmp_path, notes=notes, seeds=points([(210, 275), (145, 370)]))
    assert_traces(tracing, [houses[4]])
    assert "no wall parts it from point 1" in notes.of_kind("warning")[0].cause


@pytest.mark.parametrize("degrees", [0, 17, 45])
def test_outlines_look_surveyed_whatever_the_lettering(tmp_path, degrees):
    houses = town(degrees)
    across_walls = shapely.get_coordinates(affinity.rotate(shapely.Point(228, 190), degrees, (320, 260)))
    image = Sheet().fill(houses, PINK).lines(houses).numbers([*hearts(houses), *across_walls]).picture()
    tracing = traced(image, tmp_path)
    assert_traces(tracing, houses)
    found = [tracing.outlines[shapely.contains_xy(tracing.outlines, *heart)][0] for heart in hearts(houses)]
    assert [len(turns(outline)) for outline in found] == [4, 4, 4, 4, 6, 4, 4, 4]
    skews = np.concatenate([abs(turns(outline) - 90) for outline in found[:-1]])
    assert np.percentile(skews, 75) < 0.01
    assert skews.max() < 0.5
    assert turns(found[-1]).max() == pytest.approx(turns(houses[-1]).max(), abs=1.5)
    assert len(found[5].interiors) == 1
    assert shapely.coverage_is_valid(tracing.outlines)
    assert found[0].intersection(found[1]).length == pytest.approx(100, abs=1.5)


@pytest.mark.parametrize("zoom", [0.6, 2])
def test_the_scan_resolution_needs_no_setting(tmp_path, zoom):
    image = Sheet().fill(TOWN, YELLOW).lines(TOWN, colour=(120, 50, 40)).numbers(hearts(TOWN)).picture(zoom)
    assert_traces(
        traced(image, tmp_path, 0.15 / zoom), [affinity.scale(h, zoom, zoom, origin=(0, 0)) for h in TOWN], 0.9
    )


def test_a_negative_is_read_like_its_print(tmp_path):
    assert_traces(traced(ImageOps.invert(washed_town()), tmp_path), TOWN)


@pytest.mark.parametrize(("spacing", "angles"), [(6, (45,)), (5, (17,)), (8, (60, 150))])
def test_hatching_marks_buildings_and_leaves_their_party_walls(tmp_path, spacing, angles):
    image = Sheet().hatch(TOWN[:-1], spacing, angles).lines(TOWN, 3).picture().convert("L")
    assert_traces(traced(image, tmp_path), TOWN[:-1], 0.88)


def test_a_wash_needs_no_outline(tmp_path):
    assert_traces(
        traced(Sheet().fill(TOWN[3:], PINK).numbers([(60, 60)]).picture(), tmp_path, find="wash"), TOWN[3:], 0.88
    )


def test_a_deep_wash_keeps_its_party_walls(tmp_path):
    assert_traces(traced(Sheet().fill(TOWN, (170, 70, 70)).lines(TOWN).picture(), tmp_path), TOWN, 0.92)


def test_wash_solid_fill_and_hatching_mix_on_one_sheet(tmp_path):
    image = Sheet().fill(TOWN[:4], PINK).fill(TOWN[4:6], INK).hatch(TOWN[6:]).lines(TOWN).picture()
    assert_traces(traced(image, tmp_path), TOWN, 0.88)


def test_water_is_not_built_on_and_examples_choose_among_washes(tmp_path):
    river = [shapely.box(-9, 470, 650, 530)]
    image = (
        Sheet().fill(river, (170, 200, 230)).fill(TOWN[:5], PINK).fill(TOWN[5:], YELLOW).lines(TOWN + river).picture()
    )
    assert_traces(traced(image, tmp_path), TOWN)
    assert_traces(traced(image, tmp_path, examples=points(hearts(TOWN[6:7]))), TOWN[5:])


def test_bare_outlines_are_all_taken_but_not_their_courtyards(tmp_path):
    tracing = traced(Sheet().lines(TOWN).picture(), tmp_path)
    assert tracing.method == "their outlines alone"
    assert_traces(tracing, TOWN)


@pytest.mark.parametrize(("ground", "figure"), [(WHITE, BLACK), (BLACK, WHITE), (PAPER, INK)])
def test_figure_ground_keeps_courtyards_and_drops_lettering(tmp_path, ground, figure):
    blocks = [shapely.union_all(TOWN[:4], grid_size=0.01), *TOWN[4:6], TOWN[7]]
    sheet = Sheet(ground).fill(blocks, figure).numbers(hearts(blocks), ground).numbers([(60, 60)], figure)
    tracing = traced(sheet.picture(grain=0), tmp_path)
    assert_traces(tracing, blocks, 0.96)
    assert sorted(shapely.get_num_interior_rings(tracing.outlines)) == [0, 0, 0, 1]
    assert sorted(len(turns(outline)) for outline in tracing.outlines) == [4, 4, 4, 6]


def test_buildings_may_cover_most_of_a_figure_ground(tmp_path):
    blocks = [shapely.box(x, y, x + 140, y + 110) for x in range(10, 630, 160) for y in range(10, 510, 130)]
    assert_traces(traced(Sheet(WHITE).fill(blocks, BLACK).picture(grain=0), tmp_path), blocks, 0.97)


def test_seeds_pick_among_solid_blocks_and_one_on_the_ground_is_reported(tmp_path):
    image, notes = Sheet(WHITE).fill(TOWN[4:], BLACK).picture(), Notes()
    assert_traces(traced(image, tmp_path, notes=notes, seeds=points([*hearts(TOWN[4:6]), (9, 9)])), TOWN[4:6])
    assert [(note.feature, "open ground" in note.cause) for note in notes.items] == [("3", True)]


def test_a_hairline_between_solid_houses_becomes_one_wall(tmp_path):
    tracing = traced(Sheet(WHITE).fill(TOWN[:4], BLACK).lines(TOWN[:4], 2, WHITE).picture(), tmp_path)
    assert_traces(tracing, TOWN[:4], 0.93)
    assert shapely.union_all(tracing.outlines).geom_type == "Polygon"


def test_ink_on_a_clear_ground_is_not_taken_for_no_data(tmp_path):
    image = Image.new("RGBA", (640, 520), BLACK)
    image.putalpha(Sheet(BLACK).lines(TOWN, colour=WHITE).picture(grain=0).convert("L"))
    assert_traces(traced(image, tmp_path, seeds=points(hearts(TOWN))), TOWN)


def test_summed_error_follows_its_definition():
    bump = np.array([(0, 0), (1, 0), (2, 0), (3, 1), (4, 1), (5, 0), (6, 0), (7, 0)], float)
    assert summed_error_corners(bump, 2.0).tolist() == [0, 7]  # the two raised points sum to exactly 2
    assert summed_error_corners(bump, 0.0).tolist() == [0, 2, 3, 4, 5, 7]


def test_a_higher_threshold_leaves_fewer_points(tmp_path):
    disc = shapely.Point(320, 260).buffer(120, 64)
    image = Sheet(WHITE).fill([disc], BLACK).picture(grain=0)
    outlines = [traced(image, tmp_path, threshold=threshold).outlines for threshold in (0, 7, 100)]
    counts = [shapely.get_num_coordinates(found)[0] for found in outlines]
    assert counts[0] > 2 * counts[1] > 3 * counts[2]
    assert overlaps([disc], outlines[1])[0] > 0.98


@pytest.mark.parametrize("solid", [False, True])
def test_tiles_leave_no_seams(tmp_path, monkeypatch, solid):
    image = Sheet(WHITE).fill(TOWN, BLACK).picture() if solid else washed_town()
    whole = traced(image, tmp_path).outlines
    monkeypatch.setattr(tiles, "SIDE", 224)
    tiled = traced(image, tmp_path).outlines
    assert len(tiled) == len(whole)
    assert shapely.hausdorff_distance(tiled, whole).max() < 0.05


@pytest.mark.parametrize(
    ("image", "request_", "cause"),
    [
        (lambda: Image.new("RGB", (300, 200), PAPER), {}, "blank"),
        (lambda: Image.new("RGB", (1, 1)), {}, "too small"),
        (lambda: Image.new("RGBA", (90, 90)), {}, "blank"),
        (lambda: Sheet().picture(grain=8), {}, "enclose nothing"),
        (lambda: Sheet().lines(TOWN).picture(), {"find": "dots"}, "none holds a round dot"),
        (lambda: Sheet().lines(TOWN).picture(), {"find": "wash"}, "none is washed"),
        (lambda: Sheet().lines(TOWN).picture(), {"seeds": points([(9, 9)])}, "escaped"),
    ],
)
def test_an_empty_result_says_why(tmp_path, image, request_, cause):
    with pytest.raises(InputError, match=f"map.png: no buildings were found: .*{cause}"):
        traced(image(), tmp_path, **request_)


@pytest.mark.parametrize("size", [1, 3, 7, 13])
def test_the_fast_filters_agree_with_scipy(size):
    image = np.random.default_rng(size).random((40, 55))
    assert (filters.dilate(image, size) == ndimage.maximum_filter(image, size)).all()
    assert (filters.erode(image, size) == ndimage.minimum_filter(image, size)).all()
    assert filters.distances(image > 0.02, size) == pytest.approx(
        ndimage.distance_transform_edt(image > 0.02).clip(0, size)
    )
