import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from benchmarks.skeleton import cgal_nodes
from pipeline.arrays import cross
from pipeline.roofs.skeleton import SkeletonError, inset, straight_skeleton
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.triangulate import triangulate
from tests.support import COURT, ELL, RECTANGLE, TEE, placed

TURNS = (0, 17, 90, 233.3)


def arrays(polygon):
    return Outlines.of(np.array([polygon])).one(0)


def inner_nodes(polygon, speeds=None):
    xy, after = arrays(polygon)
    return np.unique(straight_skeleton(xy, after, speeds).nodes[len(xy) :].round(4) + 0.0, axis=0)


def assert_is_skeleton(polygon):
    """One simple face a wall, which together tile the outline; every node as far from its wall as its time."""
    xy, after = arrays(polygon)
    nodes, sides = straight_skeleton(xy, after)
    local = nodes[:, :2] - xy[0]
    tails, heads, faces = sides.T
    areas = np.bincount(faces, cross(local[tails], local[heads]) / 2)
    assert len(areas) == len(xy)
    assert areas.min() > -1e-3
    assert areas.sum() == pytest.approx(polygon.area, abs=1e-4)
    walls = xy[after[faces]] - xy[faces]
    assert cross(walls, nodes[tails, :2] - xy[faces]) / np.hypot(*walls.T) == pytest.approx(nodes[tails, 2], abs=1e-3)
    assert (shapely.distance(shapely.points(nodes[:, :2]), polygon.boundary) > nodes[:, 2] - 1e-3).all()
    assert shapely.contains_xy(polygon.buffer(1e-3), *nodes[:, :2].T).all()


def grid_outline(rng):
    cells = np.argwhere(rng.random((7, 7)) < 0.7) * 2.0
    union = shapely.union_all(shapely.box(*cells.T, *(cells + 2).T))
    return max(shapely.get_parts(union), key=lambda part: part.area)


def star_outline(rng, holes):
    def ring(count, low, high):
        angles = (np.arange(count) + rng.uniform(0.1, 0.9, count)) * 2 * np.pi / count
        return np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(low, high, (count, 1))

    return shapely.Polygon(
        ring(rng.integers(8, 30), 12, 25), [ring(5, 1, 3) + np.array([x, 0]) for x in (-4, 4)[:holes]]
    )


def test_a_rectangle_collapses_to_a_line():
    assert inner_nodes(RECTANGLE).tolist() == [[4, 4, 4], [10, 4, 4]]


@pytest.mark.parametrize("corners", [3, 4, 6, 12, 64])
def test_a_regular_polygon_has_one_apex(corners):
    angles = np.arange(corners) * 2 * np.pi / corners
    polygon = shapely.Polygon(8 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert inner_nodes(polygon) == pytest.approx(np.array([[0, 0, 8 * np.cos(np.pi / corners)]]), abs=1e-3)


def test_split_and_edge_events_at_one_time():
    assert inner_nodes(TEE).tolist() == [[4, 4, 4], [12, 4, 4], [12, 16, 4], [20, 4, 4]]


def test_speeds_move_the_ridge_and_zero_gives_a_gable():
    xy, after = arrays(RECTANGLE)
    along = xy[after] - xy
    speeds = np.select([along[:, 0] > 0, along[:, 0] < 0], [3.0, 1.0], 0.0)
    assert inner_nodes(RECTANGLE, speeds).tolist() == [[0, 6, 2], [14, 6, 2]]


def test_walls_that_all_stand_still_are_refused():
    with pytest.raises(SkeletonError):
        straight_skeleton(*arrays(RECTANGLE), np.zeros(4))


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize(
    "polygon",
    [
        COURT,
        shapely.Polygon([(0, 0), (5, 0), (14, 0), (14, 8), (9, 8), (0, 8)]),
        shapely.Polygon(shapely.box(0, 0, 20, 20).exterior, [[(10, 0), (6, 8), (14, 8)]]),
        shapely.box(0, 0, 30, 10) - shapely.box(10, -1, 12, 2) - shapely.box(20, -1, 22, 2),
        shapely.box(-4, -14, 4, 14) | shapely.box(-14, -4, 14, 4),
    ],
    ids=["court", "collinear", "hole-touches-wall", "notches-in-line", "cross"],
)
def test_named_degeneracies(polygon, turn):
    assert_is_skeleton(placed(polygon, 400_000, 5_000_000, turn))


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-7, 1e-6, 1e-5, 1e-3])
def test_grid_outlines_exact_and_nearly_so(noise):
    rng = np.random.default_rng(3)
    for i in range(120):
        polygon = grid_outline(rng).simplify(0) if i % 2 else grid_outline(rng)
        polygon = shapely.transform(polygon, lambda xy: xy + noise * np.sin(xy @ [[12.9, 3.1], [7.7, 91.3]]))
        if (moved := placed(polygon, 400_000, 5_000_000, TURNS[i % 4])).is_valid:
            assert_is_skeleton(moved)


def test_nodes_agree_with_cgal():
    rng = np.random.default_rng(4)
    for i in range(90):
        polygon = star_outline(rng, holes=i % 3)
        xy, after = arrays(polygon)
        ours, theirs = straight_skeleton(xy, after).nodes[:, :2], cgal_nodes(shapely.orient_polygons(polygon))
        assert max(KDTree(ours).query(theirs)[0].max(), KDTree(theirs).query(ours)[0].max()) < 1e-3


def test_a_crossed_outline_ends_instead_of_hanging():
    rng, refused = np.random.default_rng(5), 0
    for _ in range(100):
        try:
            straight_skeleton(rng.uniform(0, 20, (25, 2)), np.roll(np.arange(25), -1))
        except SkeletonError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(("polygon", "distance", "contours"), [(ELL, 1, 1), (ELL, 3.5, 1), (COURT, 2, 2), (ELL, 9, 0)])
def test_inset_contours_are_mitred_offsets(polygon, distance, contours):
    found = inset(*arrays(polygon), distance)
    assert len(found) == contours
    area = sum(cross(ring, np.roll(ring, -1, axis=0)).sum() / 2 for ring in found)
    assert area == pytest.approx(polygon.buffer(-distance, join_style="mitre").area)


def test_triangulation_uses_every_corner_and_has_no_slivers():
    polygon = shapely.segmentize(COURT, 2.0)
    xy, after = arrays(polygon)
    triangles = triangulate(xy, np.arange(len(xy)), after)
    areas = cross(xy[triangles[:, 1]] - xy[triangles[:, 0]], xy[triangles[:, 2]] - xy[triangles[:, 0]]) / 2
    assert len(triangles) == len(xy)
    assert areas.min() > 1
    assert areas.sum() == pytest.approx(polygon.area)
