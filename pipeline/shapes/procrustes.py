"""The Procrustes distance between outlines with equally many corners.

Corners are complex numbers about their mean, scaled to unit Frobenius norm. The rotation that the
paper takes from an SVD is then the argument of one inner product, and its modulus gives the distance.
An *alignment* is a number below 2n: which corner comes first, plus n for the mirror image.
"""

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled
from pipeline.tolerances import MAX_STRETCH, MAX_TURN

Forms = NDArray[np.complex128]


def normalise(corners: Forms) -> tuple[Forms, Floats]:
    """Rows of corners as unit forms, and each row's norm."""
    centred = corners - corners.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1)
    return centred / norms[..., None], norms


def corner_order(alignments: Ints, n: int) -> Ints:
    """For each alignment, the outline's corner that lies on each corner of the shape."""
    steps = np.where(alignments[..., None] >= n, -1, 1) * np.arange(n)
    return np.mod(alignments[..., None] + steps, n).astype(np.int64)


def wall_order(alignments: Ints, n: int) -> Ints:
    """Likewise for walls. In a mirror image they run backwards, so each starts one corner further on."""
    return np.mod(corner_order(alignments, n) - alignments[..., None] // n, n).astype(np.int64)


@compiled
def _aligned(form: Forms, alignment: int, j: int) -> complex:
    n = len(form)
    if alignment < n:
        return form[alignment + j if alignment + j < n else alignment + j - n]
    return np.conj(form[alignment - j if alignment - j < n else alignment - j - n])


@compiled
def _compare(form: Forms, shape: Forms, alignment: int) -> complex:
    inner = 0j
    for j in range(len(form)):
        inner += _aligned(form, alignment, j) * np.conj(shape[j])
    return inner


@compiled
def _can_morph(form: Forms, shape: Forms, alignment: int, inner: complex) -> bool:
    """Whether no wall has to stretch or turn too far."""
    n, turn = len(form), inner / abs(inner)
    for j in range(n):
        wall = _aligned(form, alignment, (j + 1) % n) - _aligned(form, alignment, j)
        change = wall / (turn * (shape[(j + 1) % n] - shape[j]))
        size = abs(change)
        if not (1 / MAX_STRETCH <= size <= MAX_STRETCH and change.real >= size * np.cos(np.radians(MAX_TURN))):
            return False
    return True


@compiled
def distance_matrix(forms: Forms) -> tuple[Floats, np.ndarray]:
    """The least distance between each two forms over all alignments, and whether one morphs onto the other."""
    m, n = forms.shape
    distances, morphs = np.zeros((m, m)), np.ones((m, m), np.bool_)
    for a in range(m):
        for b in range(a):
            best, strongest, inner = 0, -1.0, 0j
            for alignment in range(2 * n):
                found = _compare(forms[a], forms[b], alignment)
                if found.real**2 + found.imag**2 > strongest:
                    best, strongest, inner = alignment, found.real**2 + found.imag**2, found
            distances[a, b] = distances[b, a] = np.sqrt(max(2 - 2 * abs(inner), 0.0))
            morphs[a, b] = morphs[b, a] = _can_morph(forms[a], forms[b], best, inner)
    return distances, morphs


@compiled
def best_matches(forms: Forms, shapes: Forms, count: int, reach: float, morph: bool) -> tuple[Ints, Ints, Floats]:
    """For each form, its `count` nearest pairs of shape and alignment within `reach`, and their distances,
    which are infinite where there are fewer. With `morph`, only pairs that can be morphed."""
    m, n = forms.shape
    which, how = np.zeros((m, count), np.int64), np.zeros((m, count), np.int64)
    distances = np.full((m, count), np.inf)
    least = (1 - reach**2 / 2) ** 2
    for i in range(m):
        for s in range(len(shapes)):
            for alignment in range(2 * n):
                inner = _compare(forms[i], shapes[s], alignment)
                if inner.real**2 + inner.imag**2 < least:
                    continue
                distance = np.sqrt(max(2 - 2 * abs(inner), 0.0))
                if distance >= distances[i, -1] or (morph and not _can_morph(forms[i], shapes[s], alignment, inner)):
                    continue
                k = count - 1
                while k > 0 and distances[i, k - 1] > distance + 1e-7:
                    which[i, k], how[i, k], distances[i, k] = (
                        which[i, k - 1],
                        how[i, k - 1],
                        distances[i, k - 1],
                    )
                    k -= 1
                which[i, k], how[i, k], distances[i, k] = s, alignment, distance
    return which, how, distances
