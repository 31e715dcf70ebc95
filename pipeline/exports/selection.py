"""Which part of a town's history an export holds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.exhibit.presence import choose, present, standing
from pipeline.pack import Pack


class Selection(NamedTuple):
    bodies: Flags
    cells: Flags  # of what belongs to no building


def as_shown(pack: Pack, year: int | None = None, options: Mapping[str, str] | None = None) -> Selection:
    """What is not given is as the viewer opens the town."""
    return Selection(standing(pack, year, options), standing(pack, year, options, "cell_presence"))


def as_recorded(pack: Pack, year: int | None = None, options: Mapping[str, str] | None = None) -> Selection:
    """What is not given does not narrow it: all years, and all options of the other alternatives."""
    exhibit = pack.about.exhibit
    chosen, named = (
        choose(exhibit, options),
        np.array([0, *(entry.id in (options or {}) for entry in exhibit.alternatives)]),
    )

    def kept(section: str) -> Flags:
        records = pack[section].copy()
        records["alternative"][named[records["alternative"]] == 0] = 0
        return present(records, year, chosen)

    return Selection(kept("presence"), kept("cell_presence"))
