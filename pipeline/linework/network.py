"""Joins unordered, inexact segments into a planar network. Each step is a sort or a tree query."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints, as_complex, as_points, cross
from pipeline.limits import MAX_CROSSINGS

_NEIGHBOURS = 8  # that an end is linked to; more ends at one corner are linked through each other
_CORNER_SPREAD = 1.5  # tolerances that the ends of one corner may span
_EXACT = 1e-6  # metres; the tolerance is never less, so that rounding opens no gap
_NONE = np.empty(0, object)
_BATCH = 1000  # edges
_FIRST_PAIRS = 1_000_000  # that the first sample may yield at worst
_NEARBY = 200  # segments whose bounds may overlap one's own, on average


class TangleError(Exception):
    """The lines cross so often that they cannot be a map of buildings."""


class Network(NamedTuple):
    faces: np.ndarray
    leftovers: np.ndarray  # lines that bound no face
    joins: int  # places where a gap was closed or an overshoot trimmed


def join_segments(segments: Floats, tolerance: float) -> Network:
    """`segments` is (n, 2, 2), in metres. Ends within `tolerance` of each other, or of a segment, meet it."""
    tolerance = max(tolerance, _EXACT)
    places, ends = np.unique(as_complex(segments).ravel(), return_inverse=True)
    points, edges = as_points(places), _distinct(ends.reshape(-1, 2))
    if len(edges) == 0:
        return Network(_NONE, _NONE, 0)
    links = _links(points, tolerance)
    corner = _corners(points, links, tolerance)
    nodes = _positions(points, edges, corner, tolerance)
    joins = len(np.unique(corner[np.hypot(*(nodes[corner] - points).T) > _EXACT]))
    # Where a crowd of loose ends had to be split into several corners, those are tied to each other.
    loose = np.bincount(edges.ravel(), minlength=len(points)) == 1
    edges = _distinct(corner[np.concatenate([edges, links[loose[links].any(axis=1)]])])
    if len(edges) == 0:
        return Network(_NONE, _NONE, joins)
    batches, allowed = [], MAX_CROSSINGS + len(edges)
    for batch in _batches(nodes, edges, tolerance):
        used, own = np.unique(batch, return_inverse=True)
        tree = shapely.STRtree(shapely.linestrings(nodes[batch]))
        allowed -= _count_crossings(nodes[batch], tree, allowed)
        moved, pieces, landed = _add_junctions(nodes[used], own.reshape(-1, 2), tree, tolerance)
        batches.append(moved[pieces])
        joins += landed
    faces, leftovers = zip(*map(_enclose, batches), strict=True)
    return Network(np.concatenate(faces), np.concatenate(leftovers), joins)


def _enclose(segments: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The faces, and the lines left over, once every crossing is a corner."""
    faces, cuts, dangles, _ = shapely.polygonize_full([shapely.union_all(shapely.linestrings(segments))])
    leftovers = shapely.line_merge(shapely.MultiLineString([*cuts.geoms, *dangles.geoms]))
    return shapely.get_parts(faces), shapely.get_parts(leftovers)


def _distinct(edges: Ints) -> Ints:
    """Each edge once, whichever way it runs, and none of no length."""
    edges = np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1).astype(np.int64)
    keys = np.sort(edges[:, 0] << 32 | edges[:, 1])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], 1 << 32))


def _components(count: int, pairs: Ints) -> Ints:
    return connected_components(coo_array((np.ones(len(pairs), bool), pairs.T), (count, count)), directed=False)[1]


def _bounds(points: Floats, group: Ints) -> tuple[Floats, Floats]:
    low, high = np.full((group.max() + 1, 2), np.inf), np.full((group.max() + 1, 2), -np.inf)
    np.minimum.at(low, group, points)
    np.maximum.at(high, group, points)
    return low, high


def _batches(nodes: Floats, edges: Ints, tolerance: float) -> list[Ints]:
    """The edges in lots that cannot affect each other, and are small enough for the processor's cache."""
    piece = _components(len(nodes), edges)
    boxes = shapely.box(*(np.hstack(_bounds(nodes, piece)) + np.array([-1, -1, 1, 1]) * tolerance).T)
    tree, pairs = shapely.STRtree(boxes), []
    for first in range(0, len(boxes), _BATCH):
        pairs.append(tree.query(boxes[first : first + _BATCH]).T + np.array([first, 0]))
        if len(pairs[-1]) > _NEARBY * _BATCH:  # nested like contours
            return [edges]
    owners = _components(len(boxes), np.concatenate(pairs))[piece[edges[:, 0]]]
    batch = (np.cumsum(np.bincount(owners)) // _BATCH)[owners]
    order = np.argsort(batch, kind="stable")
    return np.split(edges[order], np.nonzero(np.diff(batch[order]))[0] + 1)


def _links(points: Floats, tolerance: float) -> Ints:
    """Pairs of points within the tolerance, the closest first."""
    distances, nearest = KDTree(points).query(points, _NEIGHBOURS + 1, distance_upper_bound=tolerance * (1 + 1e-9))
    rows, ranks = np.nonzero(np.isfinite(distances))
    links = _distinct(np.column_stack([rows, nearest[rows, ranks]]))
    return links[np.argsort(np.hypot(*(points[links[:, 0]] - points[links[:, 1]]).T), kind="stable")]


def _corners(points: Floats, links: Ints, tolerance: float) -> Ints:
    """The corner that each point belongs to. Linked points are one, unless they string out as along a fine curve."""
    group = _components(len(points), links)
    low, high = _bounds(points, group)
    spread = _CORNER_SPREAD * tolerance
    strung = ((high - low).max(axis=1) > spread)[group]
    members = {int(point): [int(point)] for point in np.nonzero(strung)[0]}
    for a, b in links[strung[links[:, 0]]].tolist():
        if members[a] is not members[b] and np.ptp(points[joined := members[a] + members[b]], axis=0).max() <= spread:
            members.update(dict.fromkeys(joined, joined))
    group[list(members)] = [len(low) + own[0] for own in members.values()]
    return np.unique(group, return_inverse=True)[1]


def _positions(points: Floats, edges: Ints, corner: Ints, tolerance: float) -> Floats:
    """Where the lines of each corner's segments meet best, so that closing a gap does not skew a wall."""
    mean = np.column_stack([np.bincount(corner, axis) for axis in points.T]) / np.bincount(corner)[:, None]
    edges = edges[corner[edges[:, 0]] != corner[edges[:, 1]]]
    along = np.diff(as_complex(points)[edges], axis=1)
    normals, ends = as_points(np.repeat(1j * along / abs(along), 2)), edges.ravel()
    offsets = ((points[ends] - mean[corner[ends]]) * normals).sum(axis=1)
    matrices, targets = np.tile(1e-6 * np.eye(2), (len(mean), 1, 1)), np.zeros_like(mean)
    np.add.at(matrices, corner[ends], normals[:, :, None] * normals[:, None, :])
    np.add.at(targets, corner[ends], normals * offsets[:, None])
    shift = np.linalg.solve(matrices, targets[..., None])[..., 0]
    firm = np.linalg.det(matrices) > 0.05 * np.trace(matrices, axis1=1, axis2=2) ** 2  # not nearly parallel
    return mean + shift * (firm & (np.hypot(*shift.T) <= tolerance))[:, None]


def _count_crossings(segments: Floats, tree: shapely.STRtree, allowed: int) -> int:
    """In random samples of growing size, so that a tangle is refused before much is spent on it."""
    order = np.random.default_rng(0).permutation(len(segments))
    done = crossings = nearby = 0
    while done < len(order):
        batch = np.sort(order[done : done + min(max(done, 2, _FIRST_PAIRS // len(order)), 4096)])
        own, other = tree.query(tree.geometries[batch])
        a, b = segments[batch[own]], segments[other]
        crossings += int((_straddles(a, b) & _straddles(b, a)).sum())
        done, nearby = done + len(batch), nearby + len(own)
        if crossings / 2 > allowed or nearby > 10 * MAX_CROSSINGS + _NEARBY * done:
            raise TangleError
    return crossings // 2


def _straddles(a: Floats, b: Floats) -> np.ndarray:
    sides = cross((a[:, 1] - a[:, 0])[:, None], b - a[:, :1])
    return sides[:, 0] * sides[:, 1] < 0


def _add_junctions(nodes: Floats, edges: Ints, tree: shapely.STRtree, tolerance: float) -> tuple[Floats, Ints, int]:
    """Lead each edge through the nodes beside it. A loose end moves onto the edge, which so stays straight."""
    degree = np.bincount(edges.ravel(), minlength=len(nodes))
    node, edge = tree.query(shapely.linestrings(nodes[:, None] + np.array([[-tolerance], [tolerance]])))  # by bounds
    z = as_complex(nodes)
    start, along = z[edges[edge, 0]], z[edges[edge, 1]] - z[edges[edge, 0]]
    place = (z[node] - start) / np.where(along == 0, np.inf, along)
    share, gap = place.real, abs(place.imag * along)
    (beside,) = np.nonzero((share > 0) & (share < 1) & (gap <= tolerance) & (edges[edge] != node[:, None]).all(axis=1))
    beside = beside[np.argsort(gap[beside], kind="stable")]
    nearest = beside[np.unique(node[beside], return_index=True)[1]]
    landing = nearest[degree[node[nearest]] == 1]
    z[node[landing]] = (start + share * along)[landing]

    every = np.arange(len(edges))
    stops = np.concatenate([edges[:, 0], node[beside], edges[:, 1]])
    owners = np.concatenate([every, edge[beside], every])
    order = np.lexsort((np.concatenate([np.zeros(len(edges)), share[beside], np.ones(len(edges))]), owners))
    pieces = np.column_stack([stops[order][:-1], stops[order][1:]])[np.diff(owners[order]) == 0]
    return as_points(z), _distinct(pieces), int((gap[nearest] > _EXACT).sum())
