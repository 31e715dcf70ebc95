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
        holes = shapely.get_num_interior_rings(polygons)
        first_rings = starts_of(holes + 1)
        sizes = np.repeat(shapely.get_num_coordinates(polygons).astype(np.int64), holes + 1)
        sizes[np.repeat(holes > 0, holes + 1)] = shapely.get_num_coordinates(shapely.get_rings(polygons[holes > 0]))
        points, closed = shapely.get_coordinates(polygons), starts_of(sizes)
        local = points - np.repeat(points.take(closed[:-1], 0), sizes, 0)
        turned = np.add.reduceat(cross(local[:-1], local[1:]), closed[:-1]) > 0
        turned[first_rings[:-1]] ^= True
        ring, step = np.repeat(np.arange(len(sizes)), sizes - 1), expand_runs(0 * sizes, sizes - 1)
        corners = np.where(turned[ring], closed[1:][ring] - 1 - step, closed[ring] + step)
        return cls(points.take(corners, 0), starts_of(sizes - 1), first_rings)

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
        return np.hypot(*(self.xy.take(self.after, 0) - self.xy).T)

    @cached_property
    def areas(self) -> Floats:
        local = self.xy - np.repeat(self.xy.take(self.starts[:-1], 0), self.counts, 0)
        return self.total(cross(local, local.take(self.after, 0))) / 2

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
        if len(self) == 0:
            return np.empty(0, object)
        closed = np.insert(np.arange(len(self.xy)), self.ring_starts[1:], self.ring_starts[:-1])
        offsets = self.ring_starts + np.arange(len(self.ring_starts)), self.first_rings
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, self.xy.take(closed, 0), offsets)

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
        ring_counts = self.first_rings[chosen + 1] - self.first_rings[chosen]
        rings = expand_runs(self.first_rings[chosen], ring_counts)
        sizes = self.ring_starts[rings + 1] - self.ring_starts[rings]
        xy = self.xy.take(expand_runs(self.ring_starts[rings], sizes), 0)
        return Outlines(xy, starts_of(sizes), starts_of(ring_counts))

    def keeping(self, corners: np.ndarray) -> "Outlines":
        """Only the flagged corners; every ring must keep three."""
        return Outlines(self.xy.compress(corners, 0), starts_of(corners)[self.ring_starts], self.first_rings)

    def moved(self, xy: Floats) -> "Outlines":
        return Outlines(xy, self.ring_starts, self.first_rings)

    @property
    def boxes(self) -> tuple[Floats, Floats]:
        """Each outline's least and greatest x and y."""
        return np.minimum.reduceat(self.xy, self.starts[:-1]), np.maximum.reduceat(self.xy, self.starts[:-1])

    def neighbours(self, reach: float) -> Ints:
        """Pairs (n, 2) of outlines whose boxes come within `reach`, both ways round, sorted."""
        from pipeline.boxes import overlapping  # compiled; exports use outlines without it

        low, high = self.boxes
        first, second = overlapping(low - reach / 2, high + reach / 2).T
        keys = np.sort(np.concatenate([first << 32 | second, second << 32 | first]))
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
