"""Two ways to choose the corners of a boundary."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled


@compiled
def summed_error_corners(xy: Floats, threshold: float) -> Ints:
    """From each corner, the next is the last point for which the distances of those between, from the line
    that joins the two, add up to no more than `threshold`."""
    corners = [0]
    while corners[-1] < len(xy) - 1:
        first, chosen = corners[-1], corners[-1] + 1
        for last in range(first + 2, len(xy)):
            dx, dy = xy[last, 0] - xy[first, 0], xy[last, 1] - xy[first, 1]
            length, total = np.hypot(dx, dy), 0.0
            for i in range(first + 1, last):
                total += abs((xy[i, 0] - xy[first, 0]) * dy - (xy[i, 1] - xy[first, 1]) * dx)
            if length > 0 and total <= threshold * length:
                chosen = last
            elif total > (4 * threshold + last - first) * length:  # round a corner for good
                break
        corners.append(chosen)
    return np.array(corners)


@compiled
def cheapest_corners(xy: Floats, weights: Floats, price: float) -> Ints:
    """The corners that minimise the weighted squared distance to the walls plus `price` for each wall."""
    n = len(xy)
    x, y = xy[:, 0] - xy[0, 0], xy[:, 1] - xy[0, 1]
    sums = np.zeros((n + 1, 6))
    for i in range(n):
        for k, term in enumerate((1.0, x[i], y[i], x[i] * x[i], x[i] * y[i], y[i] * y[i])):
            sums[i + 1, k] = sums[i, k] + weights[i] * term
    costs, previous = np.full(n, np.inf), np.zeros(n, np.int64)
    costs[0] = 0
    for b in range(1, n):
        for a in range(b - 1, -1, -1):
            u, v = y[a] - y[b], x[b] - x[a]
            square, c = u * u + v * v, -(u * x[a] + v * y[a])
            if square < 1e-9:
                continue
            error = 0.0
            for k, factor in enumerate((c * c, 2 * c * u, 2 * c * v, u * u, 2 * u * v, v * v)):
                error += factor * (sums[b, k] - sums[a, k])
            error /= square
            if costs[a] + error + price < costs[b]:
                costs[b], previous[b] = costs[a] + error + price, a
            if error > 40 * price:
                break
    corners = [n - 1]
    while corners[-1] > 0:
        corners.append(previous[corners[-1]])
    return np.array(corners[::-1])
