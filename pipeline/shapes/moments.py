"""The image metric: Hu's first six invariants, and alignment by principal axes.

The paper sums over a footprint's pixels. Here the same moments are integrated exactly over its outline, which is
what those sums tend to as the pixels shrink. As complex moments, c[p, q] = ∫ z^p conj(z)^q, they are short to write.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points
from pipeline.shapes.outlines import Outlines

_ROUND = 0.2  # the elongation below which principal axes are mostly noise


class Moments(NamedTuple):
    """One row an outline. All but the first two are central and divided by the area's power that cancels scale."""

    areas: Floats
    centroids: np.ndarray  # complex
    c11: Floats
    c21: np.ndarray
    harmonics: np.ndarray  # (n, 3): c20, c30 and c40


class Alignment(NamedTuple):
    """A shape's point z, about its centroid, goes to centroid + turn * (conj(z) if mirrored else z)."""

    turn: np.ndarray  # complex, of modulus 1
    mirrored: Flags
    error: Floats  # the area that only one of the two covers, as a share of either, at equal size


def moments_of(outlines: Outlines) -> Moments:
    """Summed over the triangles that each wall makes with the centroid."""
    corners, owner = as_complex(outlines.xy), outlines.owner
    first = corners[outlines.starts[:-1]]
    a = corners - first[owner]
    b = a[outlines.after]
    centroids = first + outlines.total((np.conj(a) * b).imag * (a + b)) / (6 * outlines.areas)
    a = (corners - centroids[owner]) / np.sqrt(outlines.areas)[owner]
    b = a[outlines.after]
    twice, u, v = (np.conj(a) * b).imag, np.conj(a), np.conj(b)
    c11 = outlines.total(twice * (a * u + b * v + a * v).real) / 12
    c21 = outlines.total(twice * (a * a * (3 * u + v) + 2 * a * b * (u + v) + b * b * (u + 3 * v))) / 60
    harmonics = [
        outlines.total(twice * sum(a**k * b ** (n - k) for k in range(n + 1))) / ((n + 1) * (n + 2)) for n in (2, 3, 4)
    ]
    return Moments(outlines.areas, centroids, c11, c21, np.column_stack(harmonics))


def hu_invariants(moments: Moments) -> Floats:
    """(n, 6). The seventh is left out because it would tell an outline from its mirror image."""
    c20, c30, c12 = moments.harmonics[:, 0], moments.harmonics[:, 1], np.conj(moments.c21)
    return np.column_stack(
        [moments.c11, abs(c20) ** 2, abs(c30) ** 2, abs(c12) ** 2, (c30 * c12**3).real, (c20 * c12**2).real]
    )


def hu_features(outlines: Outlines) -> Floats:
    """The invariants, each brought to the first degree in the moments so that all six have a say.

    As they stand, the last four are thousands of times smaller than the first. On this scale a rectangle is
    about as far from a stretched one as it is by Procrustes.
    """
    i1, i2, i3, i4, i5, i6 = hu_invariants(moments_of(outlines)).T
    skew, third = np.sqrt(i3 + i4) + 1e-9, i1**1.5
    lopsided = np.array([np.sqrt(i3), np.sqrt(i4), i5 / skew**3, i6 / (i1 * skew)]) / third
    return np.column_stack([np.log(i1), np.sqrt(i2) / i1, *lopsided]) / 2


def hu_distances(first: Floats, second: Floats) -> Floats:
    return cdist(first, second)


def nearest_features(features: Floats, shapes: Floats, reach: float) -> tuple[Floats, Ints]:
    """As columns: the distance to the nearest shape, infinite beyond `reach`, and which that is."""
    return KDTree(shapes).query(features, [1], distance_upper_bound=reach)


def align(outlines: Outlines, bodies: Ints, shapes: Ints) -> Alignment:
    """How each of `shapes` is laid on its body; both are positions in `outlines`.

    Principal axes leave a half-turn and a mirror open, and the least error settles them. An outline that is
    nearly as wide as long has no such axes, so its threefold and fourfold ones are tried as well.
    """
    moments = moments_of(outlines)
    units = (as_complex(outlines.xy) - moments.centroids[outlines.owner]) / np.sqrt(moments.areas)[outlines.owner]
    unit = outlines.moved(as_points(units))
    best = Alignment(np.ones(len(bodies), complex), np.zeros(len(bodies), bool), np.full(len(bodies), np.inf))
    elongation = abs(moments.harmonics[:, 0]) / moments.c11
    (round_,) = np.nonzero(np.minimum(elongation[bodies], elongation[shapes]) < _ROUND)
    for fold, rows in ((2, np.arange(len(bodies))), (3, round_), (4, round_)):
        if len(rows) == 0:
            continue
        wanted, own = moments.harmonics[bodies[rows], fold - 2], moments.harmonics[shapes[rows], fold - 2]
        targets, movable = unit.polygons[bodies[rows]], unit.take(shapes[rows])
        for mirrored in (False, True):
            for step in range(fold):
                turn = np.exp(1j * (np.angle(wanted * (own if mirrored else np.conj(own))) + 2 * np.pi * step) / fold)
                corners = as_complex(movable.xy * (1, -1 if mirrored else 1)) * turn[movable.owner]
                laid = shapely.make_valid(movable.moved(as_points(corners)).polygons)
                error = 2 - 2 * shapely.area(shapely.intersection(laid, shapely.make_valid(targets)))
                better = error < best.error[rows] - 1e-6
                won = rows[better]
                best.turn[won], best.mirrored[won], best.error[won] = turn[better], mirrored, error[better]
    return best
