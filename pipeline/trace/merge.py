"""Joins the cells that only lettering, or nothing at all, keeps apart.

The fill splits the sheet at every narrow place. A border is a wall if straight ink runs along most of it or
the colour changes across it. The weakest border goes first and the rest are pooled, so a gap in a wall is
judged together with the wall on both sides of it.
"""

import heapq
import math

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.trace.cells import Borders

_WALL = 0.62  # the strength from which a border stands
_BETWEEN_SEEDS = 0.3  # between two cells that each have a seed, this share of any ink is a wall
_TOWARDS_SEED = 0.75  # a short border between a seed's cell and an empty one is more likely a letter
_DOUBT = 6.0  # pixels of middling strength added to every border, so that short ones are decided last
_COLOUR = 0.09  # a change of colour by this share adds 0.5


def merge_cells(borders: Borders, areas: Floats, colours: Floats, seeded: Ints, letter: float, least: float) -> Ints:
    """New numbers for the cells, 0 staying 0. Cells under `least` pixels join a neighbour whatever lies between."""
    graph = _Graph(borders, areas, colours, seeded, letter)
    graph.join_across_weak_borders()
    graph.absorb_smaller_than(least)
    graph.join_across_weak_borders()
    parents = np.array(graph.parents)
    while (parents != parents[parents]).any():
        parents = parents[parents]
    return np.unique(parents, return_inverse=True)[1]


class _Graph:
    def __init__(self, borders: Borders, areas: Floats, colours: Floats, seeded: Ints, letter: float) -> None:
        self.letter, self.areas, self.colours = letter, areas.tolist(), colours.tolist()
        self.parents, self.seeded = list(range(len(areas))), set(seeded.tolist())
        self.borders: list[dict[int, list[float]]] = [{} for _ in areas]
        for (a, b), sums in zip(borders.pairs.tolist(), borders.sums.tolist(), strict=True):
            if a:
                self.borders[a][b] = self.borders[b][a] = sums

    def strength(self, a: int, b: int) -> float:
        length, inked, run, straight = self.borders[a][b]
        # A wall shorter than a letter can be no straighter than it is long.
        short = min(max(length / self.letter, 0.6), 1.0)
        curved = min((run - straight) / max(inked - straight, 1e-9) / short, 1.0)
        evidence = straight + (inked - straight) * (0.25 + 0.5 * curved**2)
        if (a in self.seeded) != (b in self.seeded) and length < 2 * self.letter:
            evidence *= _TOWARDS_SEED
        return (evidence + 0.5 * _DOUBT) / (length + _DOUBT) + 0.5 * inked / length * min(
            self.change(a, b) / _COLOUR, 1.0
        ) ** 2

    def change(self, a: int, b: int) -> float:
        """Between the cells' colours; little where either has too few samples to tell."""
        (r, g, bl, n), (r2, g2, bl2, n2) = self.colours[a], self.colours[b]
        if not (n and n2):
            return 0.0
        shifts = [math.log((u / n + 24) / (v / n2 + 24)) for u, v in ((r, r2), (g, g2), (bl, bl2))]
        mean, fewer = sum(shifts) / 3, min(n, n2)
        return (max(shifts) - min(shifts) + 0.4 * abs(mean)) * fewer / (fewer + 12)

    def join_across_weak_borders(self) -> None:
        pairs = ((a, b) for a, others in enumerate(self.borders) for b in others if a < b)
        queue = [(strength, a, b) for a, b in pairs if (strength := self.strength(a, b)) < _WALL]
        heapq.heapify(queue)
        while queue:
            queued, a, b = heapq.heappop(queue)
            if b not in self.borders[a]:
                continue
            strength = self.strength(a, b)
            if strength >= _WALL or (a in self.seeded and b in self.seeded and self._inked(a, b) >= _BETWEEN_SEEDS):
                continue
            if strength > queued + 1e-9:
                heapq.heappush(queue, (strength, a, b))
                continue
            kept, changed = self._join(a, b)
            for other in changed:
                if (strength := self.strength(kept, other)) < _WALL:
                    heapq.heappush(queue, (strength, kept, other))

    def absorb_smaller_than(self, least: float) -> None:
        for cell in sorted(range(1, len(self.areas)), key=self.areas.__getitem__):
            while self.borders[cell] and self.areas[cell] < least and cell not in self.seeded:
                # The scraps between the letters of a street's name belong together, not to the houses beside them.
                costs = {b: self.strength(cell, b) + 0.2 * (self.areas[b] > 6 * least) for b in self.borders[cell]}
                cell, _ = self._join(cell, min(costs, key=costs.__getitem__))

    def _inked(self, a: int, b: int) -> float:
        return self.borders[a][b][1] / self.borders[a][b][0]

    def _join(self, a: int, b: int) -> tuple[int, list[int]]:
        """The cell that remains, and the neighbours whose border with it has changed."""
        if len(self.borders[a]) < len(self.borders[b]):
            a, b = b, a
        moved, self.borders[b] = self.borders[b], {}
        del moved[a], self.borders[a][b]
        for other, sums in moved.items():
            del self.borders[other][b]
            if known := self.borders[a].get(other):
                sums = [u + v for u, v in zip(known, sums, strict=True)]
            self.borders[a][other] = self.borders[other][a] = sums
        self.parents[b] = a
        self.areas[a] += self.areas[b]
        self.colours[a] = [u + v for u, v in zip(self.colours[a], self.colours[b], strict=True)]
        if b in self.seeded:
            self.seeded.add(a)
        return a, list(moved)
