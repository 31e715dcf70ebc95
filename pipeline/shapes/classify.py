"""Finds the dominant shapes. docs/method.md explains each step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex
from pipeline.settings import Fit
from pipeline.shapes.medoids import UNSERVED, growing_medoids
from pipeline.shapes.moments import hu_distances, hu_features, nearest_features
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.procrustes import Forms, best_matches, distance_matrix, normalise
from pipeline.threads import in_parallel
from pipeline.tolerances import MAX_SHAPE_CORNERS

REACH = {"morph": 0.45, "rigid": 0.25}  # an outline further than this from every shape is visually distinct
_SAMPLE = 1000  # outlines of one corner count that are clustered; the rest are assigned afterwards
_MISFIT = {"morph": 0.05, "rigid": 3.0}  # what a unit of distance costs, against 1 for an unserved outline
_SLACK, _NOISE = 0.02, 0.001  # k may be smaller if that adds no more than 2%, or this mean distance
SIZE_STEP = 1.3
KeepCurve = Callable[[list[float], int], None] | None


@dataclass(frozen=True)
class Family:
    """The outlines with one number of corners, and the shapes among them."""

    bodies: Ints
    forms: Forms
    sizes: Floats  # each outline's norm
    medoids: Ints  # positions in `bodies`
    assigned: Ints | None = None  # in a rigid fit, each outline's position in `medoids`, or -1
    features: Floats | None = None  # with the image metric, what is compared instead of the forms
    pinned: Forms | None = None  # shapes of an earlier build, in metres, which stand in for the medoids
    numbers: Ints | None = None  # that the pinned shapes keep
    had: Flags | None = None  # for each outline and pinned shape, whether they went together before


def classify(
    outlines: Outlines,
    eligible: Flags,
    fit: Fit,
    max_shapes: int,
    keep_curve: KeepCurve = None,
    metric: str = "geometry",
) -> list[Family]:
    return dominant_shapes(families_of(outlines, eligible, metric), fit, max_shapes, keep_curve)


def families_of(outlines: Outlines, eligible: Flags, metric: str) -> list[Family]:
    """Outlines of different corner counts are infinitely far apart, so each count is clustered alone."""
    simple = eligible & (np.diff(outlines.first_rings) == 1) & (outlines.counts <= MAX_SHAPE_CORNERS)
    families = []
    for n in np.unique(outlines.counts[simple]):
        (bodies,) = np.nonzero(simple & (outlines.counts == n))
        forms, sizes = normalise(as_complex(outlines.xy.take(outlines.starts[bodies, None] + np.arange(n), 0)))
        features = hu_features(outlines.take(bodies)) if metric == "image" else None
        families.append(Family(bodies, forms, sizes, np.empty(0, np.int64), None, features))
    return families


def dominant_shapes(families: list[Family], fit: Fit, max_shapes: int, keep_curve: KeepCurve) -> list[Family]:
    steps = list(_solutions(families, fit, max_shapes))
    tolerable = steps[-1][1] * (1 + _SLACK) + _NOISE * _MISFIT[fit] * sum(len(family.bodies) for family in families)
    k = next(k for k, (_, cost) in enumerate(steps) if cost <= tolerable)
    if keep_curve:
        keep_curve([cost for _, cost in steps], k)
    if fit == "rigid":
        return _sized(families, [medoids for medoids, _ in steps[: k + 1]], max_shapes)
    return [Family(f.bodies, f.forms, f.sizes, m) for f, m in zip(families, steps[k][0], strict=True) if len(m)]


def _solutions(families: list[Family], fit: Fit, max_shapes: int) -> Iterator[tuple[list[Ints], float]]:
    """Each family's medoids and the total cost, for k = 0, 1, ...; each new shape goes where it saves most."""
    searches = [_search(family, fit) for family in families]
    current = list(in_parallel(lambda search: next(search), searches))
    offers = [next(search, now) for search, now in zip(searches, current, strict=True)]
    for _ in range(max_shapes + 1):
        yield [medoids for medoids, _ in current], sum(cost for _, cost in current)
        savings = [now[1] - offer[1] for now, offer in zip(current, offers, strict=True)]
        if max(savings, default=0) <= 1e-9:
            return
        best = int(np.argmax(savings))
        current[best] = offers[best]
        offers[best] = next(searches[best], current[best])


def _search(family: Family, fit: Fit) -> Iterator[tuple[Ints, float]]:
    """A family's medoids for k = 0, 1, ..., with their cost scaled from the sample to the whole."""
    count = len(family.bodies)
    sample = np.sort(np.random.default_rng(0).permutation(count)[:_SAMPLE])
    weight = count / len(sample)
    morphs = np.ones((1, 1), bool)
    if family.features is None or fit == "morph":
        distances, morphs = distance_matrix(family.forms[sample])
    if family.features is not None:
        distances = hu_distances(family.features[sample], family.features[sample])
    served = (distances <= REACH[fit]) & (morphs | (fit == "rigid"))
    # Farthest-first seeding would spend its shapes on outlines that resemble no other: set those aside.
    (common,) = np.nonzero(served.sum(axis=1) > 1)
    distances, served = distances.take(common, 0).take(common, 1), served.take(common, 0).take(common, 1)
    costs = np.where(served, distances * _MISFIT[fit], UNSERVED)
    yield np.empty(0, np.int64), len(common) * UNSERVED * weight
    for medoids, cost in growing_medoids(distances, costs):
        yield sample[common[medoids]], cost * weight


def _sized(families: list[Family], steps: list[list[Ints]], max_shapes: int) -> list[Family]:
    """Split by size. That multiplies the shapes, so take the most clusters whose split fits the limit,
    or else those whose most populous classes serve the most outlines."""
    best: list[Family] = []
    most, k = 0, len(steps) - 1
    while k > 0:
        classes = [
            (f, medoid, members)
            for f, (family, medoids) in enumerate(zip(families, steps[k], strict=True))
            for medoid, members in _size_classes(family, medoids)
        ]
        kept = sorted(classes, key=lambda found: -len(found[2]))[:max_shapes]
        if (served := sum(len(members) for *_, members in kept)) > most:
            most, best = served, []
            for f, family in enumerate(families):
                own = [(medoid, members) for g, medoid, members in kept if g == f]
                assigned = np.full(len(family.bodies), -1)
                for position, (_, members) in enumerate(own):
                    assigned[members] = position
                if own:
                    medoids = np.array([medoid for medoid, _ in own])
                    best.append(Family(family.bodies, family.forms, family.sizes, medoids, assigned))
        if len(classes) <= max_shapes:
            break
        k = int(k * 0.85)
    return best


def _size_classes(family: Family, medoids: Ints) -> Iterator[tuple[int, Ints]]:
    """Scan each cluster by size, both ways from its medoid; an outline 30% off starts a new class."""
    if len(medoids) == 0:
        return
    if family.features is None:
        which, _, distances = best_matches(family.forms, family.forms[medoids], 1, REACH["rigid"], False)
    else:
        distances, which = nearest_features(family.features, family.features[medoids], REACH["rigid"])
    for position, medoid in enumerate(medoids):
        (members,) = np.nonzero((which[:, 0] == position) & np.isfinite(distances[:, 0]))
        scale = np.log(family.sizes[members] / family.sizes[medoid]) / np.log(SIZE_STEP)
        yield int(medoid), members[abs(scale) <= 1]
        for side in (scale, -scale):
            order = np.argsort(side, kind="stable")
            order = order[side[order] > 1]
            while len(order):
                # The new medoid is the best-formed outline near the middle of the next 30% either way.
                within = order[side[order] <= side[order[0]] + 1]
                leader = within[np.argmin(distances[members[within], 0] - 0.05 * side[within])]
                taken = side[order] <= side[leader] + 1
                yield int(members[leader]), members[order[taken]]
                order = order[~taken]
