"""Many polygons as flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, cross, expand_runs, owners_of, starts_of


@dataclass(frozen=True)
class Outlines:
    """One outline a body; a building in several pieces has several bodies.

    The first ring of an outline is its outside, anticlockwise, and courtyards run clockwise, so the
    inside is always on the left. No ring repeats its first corner. Wall i starts at corner i.
    """

    xy: Floats
    ring_starts: Ints  # into xy
    first_rings: Ints  # into ring_starts

    @classmethod
    def of(cls, polygons: np.ndarray) -> "Outlines":
        if len(polygons) == 0:
            return cls(np.empty((0, 2)), np.zeros(1, np.int64), np.zeros(1, np.int64))
        _, xy, (rings, firsts) = shapely.to_ragged_array(shapely.orient_polygons(polygons), include_z=False)
        return cls(np.delete(xy, rings[1:] - 1, axis=0), rings - np.arange(len(rings)), firsts.astype(np.int64))

    def __len__(self) -> int:
        return len(self.first_rings) - 1

    @cached_property
    def starts(self) -> Ints:
        """Each outline's first corner, then the total."""
        return self.ring_starts[self.first_rings]

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def owner(self) -> Ints:
        """The outline of each corner."""
        return owners_of(self.starts)

    @cached_property
    def after(self) -> Ints:
        """The corner at which each wall ends."""
        after = np.arange(1, len(self.xy) + 1)
        after[self.ring_starts[1:] - 1] = self.ring_starts[:-1]
        return after

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.xy[self.after] - self.xy).T)

    @cached_property
    def areas(self) -> Floats:
        local = self.xy - self.xy[self.starts[self.owner]]
        return self.total(cross(local, local[self.after])) / 2

    @cached_property
    def centres(self) -> Floats:
        """The mean of each outline's corners."""
        return self.total(self.xy) / self.counts[:, None]

    @cached_property
    def depths(self) -> Floats:
        """The short side of the rectangle with the same area and perimeter: about a wing's width."""
        quarter = self.total(self.lengths) / 4
        return np.minimum(quarter - np.sqrt(np.maximum(quarter**2 - self.areas, 0)), np.sqrt(self.areas))

    @cached_property
    def polygons(self) -> np.ndarray:
        rings = shapely.linearrings(self.xy, indices=owners_of(self.ring_starts))
        return shapely.polygons(rings, indices=owners_of(self.first_rings))

    def total(self, per_corner: np.ndarray) -> np.ndarray:
        return np.add.reduceat(per_corner, self.starts[:-1])

    def one(self, index: int) -> tuple[Floats, Ints]:
        """An outline's corners, and for each the position of the next."""
        lo, hi = self.starts[index], self.starts[index + 1]
        return self.xy[lo:hi], self.after[lo:hi] - lo

    def rings(self, index: int) -> list[Floats]:
        """An outline's outside, then its courtyards."""
        starts = self.ring_starts[self.first_rings[index] : self.first_rings[index + 1] + 1].tolist()
        return [self.xy[lo:hi] for lo, hi in pairwise(starts)]

    def take(self, chosen: Ints) -> "Outlines":
        ring_counts = np.diff(self.first_rings)[chosen]
        rings = expand_runs(self.first_rings[chosen], ring_counts)
        sizes = np.diff(self.ring_starts)[rings]
        return Outlines(self.xy[expand_runs(self.ring_starts[rings], sizes)], starts_of(sizes), starts_of(ring_counts))

    def keeping(self, corners: np.ndarray) -> "Outlines":
        """Only the flagged corners; every ring must keep three."""
        return Outlines(self.xy[corners], starts_of(corners)[self.ring_starts], self.first_rings)

    def moved(self, xy: Floats) -> "Outlines":
        return Outlines(xy, self.ring_starts, self.first_rings)

    @property
    def boxes(self) -> tuple[Floats, Floats]:
        """Each outline's least and greatest x and y."""
        return np.minimum.reduceat(self.xy, self.starts[:-1]), np.maximum.reduceat(self.xy, self.starts[:-1])

    def neighbours(self, reach: float) -> Ints:
        """Pairs (n, 2) of outlines whose boxes come within `reach`, both ways round, sorted."""
        low, high = (function.reduceat(self.xy, self.starts[:-1]) for function in (np.minimum, np.maximum))
        boxes = shapely.box(*(low - reach / 2).T, *(high + reach / 2).T)
        first, second = shapely.STRtree(boxes).query(boxes)
        order = np.lexsort((second, first))
        return np.column_stack([first, second])[order[first[order] != second[order]]].astype(np.int64)
