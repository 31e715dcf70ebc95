"""A cheaper stand-in for the distance, by vertex clustering with quadrics (Lindstrom, 2000).

Collapsing edges keeps more shape for the same count, but it stalls on models made of many loose parts, as most
houses are. Clustering does not, and each triangle that is left is one of the artist's, with its own texture.
"""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.models.mesh import Model, doubled_areas, unit

_DETAILED = 500  # triangles; a model with no more is its own stand-in
_SHARE, _FEWEST, _MOST = 0.15, 200, 3000
_HALVINGS = 9


def stand_in(model: Model) -> tuple[Model, float] | None:
    """The stand-in, and the side in metres of the cubes within which its detail is lost."""
    if len(model.triangles) <= _DETAILED:
        return None
    budget = np.clip(_SHARE * len(model.triangles), _FEWEST, _MOST)
    normals = doubled_areas(model.xyz, model.triangles)
    by_size = model.triangles[np.argsort(-np.linalg.norm(normals, axis=1), kind="stable")]
    coarse = float(np.ptp(model.xyz, axis=0).max()) / 2
    fine = coarse / 256
    for _ in range(_HALVINGS):
        side = (coarse * fine) ** 0.5
        coarse, fine = (
            (side, fine) if len(_surviving(by_size, _clusters(model.xyz, side))) <= budget else (coarse, side)
        )
    cluster = _clusters(model.xyz, coarse)
    kept = _surviving(by_size, cluster)
    if len(kept) == 0:
        return None
    xyz = _best_points(model, cluster, normals)[cluster]
    return model._replace(xyz=xyz, normals=0 * model.normals).keeping(kept), coarse


def _clusters(xyz: Floats, side: float) -> Ints:
    cubes = ((xyz - xyz.min(axis=0)) / side + 0.5).astype(np.int64)
    return np.unique(cubes @ np.array([1 << 40, 1 << 20, 1]), return_inverse=True)[1]


def _surviving(triangles: Ints, cluster: Ints) -> Ints:
    """Those with corners in three clusters; of several between the same three, the first."""
    a, b, c = np.sort(cluster[triangles], axis=1).T
    (spread,) = np.nonzero((a != b) & (b != c))
    pair = np.unique(a[spread] << 31 | b[spread], return_inverse=True)[1]
    return triangles[spread[np.unique(pair << 31 | c[spread], return_index=True)[1]]]


def _best_points(model: Model, cluster: Ints, normals: Floats) -> Floats:
    """The point of each cluster that is nearest to the planes of its faces, which keeps corners and ridges sharp."""
    count, owner = int(cluster.max()) + 1, cluster[model.triangles].ravel()
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, cluster, model.xyz)
    np.maximum.at(high, cluster, model.xyz)
    middle, facing, weighted = (low + high) / 2, np.repeat(unit(normals), 3, axis=0), np.repeat(normals, 3, axis=0)
    heights = ((model.xyz[model.triangles.ravel()] - middle[owner]) * facing).sum(axis=1)
    quadrics = np.array([[np.bincount(owner, w * f, count) for f in facing.T] for w in weighted.T]).T
    pulls = np.array([np.bincount(owner, w * heights, count) for w in weighted.T]).T
    slack = (1e-3 * np.trace(quadrics, axis1=1, axis2=2) + 1e-30)[:, None, None] * np.eye(3)
    return np.clip(middle + np.linalg.solve(quadrics + slack, pulls[..., None])[..., 0], low, high)
