"""Roofs that close to one point: pyramids, cones, domes and onions."""

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Floats, as_complex, as_points, starts_of
from pipeline.layout import SLOPE
from pipeline.roofs.mesh import Plan, Roof, RoofError
from pipeline.roofs.styles import RoofStyle

_MERIDIANS = 20
_MIN_ROOM = 0.2  # least distance from the apex to a wall's line, as a share of the outline's half-width
_MIN_FILL = 0.45  # a round roof covers at least this share of its outline


def has_apex(plan: Plan) -> bool:
    """Whether the outline is compact enough that its centre has a good view of every wall."""
    if not np.array_equal(plan.after, np.roll(np.arange(len(plan.xy)), -1)):
        return False
    corners, _, _ = _normalise(plan.xy)
    return bool(_wall_distances(corners).min() > _MIN_ROOM)


def apex_roof(plan: Plan, style: RoofStyle) -> Roof:
    """Rings that shrink towards the centre. From point `round_from` of the profile on they are ellipses."""
    corners, centre, frame = _normalise(plan.xy)
    radius = _wall_distances(corners).min()
    if radius <= 0:
        raise RoofError
    area = (np.conj(corners) * np.roll(corners, -1)).imag.sum() / 2
    rounded = style.round_from if np.pi * radius**2 > _MIN_FILL * area else None
    circle = radius * corners[0] / abs(corners[0]) * np.exp(2j * np.pi * np.arange(_MERIDIANS) / _MERIDIANS)
    rings = [circle if rounded and i >= rounded else corners for i in range(len(style.profile) - 1)]

    vertices, triangles, faces = [], [], []
    first = 0
    for i, (ring, (run, rise)) in enumerate(zip(rings, style.profile, strict=False)):
        xy = centre + as_points(ring * (1 - run)) @ frame
        vertices.append(np.column_stack([plan.xy if i == 0 else xy, np.full(len(ring), rise)]))
        here = first + np.arange(len(ring))
        first += len(ring)
        if i + 1 == len(rings):
            band = np.column_stack([here, np.roll(here, -1), np.full(len(ring), first)])
        else:
            band = _join(here, first + np.arange(len(rings[i + 1])), ring, rings[i + 1])
        paired = i + 1 < len(rings) and ring is rings[i + 1]
        faces.append(2 * first * _MERIDIANS + np.arange(len(band)) // (2 if paired else 1))
        triangles.append(band)
    vertices.append(np.array([[*centre, 1.0]]))
    face = np.unique(np.concatenate(faces), return_inverse=True)[1]
    labels = np.column_stack([face, np.full(len(face), SLOPE), np.full(len(face), -1)])
    run = _wall_distances(as_complex(plan.xy - centre)).min()
    return Roof(np.concatenate(vertices), np.concatenate(triangles), labels, float(run))


def _normalise(xy: Floats) -> tuple[NDArray[np.complex128], Floats, Floats]:
    """The outline about its centroid, stretched until it is as wide as long (a rectangle becomes the
    square from -1 to 1), with the centroid and the matrix that undo this."""
    a = xy - xy[0]
    b = np.roll(a, -1, axis=0)
    areas = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    middle = areas @ (a + b) / (3 * areas.sum())
    moments = sum(np.einsum("i,ij,ik->jk", areas, p, p) for p in (a, b, a + b)) / (12 * areas.sum())
    values, vectors = np.linalg.eigh(3 * (moments - np.outer(middle, middle)))
    frame = vectors * np.sqrt(np.maximum(values, 1e-12)) @ vectors.T
    return as_complex((a - middle) @ np.linalg.inv(frame)), xy[0] + middle, frame


def _wall_distances(corners: NDArray[np.complex128]) -> Floats:
    """From the origin to each wall's line; negative where the origin is behind it."""
    following = np.roll(corners, -1)
    return (np.conj(corners) * following).imag / abs(following - corners)


def _join(lower: np.ndarray, upper: np.ndarray, below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Triangles between two rings that start at the same bearing. The ring whose next side faces the
    earlier direction goes first, as on a convex hull."""
    steps = []
    for ring in (below, above):
        turn = np.cumsum(np.angle(np.roll(ring, -1) / ring))
        heading = np.unwrap(np.angle((np.roll(ring, -1) - ring) / ring[0]))
        convex = (np.diff(heading) > 0).all()
        steps.append((turn, heading, convex))
    pick = 1 if steps[0][2] and steps[1][2] else 0
    from_upper = np.argsort(np.concatenate([steps[0][pick], steps[1][pick]]), kind="stable") >= len(lower)
    j = starts_of(from_upper)[:-1]
    i = np.arange(len(j)) - j
    middle = np.where(from_upper, upper[(j + 1) % len(upper)], lower[(i + 1) % len(lower)])
    return np.column_stack([lower[i % len(lower)], middle, upper[j % len(upper)]])
