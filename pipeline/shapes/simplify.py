"""Drops the corners of a ring that add nothing to its shape."""

import heapq

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiled import compiled, helper
from pipeline.tolerances import TOUCH


@compiled
def nearest_share(xy: Floats, p: int, a: int, b: int) -> tuple[float, float]:
    """How far along the segment from a to b the point nearest to p lies (0 to 1), and its distance."""
    dx, dy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
    px, py = xy[p, 0] - xy[a, 0], xy[p, 1] - xy[a, 1]
    share = min(max((px * dx + py * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
    return share, np.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2)


@compiled
def needed_corners(xy: Floats, ring_starts: Ints, tolerances: Floats, pinned: Flags, spikes: bool) -> Flags:
    """Remove corners, the least significant first, while every removed one stays within its ring's
    tolerance of the new wall. With `spikes`, a hairline that doubles back goes too, however long."""
    keep = np.ones(len(xy), np.bool_)
    before, after = np.arange(len(xy)) - 1, np.arange(len(xy)) + 1
    errors = np.zeros(len(xy))
    for ring in range(len(ring_starts) - 1):
        lo, hi = ring_starts[ring], ring_starts[ring + 1]
        before[lo], after[hi - 1] = hi - 1, lo
        queue = [(0.0, 0.0, lo)]
        queue.pop()
        for i in range(lo, hi):
            errors[i] = _error(xy, i, before[i], after[i], lo, hi, spikes)
            heapq.heappush(queue, (errors[i], xy[i, 0], i))  # ties go by place, not by where the ring starts
        left = hi - lo
        while left > 3 and len(queue) > 0 and queue[0][0] <= tolerances[ring]:
            error, _, i = heapq.heappop(queue)
            if not keep[i] or pinned[i] or error != errors[i]:
                continue
            keep[i] = False
            left -= 1
            after[before[i]], before[after[i]] = after[i], before[i]
            for j in (before[i], after[i]):
                errors[j] = _error(xy, j, before[j], after[j], lo, hi, spikes)
                heapq.heappush(queue, (errors[j], xy[j, 0], j))
    return keep


@helper
def _error(xy: Floats, corner: int, before: int, after: int, lo: int, hi: int, spikes: bool) -> float:
    if spikes:
        hairline = min(nearest_share(xy, before, corner, after)[1], nearest_share(xy, after, corner, before)[1])
        return 0.0 if hairline < TOUCH else np.inf
    worst, i = 0.0, before + 1 if before + 1 < hi else lo
    while i != after:
        worst = max(worst, nearest_share(xy, i, before, after)[1])
        i = i + 1 if i + 1 < hi else lo
    return round(worst, 6)
