"""Finds the buildings of one map again on the next."""

import numpy as np
import shapely

from pipeline.arrays import Flags, Ints
from pipeline.sources.read import Footprints

_ALIKE = 0.6  # of the two outlines' union that both must cover; above a half, so that each has one match at most
_UNMOVED = 0.1  # metres


def find_again(footprints: Footprints, old: Ints, new: Ints) -> tuple[Ints, Ints, Flags]:
    """Pairs of rows that are the same building, and whether the pair agrees in outline and in all its data."""
    before, after = (shapely.make_valid(footprints.geometry[rows]) for rows in (old, new))
    i, j = shapely.STRtree(after).query(before)
    shared = shapely.area(shapely.intersection(before[i], after[j]))
    alike = shared > _ALIKE * (shapely.area(before[i]) + shapely.area(after[j]) - shared)
    i, j = i[alike], j[alike]
    unchanged = shapely.hausdorff_distance(before[i], after[j]) <= _UNMOVED
    for name, column in footprints.numbers.items():
        if not name.startswith("year_"):
            unchanged &= np.isclose(column[old[i]], column[new[j]], rtol=0, atol=0.01, equal_nan=True)
    for column in footprints.texts.values():
        unchanged &= column[old[i]] == column[new[j]]
    order = np.argsort(~unchanged, kind="stable")  # stacked parts have several matches: the unchanged one counts
    for side in (i, j):
        order = order[np.sort(np.unique(side[order], return_index=True)[1])]
    return old[i[order]], new[j[order]], unchanged[order]
