"""Makes neighbours share their walls to the last digit."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely import Polygon

TOLERANCE = 0.02


def weld(outlines: list[Polygon]) -> list[Polygon]:
    """Merge corners that nearly meet, and add to each wall the neighbours' corners that lie on it.

    A corner that only rests against a wall would cross it or leave it once rounded to a millimetre.
    """
    rings, owners = shapely.get_rings(outlines, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    pairs = KDTree(points).query_pairs(TOLERANCE, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
    node_of = connected_components(links, directed=False)[1]
    nodes = points[np.unique(node_of, return_index=True)[1]]

    is_wall = (ring_of[:-1] == ring_of[1:]) & (node_of[:-1] != node_of[1:])
    starts, ends = node_of[:-1][is_wall], node_of[1:][is_wall]
    walls = shapely.linestrings(np.stack([nodes[starts], nodes[ends]], axis=1))
    wall, node = shapely.STRtree(shapely.points(nodes)).query(walls, "dwithin", TOLERANCE)
    wall, node = wall[node != ends[wall]], node[node != ends[wall]]
    order = np.lexsort((np.hypot(*(nodes[node] - nodes[starts[wall]]).T), wall))
    welded = shapely.linearrings(nodes[node[order]], indices=ring_of[:-1][is_wall][wall[order]])
    return list(shapely.polygons(welded, indices=owners))
