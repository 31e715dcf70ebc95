"""The Procrustes distance between outlines with equally many corners.

Corners are complex numbers about their mean, scaled to unit Frobenius norm. The rotation that the
paper takes from an SVD is then the argument of one inner product, and its modulus gives the distance.
An *alignment* is a number below 2n: which corner comes first, plus n for the mirror image.
"""

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled, helper
from pipeline.threads import batches, in_parallel
from pipeline.tolerances import MAX_STRETCH, MAX_TURN

Forms = NDArray[np.complex128]
_SQUARED_COSINE = float(np.cos(np.radians(MAX_TURN))) ** 2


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


def distance_matrix(forms: Forms) -> tuple[Floats, np.ndarray]:
    """The least distance between each two forms over all alignments, and whether one morphs onto the other."""
    distances, morphs = np.zeros((len(forms),) * 2), np.ones((len(forms),) * 2, bool)
    _fill_matrix(np.ascontiguousarray(forms), _alignments(forms), distances, morphs)
    return distances, morphs


def best_matches(forms: Forms, shapes: Forms, count: int, reach: float, morph: bool) -> tuple[Ints, Ints, Floats]:
    """For each form, its `count` nearest pairs of shape and alignment within `reach`, and their distances,
    which are infinite where there are fewer. With `morph`, only pairs that can be morphed."""
    which, how = np.zeros((2, len(forms), count), np.int64)
    distances, table = np.full((len(forms), count), np.inf), _alignments(shapes)
    forms, shapes = np.ascontiguousarray(forms), np.ascontiguousarray(shapes)

    def match(rows: slice) -> None:
        _match(forms[rows], shapes, table, (1 - reach**2 / 2) ** 2, morph, which[rows], how[rows], distances[rows])

    list(in_parallel(match, batches(len(forms))))
    return which, how, distances


def _alignments(shapes: Forms) -> Floats:
    """(2, n, shapes * 2n): what each corner of a form is multiplied by, in each alignment with each shape."""
    n = shapes.shape[1]
    factors = shapes[:, np.argsort(corner_order(np.arange(2 * n), n), axis=1)]
    factors[:, :n] = np.conj(factors[:, :n])
    columns = factors.reshape(-1, n).T
    return np.ascontiguousarray([columns.real, columns.imag])


@helper
def _multiply(forms: Forms, i: int, table: Floats, count: int, real: Floats, imaginary: Floats) -> None:
    """A form's inner products in the table's first `count` alignments; a mirror image's comes out conjugated."""
    for c in range(count):
        real[c], imaginary[c] = 0.0, 0.0
    for j in range(forms.shape[1]):
        x, y = forms[i, j].real, forms[i, j].imag
        for c in range(count):
            real[c] += x * table[0, j, c] - y * table[1, j, c]
            imaginary[c] += x * table[1, j, c] + y * table[0, j, c]


@helper
def _can_morph(forms: Forms, i: int, shapes: Forms, s: int, alignment: int, inner: complex) -> bool:
    """Whether no wall has to stretch or turn too far. `inner` is as `_multiply` gives it."""
    n, scale = forms.shape[1], inner.real**2 + inner.imag**2
    step, corner = (1, alignment) if alignment < n else (n - 1, alignment - n)
    for j in range(n):
        following = corner + step if corner + step < n else corner + step - n
        wall, model = forms[i, following] - forms[i, corner], shapes[s, j + 1 if j + 1 < n else 0] - shapes[s, j]
        along = (wall * inner.conjugate() * (model.conjugate() if alignment < n else model)).real
        own, usual = wall.real**2 + wall.imag**2, model.real**2 + model.imag**2
        if own > MAX_STRETCH**2 * usual or usual > MAX_STRETCH**2 * own:
            return False
        if not along * abs(along) > _SQUARED_COSINE * own * usual * scale:
            return False
        corner = following
    return True


@compiled
def _fill_matrix(forms: Forms, table: Floats, distances: Floats, morphs: np.ndarray) -> None:
    ways = 2 * forms.shape[1]
    real, imaginary = np.empty(table.shape[2]), np.empty(table.shape[2])
    for a in range(len(forms)):
        _multiply(forms, a, table, a * ways, real, imaginary)
        for b in range(a):
            best, strongest = 0, -1.0
            for c in range(b * ways, (b + 1) * ways):
                if real[c] ** 2 + imaginary[c] ** 2 > strongest:
                    best, strongest = c, real[c] ** 2 + imaginary[c] ** 2
            inner = complex(real[best], imaginary[best])
            distances[a, b] = distances[b, a] = np.sqrt(max(2 - 2 * np.sqrt(strongest), 0.0))
            morphs[a, b] = morphs[b, a] = _can_morph(forms, a, forms, b, best - b * ways, inner)


@compiled
def _match(
    forms: Forms, shapes: Forms, table: Floats, least: float, morph: bool, which: Ints, how: Ints, distances: Floats
) -> None:
    ways, last = 2 * forms.shape[1], distances.shape[1] - 1
    real, imaginary = np.empty(table.shape[2]), np.empty(table.shape[2])
    for i in range(len(forms)):
        _multiply(forms, i, table, len(real), real, imaginary)
        bar = least
        for c in range(len(real)):
            strength = real[c] ** 2 + imaginary[c] ** 2
            if strength < bar:
                continue
            s, alignment, distance = c // ways, c % ways, np.sqrt(max(2 - 2 * np.sqrt(strength), 0.0))
            if distance >= distances[i, last]:
                continue
            if morph and not _can_morph(forms, i, shapes, s, alignment, complex(real[c], imaginary[c])):
                continue
            k = last
            while k > 0 and distances[i, k - 1] > distance + 1e-7:
                which[i, k], how[i, k], distances[i, k] = which[i, k - 1], how[i, k - 1], distances[i, k - 1]
                k -= 1
            which[i, k], how[i, k], distances[i, k] = s, alignment, distance
            if distances[i, last] < np.inf:
                bar = max(least, (1 - distances[i, last] ** 2 / 2) ** 2)
