"""Which of many upright rectangles overlap, without a geometry object for each."""

import numpy as np

from pipeline.arrays import Floats, Ints, expand_runs
from pipeline.compiled import compiled

_LEAST_BAND = 0.5  # metres


def overlapping(low: Floats, high: Floats) -> Ints:
    """Each pair (n, 2) of boxes that overlap or touch, once. The map is cut into bands, and each is swept eastward."""
    if len(low) == 0:
        return np.empty((0, 2), np.int64)
    (west, south), (east, north) = np.ascontiguousarray(low.T), np.ascontiguousarray(high.T)
    height = max(2 * (north - south).mean(), _LEAST_BAND)
    first, last = (((y - south.min()) / height).astype(np.int64) for y in (south, north))
    box, band = np.repeat(np.arange(len(low)), last - first + 1), expand_runs(first, last - first + 1)
    shift = band * (east.max() - west.min() + 1)  # lays the bands end to end
    order = np.argsort(shift + west[box])
    box, shift, begins = box[order], shift[order], (band == first[box])[order]
    sweep = box, begins, shift + west[box], shift + east[box], west, south, east, north
    pairs = np.empty((4 * len(low), 2), np.int64)
    if (count := _sweep(pairs, *sweep)) > len(pairs):
        _sweep(pairs := np.empty((count, 2), np.int64), *sweep)
    return pairs[:count]


@compiled
def _sweep(
    pairs: Ints, box: Ints, begins: np.ndarray, opens: Floats, closes: Floats,
    west: Floats, south: Floats, east: Floats, north: Floats,
) -> int:  # fmt: skip
    """Counts the pairs, and writes as many as fit. Each counts in the band in which the later of the two begins."""
    count = 0
    for i in range(len(box)):
        j = i + 1
        while j < len(box) and opens[j] <= closes[i]:
            a, b = box[i], box[j]
            meet = south[a] <= north[b] and south[b] <= north[a] and west[a] <= east[b] and west[b] <= east[a]
            if meet and (begins[i] or begins[j]):
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = a, b
                count += 1
            j += 1
    return count
