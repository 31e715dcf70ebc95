"""Writes out the layouts of some walls as placed modules. NumPy only: the viewer and exports share it."""

from collections.abc import Mapping

import numpy as np

from pipeline.arrays import Ints, expand_runs
from pipeline.layout import FIXTURE, FLAT_ELEMENT


def walls_of(pack: Mapping[str, np.ndarray], bodies: Ints) -> tuple[Ints, Ints]:
    """The walls of some bodies, and the body of each."""
    rings = pack["body_facts"]["rings"][bodies]
    counts = (pack["ring_starts"][rings["first"] + rings["count"]] - pack["ring_starts"][rings["first"]]).astype(
        np.int64
    )
    return expand_runs(pack["bodies"]["first_wall"][bodies], counts), np.repeat(bodies, counts)


def relief_of(pack: Mapping[str, np.ndarray], walls: Ints, bodies: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """A fixture for every repeat of every element, its module, and its position in `walls`."""
    table = pack["walls"][walls]
    elements = pack["elements"][expand_runs(table["first"], table["count"].astype(np.int64))]
    repeats = elements["count"].astype(np.int64).prod(axis=1)
    owner = np.repeat(np.repeat(np.arange(len(walls)), table["count"]), repeats)
    elements, wall = np.repeat(elements, repeats), table[owner]
    row, column = np.divmod(expand_runs(np.zeros(len(repeats)), repeats), elements["count"][:, 0])
    at = (elements["at"] + np.column_stack([column, row]) * elements["step"]) / 65535
    fixtures = np.zeros(len(owner), FIXTURE)
    fixtures["position"][:, :2] = wall["start"] + wall["span"] * at[:, :1]
    fixtures["position"][:, 2] = wall["base"] + wall["height"] * at[:, 1]
    fixtures["heading"] = np.arctan2(wall["span"][:, 1], wall["span"][:, 0])
    fixtures["size"][:, ::2] = elements["size"] / 65535 * np.column_stack([np.hypot(*wall["span"].T), wall["height"]])
    fixtures["body"] = bodies[owner]
    return fixtures, (elements["module"] % FLAT_ELEMENT).astype(np.int64), owner
