"""A rigid fit by the image metric, in which outlines with different numbers of corners can share a shape.

A building that is drawn with a shape has that shape's walls rather than its own. So its outline is replaced by
the aligned shape, and party walls, roofs and facades are worked out on that.
"""

import numpy as np

from pipeline.arrays import Flags, Ints, as_complex, as_points
from pipeline.shapes.classify import Family, KeepCurve, dominant_shapes
from pipeline.shapes.moments import align, hu_features, moments_of
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.procrustes import normalise
from pipeline.tolerances import MAX_SHAPE_CORNERS

_MISFIT = 0.45  # moments of the third order miss much, so a shape that aligns worse than this is refused


def conform(
    outlines: Outlines, eligible: Flags, max_shapes: int, keep_curve: KeepCurve = None
) -> tuple[Outlines, Ints]:
    """The outlines as they will be drawn, and for each the body whose outline is its shape, or -1."""
    (bodies,) = np.nonzero(eligible & (np.diff(outlines.first_rings) == 1) & (outlines.counts <= MAX_SHAPE_CORNERS))
    shapes, sizes = np.full(len(outlines), -1), np.sqrt(outlines.areas[bodies])
    everyone = Family(bodies, np.empty((0, 0), complex), sizes, bodies[:0], None, hu_features(outlines)[bodies])
    for family in dominant_shapes([everyone] if len(bodies) else [], "rigid", max_shapes, keep_curve):
        assert family.assigned is not None
        shapes[bodies] = np.where(family.assigned >= 0, bodies[family.medoids[family.assigned]], -1)
    (served,) = np.nonzero(shapes >= 0)
    found, turns, mirrored = align(outlines, served, shapes[served]), np.ones(len(shapes), complex), shapes < -1
    turns[served], mirrored[served] = found.turn, found.mirrored
    shapes[served[found.error > _MISFIT]] = -1

    drawn = outlines.take(np.where(shapes < 0, np.arange(len(shapes)), shapes))
    owner, centroids = drawn.owner, moments_of(outlines).centroids
    # A mirror image runs clockwise, so its corners are taken backwards.
    corner = np.arange(len(drawn.xy))
    backwards = drawn.starts[owner] + drawn.starts[owner + 1] - 1 - corner
    local = as_complex(drawn.xy) - centroids[shapes[owner]]
    laid = as_points(centroids[owner] + turns[owner] * np.where(mirrored[owner], np.conj(local[backwards]), local))
    return drawn.moved(np.where(shapes[owner, None] < 0, drawn.xy, laid)), shapes


def conformed_families(outlines: Outlines, shapes: Ints) -> list[Family]:
    """What `classify` would give, for outlines that are already copies of their shapes."""
    families = []
    for n in np.unique(outlines.counts[shapes >= 0]):
        (bodies,) = np.nonzero((shapes >= 0) & (outlines.counts == n))
        forms, sizes = normalise(as_complex(outlines.xy[outlines.starts[bodies, None] + np.arange(n)]))
        _, medoids, assigned = np.unique(shapes[bodies], return_index=True, return_inverse=True)
        families.append(Family(bodies, forms, sizes, medoids, assigned))
    return families
