"""The buildings and trees near the eye, which are drawn in full, listed so that a frame has only to sift them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex, expand_runs, starts_of
from pipeline.layout import NO_BODY
from pipeline.pack import Pack
from viewer import occlusion
from viewer.frustum import as_columns, gaps_to, in_view
from viewer.landscape import Landscape
from viewer.occlusion import Horizon, solid_walls
from viewer.picking import boxes_of

Batches = list[tuple[int, int, int]]  # a template or module, its first in the list, its count
_HIGHEST_HIDDEN = 20.0  # metres above the ground, from which walls hide too little to be worth asking
_TRIM = np.array([1.5, 1.5, 2.5])  # metres round a shell, for eaves and chimneys


class Near(NamedTuple):
    records: np.ndarray  # the visible list: record numbers, batch after batch
    templates: Batches
    modules: Batches
    distinct: Ints  # bodies, in rising order


def batches_of(counts: np.ndarray) -> Batches:
    """For the batches that have instances."""
    (used,) = np.nonzero(counts)
    counts = counts[used]
    return list(zip(used.tolist(), (np.cumsum(counts) - counts).tolist(), counts.tolist(), strict=True))


class ByCell:
    """Finds the runs of some cells without looking at the others."""

    def __init__(self, runs: np.ndarray, cells: int) -> None:
        self._runs, self._order = runs, np.argsort(runs["cell"], kind="stable").astype(np.int32)
        self._counts = np.bincount(runs["cell"], minlength=cells)
        self._starts = starts_of(self._counts)

    def records(self, cells: Ints) -> tuple[Ints, Ints]:
        """In rising order, and the batch of each."""
        runs = self._runs.take(np.sort(self._order[expand_runs(self._starts[cells], self._counts[cells])]))
        counts = runs["count"].astype(np.int64)
        return expand_runs(runs["first"], counts), np.repeat(runs["batch"].astype(np.int64), counts)


class Directory:
    """What lies in each cell."""

    def __init__(self, pack: Pack, landscape: Landscape, relief_reach: float) -> None:
        """With no `relief_reach`, it knows only shells."""
        self.pack, self.relief_reach, cells = pack, relief_reach, len(pack["cells"])
        self.solid_walls = partial(solid_walls, pack, landscape)
        facts, instanced = pack["body_facts"], int(pack["templates"]["bodies"]["count"].sum())
        runs = np.zeros(cells, pack["template_runs"].dtype)
        runs["batch"], runs["cell"] = len(pack["templates"]), np.arange(cells)
        runs["count"] = np.bincount(facts["cell"][instanced:], minlength=cells)
        runs["first"] = instanced + starts_of(runs["count"])[:-1]
        self.bodies = ByCell(np.concatenate([pack["template_runs"], runs]), cells)
        self.eaves, self.fixtures = (
            ByCell(pack[name][: None if relief_reach else 0], cells) for name in ("eave_runs", "fixture_runs")
        )


class Vicinity:
    def __init__(self, directory: Directory, cells: Ints, shown: Flags, anchor: Floats, reach: float) -> None:
        """The `shown` bodies of some cells, and the trees there that are within `reach` of the `anchor`."""
        pack, self._templates = directory.pack, len(directory.pack["templates"])
        self._directory = directory
        bodies, templates = directory.bodies.records(cells)
        self.bodies, templates = bodies[shown[bodies]], templates[shown[bodies]]
        low, high = boxes_of(pack, self.bodies)
        eaves, fixtures, modules = directory.eaves.records(cells)[0], *directory.fixtures.records(cells)
        owners = np.concatenate([pack["eaves"]["body"][eaves], pack["fixtures"]["body"][fixtures]])
        records, modules = np.append(eaves, fixtures), np.append(0 * eaves, modules)
        (loose,) = np.nonzero(owners == NO_BODY)
        things = pack["fixtures"].take(records[loose])
        sizes = np.where(things["size"][:, 2:] > 0, things["size"] * 1.1, 1e6)  # walls and bridges have none
        low = np.concatenate([low - _TRIM * [1, 1, 0], things["position"] - sizes * [0.5, 0.5, 0.1]])
        high = np.concatenate([high + _TRIM, things["position"] + sizes * [0.5, 0.5, 1]])
        kept = shown[np.minimum(owners, len(shown) - 1)]
        kept[loose] = (np.linalg.norm(things["position"] - anchor, axis=1) < reach) | (sizes[:, 0] == 1e6)
        items = np.searchsorted(self.bodies, owners)
        items[loose] = len(self.bodies) + np.arange(len(loose))

        self._boxes, self._places = as_columns(low, high), as_complex((low + high) / 2)
        self._cylinders = np.array([np.hypot(*self._boxes[3:5]), low[:, 2], high[:, 2]])
        self._instances = count = int(np.searchsorted(templates, self._templates))
        # All that it can draw, by batch: the box that it lies in, its record, its batch and its reach.
        reaches = pack["modules"]["reach"][modules[kept]] * directory.relief_reach
        self._all = (
            np.append(np.arange(count), items[kept]),
            np.append(self.bodies[:count], records[kept]).astype(np.uint32),
            np.append(templates[:count], self._templates + modules[kept]),
            np.append(np.zeros(count), reaches),
        )

    def settle(self, anchor: Floats, trim_reach: float, slack: float) -> None:
        """Keeps what can be within its reach of an eye that stays within `slack` of the anchor."""
        self._gaps, (item, record, batch, reach) = gaps_to(self._boxes, anchor), self._all
        kept = (reach == 0) | (self._gaps[item] < np.minimum(reach, trim_reach) + slack)
        self._item, self._record, batch = item[kept], record[kept], batch[kept]
        self._bare = reach[kept] == 0
        self._starts = np.flatnonzero(np.diff(batch, prepend=-1))
        self._batches = batch[self._starts]
        self._walls: np.ndarray | None = None

    def within(self, eye: Floats, metres: float) -> Ints:
        """Its bodies whose boxes come so close."""
        return self.bodies[gaps_to(self._boxes[:, : len(self.bodies)], eye) < metres]

    def horizon(self, eye: Floats, heading: float, spread: float, ground: float, grounded: bool) -> Horizon | None:
        """None if the eye is above most walls near it."""
        if not ground < eye[2] < ground + _HIGHEST_HIDDEN:
            return None
        if self._walls is None:
            close = self.bodies[self._gaps[: len(self.bodies)] < occlusion.REACH]
            self._walls = self._directory.solid_walls(close)
            self._eaves_level = float(np.quantile(self._walls[2].real, 0.7)) if self._walls.size else -np.inf
        return None if eye[2] > self._eaves_level else Horizon(self._walls, eye, heading, spread, grounded)

    def sift(self, planes: Floats | None, horizon: Horizon | None, trim: bool = True) -> Near:
        """What lies within the planes and shows over the horizon."""
        seen = np.ones(len(self._places), bool) if planes is None else in_view(planes, self._boxes)
        if horizon is not None:
            (ahead,) = seen.nonzero()
            seen[ahead] = ~horizon.hides(self._places[ahead], *self._cylinders[:, ahead])
        chosen = seen[self._item] if trim else seen[self._item] & self._bare
        counts = np.add.reduceat(chosen, self._starts, dtype=np.int64)
        (used,) = counts.nonzero()
        counts, numbers = counts[used], self._batches[used]
        split = int(numbers.searchsorted(self._templates))
        numbers[split:] -= self._templates
        # What is nearest is drawn first, so that more of the rest fails the depth test.
        records, firsts = self._record[chosen], counts.cumsum() - counts
        order = np.minimum.reduceat(self._gaps[self._item[chosen]], firsts)[:split].argsort().tolist()
        batches = list(zip(numbers.tolist(), firsts.tolist(), counts.tolist(), strict=True))
        distinct = self.bodies[self._instances :][seen[self._instances : len(self.bodies)]]
        return Near(records, [batches[i] for i in order], batches[split:], distinct)
