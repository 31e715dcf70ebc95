"""The image metric, against scikit-image and on the paper's scene of six mirrored and turned pixel shapes."""

import json

import numpy as np
import pytest
import shapely
from shapely import affinity
from skimage import measure

from pipeline.build import build_pack
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.shapes.conform import conform
from pipeline.shapes.moments import align, hu_features, hu_invariants, moments_of
from pipeline.shapes.outlines import Outlines
from pipeline.terminal import Progress
from tests.drawn_maps import Sheet, overlaps, traced

SHAPES = [
    shapely.Polygon(corners)
    for corners in (
        [(0, 0), (18, 0), (18, 5), (6, 5), (6, 12), (0, 12)],  # L
        [(0, 0), (18, 0), (18, 5), (11, 5), (11, 14), (6, 14), (6, 5), (0, 5)],  # T
        [(0, 0), (18, 0), (18, 13), (13, 13), (13, 4), (4, 4), (4, 9), (0, 9)],  # J
        [(0, 0), (18, 0), (18, 7), (0, 7)],
        [(0, 0), (12, 0), (12, 12), (0, 12)],
        [(0, 0), (19, 0), (4, 14)],
    )
]


def scene(copies=5):
    """Each shape several times, turned at random and mirrored every other time; and which shape each is."""
    rng, laid = np.random.default_rng(4), []
    for copy in range(copies):
        for kind, shape in enumerate(SHAPES):
            turned = affinity.rotate(affinity.scale(shape, 1, (-1) ** copy), rng.uniform(0, 360))
            laid.append(
                affinity.translate(turned, 20 + 32 * kind - turned.centroid.x, 20 + 32 * copy - turned.centroid.y)
            )
    return np.array(laid), np.tile(np.arange(len(SHAPES)), copies)


def built(folder, polygons, **settings):
    features = [{"type": "Feature", "id": i, "geometry": p.__geo_interface__} for i, p in enumerate(polygons)]
    (folder / "scene.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return build_pack(Settings(inputs=(folder / "scene.geojson",), roof="hipped", **settings), Notes(), Progress())


@pytest.mark.parametrize("shape", SHAPES)
def test_invariants_are_those_of_the_pixels(shape):
    x, y = (np.mgrid[:800, :600] + 0.5) / 40
    pixels = shapely.contains_xy(shape, x, y).astype(float)
    expected = measure.moments_hu(measure.moments_normalized(measure.moments_central(pixels)))[:6]
    assert hu_invariants(moments_of(Outlines.of(np.array([shape]))))[0] == pytest.approx(expected, rel=0.02, abs=1e-12)


def test_features_ignore_place_turn_size_and_mirror_but_not_shape():
    polygons, kinds = scene()
    far = [affinity.translate(affinity.scale(p, 1 + i, 1 + i), 4e5, 5e6) for i, p in enumerate(polygons)]
    features = hu_features(Outlines.of(np.array(far)))
    distances, same = np.linalg.norm(features[:, None] - features, axis=2), kinds[:, None] == kinds
    assert distances[same].max() < 1e-6
    assert distances[~same].min() > 0.1


def test_alignment_settles_half_turns_mirrors_and_shapes_without_an_axis():
    polygons, kinds = scene()
    found = align(Outlines.of(polygons), np.arange(len(polygons)), kinds)
    assert found.error.max() < 1e-6
    handed = np.isin(kinds, (0, 1, 2, 5))
    assert (found.mirrored == (np.arange(len(kinds)) // 6 % 2 == 1))[handed].all()


def test_the_papers_scene_of_pixel_shapes_gives_six_aligned_templates(tmp_path):
    polygons, kinds = scene()
    in_pixels = shapely.transform(polygons, lambda xy: xy * 5)
    image = Sheet("white", (1000, 850)).fill(in_pixels, "black").picture(grain=0).convert("1", dither=0)
    found = shapely.transform(traced(image, tmp_path, 0.2).outlines, lambda xy: xy / 5)
    found = found[[shapely.distance(shapely.centroid(found), p.centroid).argmin() for p in polygons]]
    drawn, shapes = conform(Outlines.of(found), np.ones(len(found), bool), 6)
    assert ((shapes[:, None] == shapes) == (kinds[:, None] == kinds)).all()
    assert shapes.min() >= 0
    assert (drawn.areas > 0).all()
    assert overlaps(polygons, drawn.polygons).min() > 0.95


def test_a_rigid_build_shares_a_shape_across_corner_counts(tmp_path):
    polygons, _ = scene(4)
    polygons[6::2] = [p - shapely.Point(p.exterior.coords[0]).buffer(0.9, 1) for p in polygons[6::2]]
    by_image, by_corners = (
        built(tmp_path, polygons, fit="rigid", metric=m, max_shapes=6) for m in ("image", "geometry")
    )
    assert sorted(np.bincount(by_image["bodies"]["shape"])) == [4] * 6
    assert by_image["body_facts"]["error"].max() < 1
    assert (by_corners["bodies"]["shape"] < 0).any()


def test_a_morph_by_the_image_metric_stays_exact(tmp_path):
    pack = built(tmp_path, scene(3)[0], metric="image")
    assert sorted(np.bincount(pack["bodies"]["shape"])) == [3] * 6
    assert pack["body_facts"]["error"].max() < 0.01


def test_a_look_alike_that_does_not_align_stays_distinct():
    """A cross and a five-pointed star differ only in moments above the third."""
    cross = shapely.box(-9, -3, 9, 3) | shapely.box(-3, -9, 3, 9)
    angles = np.arange(10) * np.pi / 5
    star = shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * np.tile([[12], [4.5]], (5, 1)))
    outlines = Outlines.of(np.array([cross, cross, cross, star]))
    assert np.ptp(hu_features(outlines), axis=0).max() < 0.1
    drawn, shapes = conform(outlines, np.ones(4, bool), 1)
    assert (shapes >= 0).tolist() == [True, True, True, False]
    assert drawn.polygons[3].equals(star)


def test_nothing_eligible_leaves_every_outline_as_it_was():
    outlines = Outlines.of(np.array(SHAPES))
    drawn, shapes = conform(outlines, np.zeros(6, bool), 9)
    assert (shapes == -1).all()
    assert (drawn.xy == outlines.xy).all()
