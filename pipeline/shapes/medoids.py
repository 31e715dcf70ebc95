"""k-medoids for every k in turn: farthest-first seeding, then swap refinement."""

from collections.abc import Iterator

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiled import compiled

UNSERVED = 1.0  # the cost of an outline that no medoid serves; no entry of a cost matrix exceeds it


def growing_medoids(distances: Floats, costs: Floats) -> Iterator[tuple[Ints, float]]:
    """The medoids and their total cost for k = 1, 2, ... Each k starts from the one before it."""
    medoids = np.empty(0, np.int64)
    while len(medoids) < len(costs):
        remoteness = distances[medoids].min(axis=0) if len(medoids) else distances.sum(axis=0)
        remoteness[medoids] = -1
        medoids = _refine(costs, np.append(medoids, remoteness.argmax()))
        yield medoids, float(costs[medoids].min(axis=0).sum())


@compiled
def _refine(costs: Floats, medoids: Ints) -> Ints:
    """Swap a medoid for another outline whenever that lowers the total, until no swap does.

    Knowing each outline's two nearest medoids prices one candidate against all medoids in one pass.
    """
    m, k = len(costs), len(medoids)
    nearest, first, second, loss = np.empty(m, np.int64), np.empty(m), np.empty(m), np.empty(k)
    candidate, unchanged = 0, 0
    while unchanged < m:
        if unchanged == 0:
            for i in range(m):
                nearest[i], first[i], second[i] = 0, UNSERVED, UNSERVED
                for slot in range(k):
                    cost = costs[medoids[slot], i]
                    if cost < first[i]:
                        nearest[i], first[i], second[i] = slot, cost, first[i]
                    elif cost < second[i]:
                        second[i] = cost
        loss[:] = 0.0
        gain = 0.0
        for i in range(m):
            cost = costs[candidate, i]
            if cost < first[i]:
                gain += first[i] - cost
            else:
                loss[nearest[i]] += min(cost, second[i]) - first[i]
        slot = int(loss.argmin())
        unchanged += 1
        if gain - loss[slot] > 1e-9:
            medoids[slot], unchanged = candidate, 0
        candidate = (candidate + 1) % m
    return medoids
