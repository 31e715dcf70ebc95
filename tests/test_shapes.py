"""Cleaning, classification and the two fits."""

from itertools import combinations

import numpy as np
import pytest
import shapely

from pipeline.arrays import as_complex
from pipeline.info import pack_figures
from pipeline.layout import SLOPE
from pipeline.settings import Settings
from pipeline.shapes.medoids import growing_medoids
from pipeline.shapes.procrustes import distance_matrix, normalise
from tests.support import AITCH, COURT, ELL, RECTANGLE, TEE, YOU, build_settings, build_town, normals, placed

EIGHT = [
    RECTANGLE,
    shapely.box(0, 0, 11, 8),
    shapely.Polygon([(0, 0), (13, 0), (4, 9)]),
    shapely.Polygon([(0, 0), (12, 0), (15, 7), (6, 13), (-1, 8)]),
    ELL,
    TEE,
    YOU,
    AITCH,
]


def scattered(outlines, copies, seed=0):
    rng = np.random.default_rng(seed)
    return {
        f"{kind}-{copy}": placed(outline, 90 * kind + rng.uniform(0, 9), 90 * copy, rng.uniform(0, 360), copy % 2 == 1)
        for kind, outline in enumerate(outlines)
        for copy in range(copies)
    }


def corner_count(town, name):
    first, count = town.pack["body_facts"]["rings"][town.bodies(name)[0]]
    return town.pack["ring_starts"][first + count] - town.pack["ring_starts"][first]


@pytest.mark.parametrize("fit", ["morph", "rigid"])
def test_the_papers_scene_comes_back_as_eight_shapes(tmp_path, fit):
    scene = scattered(EIGHT, 7)
    town = build_town(tmp_path, scene, fit=fit)
    figures = pack_figures(town.pack)
    assert (figures["shapes"], figures["instanced"]) == (8, 56)
    assert figures["mirrored"] > 0
    assert len({(name[0], town.record(name)["shape"]) for name in scene}) == 8
    assert abs(town.pack["offsets"]).max() < 1e-3  # the transform alone aligns them
    assert max(town.outline(name).hausdorff_distance(outline) for name, outline in scene.items()) < 1e-3
    town.assert_sound()


def test_distance_is_that_of_the_svd_over_every_order_and_the_mirror():
    rng = np.random.default_rng(1)
    angles = np.sort(rng.uniform(0, 2 * np.pi, (6, 7)))
    forms = normalise(np.exp(1j * angles) * rng.uniform(3, 9, (6, 7)))[0]
    distances = distance_matrix(forms)[0]
    for a, b in combinations(range(6), 2):
        fixed, best = np.column_stack([forms[a].real, forms[a].imag]), np.inf
        for order in (forms[b], np.conj(forms[b])[::-1]):
            for shift in range(7):
                moved = np.roll(np.column_stack([order.real, order.imag]), shift, axis=0)
                u, _, vt = np.linalg.svd(moved.T @ fixed)
                rotation = u @ np.diag([1, np.linalg.det(u @ vt)]) @ vt
                best = min(best, np.linalg.norm(moved @ rotation - fixed))
        assert distances[a, b] == pytest.approx(best)


def test_no_single_swap_improves_the_medoids():
    points = as_complex(np.random.default_rng(2).uniform(0, 0.7, (40, 2)))
    costs = abs(points[:, None] - points)
    for _, (medoids, total) in zip(range(5), growing_medoids(costs, costs), strict=False):
        swaps = (np.append(np.delete(medoids, slot), other) for slot in range(len(medoids)) for other in range(40))
        assert total <= min(costs[swap].min(axis=0).sum() for swap in swaps) + 1e-8


def test_rigid_splits_by_size_and_never_scales(tmp_path):
    scales = [1, 1, 1, 1.15, 1.15, 2.4, 2.4, 2.4]
    scene = {str(i): placed(ELL, 100 * i, scale=scale) for i, scale in enumerate(scales)}
    rigid = build_town(tmp_path, scene, fit="rigid")
    shapes = [rigid.record(name)["shape"] for name in scene]
    assert len(set(shapes[:5])) == len(set(shapes[5:])) == 1
    assert shapes[0] != shapes[5]
    assert np.hypot(*rigid.pack["bodies"]["turn"].T) == pytest.approx(1)
    worst = max(rigid.outline(name).hausdorff_distance(outline) for name, outline in scene.items())
    assert pack_figures(rigid.pack)["outline_error_m"]["max"] == pytest.approx(worst, abs=1e-3)
    assert worst > 1
    assert pack_figures(build_town(tmp_path, scene).pack)["shapes"] == 1


def test_outliers_and_courtyards_are_distinct(tmp_path):
    odd = shapely.Polygon([(0, 0), (30, 2), (3, 4), (5, 25)])
    town = build_town(tmp_path, scattered([RECTANGLE, COURT], 5) | {"odd": placed(odd, -80)})
    assert [town.record(name)["shape"] for name in ("0-0", "1-0", "odd")] == [0, -1, -1]
    assert town.outline("1-0").area == pytest.approx(COURT.area)


def test_morphs_are_exact_within_the_shape_limit_and_crease_little(tmp_path):
    rng = np.random.default_rng(3)
    scene = {
        name: shapely.Polygon(
            np.array(outline.exterior.coords[:-1]) + rng.uniform(-0.7, 0.7, (len(outline.exterior.coords) - 1, 2))
        )
        for name, outline in scattered([RECTANGLE, ELL], 40).items()
    }
    town = build_town(tmp_path, scene, max_shapes=3, roof="hipped")
    figures = pack_figures(town.pack)
    assert figures["shapes"] <= 3
    assert figures["instanced"] > 60
    assert max(town.outline(name).hausdorff_distance(outline) for name, outline in scene.items()) < 1e-3
    for name in list(scene)[:40]:  # a hipped quadrilateral has four faces, whatever its triangles
        slopes = normals(town.triangles(name, SLOPE))
        assert len(np.unique(slopes @ slopes.T > np.cos(np.radians(10.01)), axis=0)) == 4
    town.assert_sound()


def test_collinear_corners_go_and_curves_are_thinned_to_the_tolerance(tmp_path):
    tower = shapely.Point(60, 0).buffer(10, quad_segs=200)
    scene = {"box": shapely.segmentize(RECTANGLE, 1.0), "tower": tower}
    coarse, fine = build_town(tmp_path, scene), build_town(tmp_path, scene, tolerance=0.02)
    assert corner_count(coarse, "box") == 4
    assert 18 <= corner_count(coarse, "tower") <= 36 < corner_count(fine, "tower")
    assert coarse.outline("tower").hausdorff_distance(tower) <= 0.15
    assert fine.outline("tower").hausdorff_distance(tower) <= 0.021


@pytest.mark.parametrize("turn", [0, 31, 90, 200])
def test_neighbours_stay_wall_to_wall(tmp_path, turn):
    """The long house's kink is below the tolerance, but is a true corner of both small ones."""
    scene = {
        "long": shapely.Polygon([(0, 0), (20, 0), (20, 8), (15, 8.03), (9, 8.11), (0, 8)]),
        "left": shapely.Polygon([(0, 8), (9, 8.11), (9, 15), (0, 15)]),
        "right": shapely.Polygon([(9, 8.11), (15, 8.03), (20, 8), (20, 17), (9, 17), (9, 15)]),
    }
    town = build_town(tmp_path, {name: placed(outline, turn=turn) for name, outline in scene.items()})
    outlines = [town.outline(name) for name in scene]
    assert corner_count(town, "long") == 4
    assert sum((a & b).area for a, b in combinations(outlines, 2)) < 0.01
    block = shapely.union_all([outline.buffer(0.002, join_style="mitre") for outline in outlines])
    assert block.length == pytest.approx(74, abs=0.1)  # a slit would add its length twice


def test_chosen_heights_are_repeatable_and_follow_size_and_neighbours(tmp_path):
    scene = {f"tall{i}": (placed(RECTANGLE, 20 * i, scale=1.2), {"levels": 7}) for i in range(4)}
    scene |= {"among": placed(RECTANGLE, 30, 15, scale=1.2), "alone": placed(RECTANGLE, 2000, scale=1.2)}
    scene["shed"] = shapely.box(0, 30, 3, 34)
    town, again = build_town(tmp_path, scene), build_town(tmp_path, dict(reversed(scene.items())))
    walls = {name: town.record(name)["wall_height"] for name in ("among", "alone", "shed")}
    assert walls == {name: again.record(name)["wall_height"] for name in walls}
    assert walls["among"] > 1.5 * walls["alone"] > 2 * walls["shed"]
    assert walls["shed"] < 3.5


@pytest.mark.parametrize(("shapes", "share"), [(99, 0.70), (51, 0.65)])
def test_geneva_is_mostly_instanced_and_exact(shared_data, shapes, share):
    town = build_settings(Settings(inputs=(shared_data / "cities/geneva.osm.pbf",), max_shapes=shapes))
    figures = pack_figures(town.pack)
    assert figures["shapes"] <= shapes
    assert figures["instanced"] >= share * figures["buildings"]
    assert figures["within_0_25_m"] >= 0.99
    assert 20 * figures["bytes"] <= 18 * figures["full_triangles"]
    town.assert_sound()


def test_koblenz_has_about_2300_buildings_in_51_shapes(koblenz):
    figures = pack_figures(koblenz)
    assert 2200 < figures["buildings"] < 2400
    assert 30 < figures["shapes"] <= 51
    assert figures["skipped"] == figures["warnings"] == figures["fallbacks"] == 0
    assert "illustration" in figures["title"]
    assert "Illustration" in figures["credit"]
