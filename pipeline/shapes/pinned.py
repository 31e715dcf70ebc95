"""Classification that keeps the shapes of an earlier build, so that models made for them stay on their outlines."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points
from pipeline.models.pins import Pins
from pipeline.models.sites import pinned_turn
from pipeline.settings import Settings
from pipeline.shapes.classify import REACH, SIZE_STEP, Family, classify, families_of
from pipeline.shapes.moments import align, hu_distances, hu_features, moments_of
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.procrustes import Forms, best_matches, normalise

_UNMOVED = 0.02  # metres
_MISFIT = 0.45  # of an alignment by moments


class Pinned(NamedTuple):
    shapes: list[Forms]
    before: list[set[int]]  # for each body, the shapes that its building had
    distinct: Flags  # the bodies that had none, and have not moved


def pinned_of(pins: Pins, outlines: Outlines, names: list[str], buildings: Ints) -> Pinned | None:
    """`buildings` gives each body's place in `names`. None if nothing is pinned."""
    if not pins.shapes:
        return None
    ids = [names[row] for row in buildings]
    had: dict[str, set[int]] = {}
    for number, pin in enumerate(pins.shapes):
        for name in pin.buildings:
            had.setdefault(name, set()).add(number)
    before, distinct = [had.get(name, set()) for name in ids], np.zeros(len(ids), bool)
    if known := list(pins.buildings.values()):
        middles = [complex(*pin.origin) + pinned_turn(pin) * as_complex(np.array(pin.outline)).mean() for pin in known]
        first = outlines.starts[:-1]
        outer = np.diff(outlines.ring_starts)[outlines.first_rings[:-1]]
        sums = np.vstack([np.zeros(2), np.cumsum(outlines.xy, axis=0)])
        gaps, _ = KDTree((sums[first + outer] - sums[first]) / outer[:, None]).query(as_points(np.array(middles)))
        unmoved = {pin.id for pin, gap in zip(known, gaps, strict=True) if gap < _UNMOVED}
        distinct = np.array([name in unmoved for name in ids])
    return Pinned([as_complex(np.array(pin.outline)) for pin in pins.shapes], before, distinct)


def classify_pinned(outlines: Outlines, eligible: Flags, pinned: Pinned, settings: Settings) -> list[Family]:
    """New shapes, as far as the limit leaves room, come from the outlines that no pinned shape serves."""
    left, families = eligible & ~pinned.distinct, []
    for family in families_of(outlines, eligible, "geometry"):
        numbers = np.array([i for i, shape in enumerate(pinned.shapes) if len(shape) == family.forms.shape[1]], int)
        if len(numbers) == 0:
            continue
        shapes = np.array([pinned.shapes[i] for i in numbers])
        had = np.array(
            [[number in pinned.before[body] for number in numbers.tolist()] for body in family.bodies.tolist()]
        )
        costs = _costs(family, shapes, had, settings.fit)
        costs[pinned.distinct[family.bodies, None] & ~had] = np.inf
        served = np.isfinite(costs).any(axis=1)
        left[family.bodies[served]] = False
        if served.any():
            assigned = costs[served].argmin(axis=1) if settings.fit == "rigid" else None
            own = Family(family.bodies[served], family.forms[served], family.sizes[served], numbers[:0], assigned)
            families.append(replace(own, pinned=shapes, numbers=numbers, had=had[served]))
    room = max(settings.max_shapes - len(pinned.shapes), 0)
    return families + classify(outlines, left, settings.fit, room, None, settings.metric)


def _costs(family: Family, shapes: Forms, had: Flags, fit: str) -> Floats:
    """Of each outline on each shape: infinite where it will not do, and least on the shape that it had."""
    forms, sizes = normalise(shapes)
    reach = REACH[fit] * (1 if fit == "morph" else 2)
    costs = np.hstack([best_matches(family.forms, form[None], 1, reach, fit == "morph")[2] for form in forms])
    if fit == "rigid":
        # A size class gathers outlines that are near its cluster's middle, and so up to twice as far from each other.
        steps = abs(np.log(family.sizes[:, None] / sizes) / np.log(SIZE_STEP))
        costs = np.where((steps <= 1.001) & (had | (costs <= REACH[fit])), costs + 0.1 * steps, np.inf)
    return costs - had


def conform_pinned(outlines: Outlines, eligible: Flags, pinned: Pinned) -> Outlines:
    """For a rigid fit by the image metric: each outline replaced by the pinned shape that serves it, if one does."""
    shapes, count = shapely.polygons([shapely.linearrings(as_points(shape)) for shape in pinned.shapes]), len(outlines)
    both = Outlines.of(np.concatenate([outlines.polygons, shapes]))
    features, sizes, centroids = hu_features(both), np.sqrt(both.areas), moments_of(both).centroids
    had = np.array([[number in before for number in range(len(shapes))] for before in pinned.before])
    costs = hu_distances(features[:count], features[count:])
    near = abs(np.log(sizes[:count, None] / sizes[count:])) <= 1.001 * np.log(SIZE_STEP)
    costs = np.where(near & (had | ((costs <= REACH["rigid"]) & ~pinned.distinct[:, None])), costs - had, np.inf)
    (served,) = np.nonzero(eligible & (np.diff(outlines.first_rings) == 1) & np.isfinite(costs).any(axis=1))
    chosen: Ints = costs[served].argmin(axis=1)
    found, polygons = align(both, served, count + chosen), outlines.polygons.copy()
    for i in np.nonzero(found.error <= _MISFIT)[0]:
        local = pinned.shapes[chosen[i]] - centroids[count + chosen[i]]
        laid = centroids[served[i]] + found.turn[i] * (local.conj() if found.mirrored[i] else local)
        polygons[served[i]] = shapely.Polygon(as_points(laid))
    return Outlines.of(polygons)
