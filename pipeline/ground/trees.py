"""Trees: a plain crown that is always drawn, and leaves that grow on it as one comes near."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from pipeline.arrays import Floats
from pipeline.boxes import overlapping
from pipeline.exhibit.presence import coexist
from pipeline.ground.features import Feature, presence_of_features
from pipeline.ground.terrain import Terrain
from pipeline.layout import FIXTURE, NO_BODY
from pipeline.modules import Module
from pipeline.shapes.outlines import Outlines

_CROWN = np.array([0, 0, 0.63])  # its middle, in a tree of size 1; shaders/module.vert agrees
_RADII = np.array([0.5, 0.5, 0.37])
_ROW_SPACING, _WOOD_SPACING = 9.0, 11.0
_MOST_IN_WOODS = 30_000
_LEAVES = 1500
_ROOM = 8.0  # metres; a building further away does not stunt a tree


def tree_modules(tag: Callable[[str], int]) -> list[Module]:
    rng, leaves = np.random.default_rng(1), tag("leaves")
    crown, foliage = Module(), Module(reach=1.2)
    ring = np.exp(2j * np.pi * np.arange(5) / 4) * 0.035
    for a, b in pairwise(ring):
        crown.face(
            tag("bark"),
            [
                (a.real, a.imag, -0.5j),
                (b.real, b.imag, -0.5j),
                (b.real / 2, b.imag / 2, 0.5),
                (a.real / 2, a.imag / 2, 0.5),
            ],
        )
    points = _CROWN + _sphere(18) * _RADII * rng.uniform(0.76, 0.94, (18, 1))
    hull = ConvexHull(points)
    for corners, plane in zip(points[hull.simplices], hull.equations, strict=True):
        outward = np.cross(corners[1] - corners[0], corners[2] - corners[0]) @ plane[:3] > 0
        crown.face(leaves, corners.tolist()[:: 1 if outward else -1])
    boughs = _sphere(22) * rng.uniform(0.72, 0.92, (22, 1))
    for _ in range(_LEAVES):
        away = rng.normal(size=3)
        spot = boughs[rng.integers(len(boughs))] + 0.26 * away / np.linalg.norm(away)
        blade = rng.normal(size=(3, 3))
        blade = blade - blade.mean(axis=0)
        blade *= 0.27 / np.linalg.norm(blade, axis=1).mean()
        foliage.face(leaves, (_CROWN + spot * _RADII + 1j * blade).tolist(), both_sides=True)
    return [crown, foliage]


def _sphere(count: int) -> Floats:
    """Points spread evenly over the unit sphere."""
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * 2.399963
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


def plant_trees(
    features: list[Feature], terrain: Terrain, box: shapely.Polygon, buildings: Outlines, built: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The trees, and when each stands. A point is a tree, a line an avenue and an area a wood. None stands in a
    building of its time, which `built` gives."""
    rng = np.random.default_rng(2)
    shapes = np.array([feature.geometry for feature in features], object)
    beyond = ~shapely.covered_by(shapes, box)
    shapes[beyond] = shapely.intersection(shapes[beyond], box)
    areas, lengths = shapely.area(shapes), shapely.length(shapes)
    spacing = max(_WOOD_SPACING, np.sqrt(areas.sum() / _MOST_IN_WOODS))
    single, owners = shapely.get_coordinates(shapes[lengths == 0], return_index=True)
    spots, of_spot = [single], [np.nonzero(lengths == 0)[0][owners]]
    for i in np.nonzero(lengths)[0]:
        if areas[i]:
            west, south, east, north = shapes[i].bounds
            xy = np.mgrid[west:east:spacing, south:north:spacing].reshape(2, -1).T
            xy = xy + rng.uniform(0, spacing, xy.shape)
            spots.append(xy[shapely.contains_xy(shapes[i], *xy.T)])
        else:
            spots.append(shapely.get_coordinates(shapes[i].interpolate(np.arange(0, lengths[i], _ROW_SPACING))))
        of_spot.append(np.full(len(spots[-1]), i))
    owners = np.concatenate(of_spot)
    heights = np.minimum([feature.height for feature in features], 60)[owners]
    found = np.column_stack([np.concatenate(spots), heights])[np.argsort(owners, kind="stable")]
    presence = presence_of_features(features)[np.sort(owners)]
    room = _room(found[:, :2], presence, buildings, built)
    found, presence, room = found[room > 0.3], presence[room > 0.3], room[room > 0.3]
    height = np.where(found[:, 2] > 0, found[:, 2], rng.uniform(8, 14, len(found)) * np.interp(room, [1, 6], [0.6, 1]))
    width = np.minimum(height * rng.uniform(0.62, 0.85, len(found)), 2 * room + 2)
    trees = np.zeros(len(found), FIXTURE)
    trees["position"] = np.column_stack([found[:, :2], terrain.height_at(found[:, :2])])
    trees["size"], trees["heading"] = np.column_stack([width, width, height]), rng.uniform(0, 2 * np.pi, len(found))
    trees["body"] = NO_BODY
    return trees, presence


def _room(xy: Floats, presence: np.ndarray, buildings: Outlines, built: np.ndarray) -> Floats:
    """From each tree to the nearest building of its time, up to `_ROOM`."""
    room, count = np.full(len(xy), _ROOM), len(xy)
    if count:
        low, high = buildings.boxes
        pairs = np.sort(overlapping(np.vstack([xy, low - _ROOM]), np.vstack([xy, high + _ROOM])), axis=1)
        tree, house = (pairs[(pairs[:, 0] < count) & (pairs[:, 1] >= count)] - [0, count]).T
        tree, house = (column[coexist(presence[tree], built[house])] for column in (tree, house))
        near, house = np.unique(house, return_inverse=True)
        np.minimum.at(room, tree, shapely.distance(shapely.points(xy)[tree], buildings.take(near).polygons[house]))
    return room
