"""What a mesh export holds, baked a few buildings at a time."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.bake import bake_shells, join, place_fixtures
from pipeline.exhibit.presence import placed_among
from pipeline.exports.detail import Detail, bake_walls, fixtures_of, lean
from pipeline.exports.modelled import Modelled
from pipeline.exports.painted import Painted, joined
from pipeline.exports.painter import Painter
from pipeline.exports.selection import Selection
from pipeline.pack import Pack

BATCH = {"shell": 4096, "full": 64}  # buildings


class Town:
    """A shell is the generated solid of every building. In full detail, a model stands in for its bodies."""

    def __init__(self, pack: Pack, selection: Selection, detail: Detail, textured: bool = True) -> None:
        self.pack, self.full, self.painter = lean(pack), detail == "full", Painter(pack, textured)
        self.modelled = Modelled(pack, len(self.painter.looks))
        self.looks = self.painter.looks + self.modelled.looks
        self.building_of = pack["body_facts"]["building"].astype(np.int64)
        (self.bodies,) = np.nonzero(selection.bodies & ~(self.full & (pack["body_facts"]["placement"] >= 0)))
        (self.placements,) = np.nonzero(placed_among(pack, *selection) & self.full)

    def fixtures(self, bodies: Ints) -> tuple[np.ndarray, Ints]:
        if self.full:
            return fixtures_of(self.pack.sections, bodies)
        return self.pack["fixtures"][:0], bodies[:0]

    def bake(self, bodies: Ints, fixtures: np.ndarray, modules: Ints, placements: Ints) -> Painted:
        sections = self.pack.sections
        shells = (bake_walls if self.full else bake_shells)(sections, bodies)
        mesh = join([shells, place_fixtures(sections, fixtures, modules)])
        return joined([self.painter.paint(mesh, normals=not self.full), *self.modelled.placed(placements)])

    def middles(self) -> Floats:
        """The mean of each building's bodies' origins, at its lowest base."""
        bodies = self.pack["bodies"]
        plan = [np.bincount(self.building_of, axis) / np.bincount(self.building_of) for axis in bodies["origin"].T]
        base = np.full(len(plan[0]), np.inf)
        np.minimum.at(base, self.building_of, bodies["base"])
        return np.column_stack([*plan, base])

    def model_name(self, placement: int) -> str:
        return self.pack.about.models[self.pack["placements"]["model"][placement]].name
