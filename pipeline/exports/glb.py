"""A town as binary glTF: instanced where that is exact, or flattened into one mesh a map cell."""

from pathlib import Path
from typing import Any

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.bake import Mesh, bake_shells, join, place_fixtures
from pipeline.cells import cells_of
from pipeline.exports.detail import Detail, bake_walls, fixtures_of, lean, outdoor_fixtures
from pipeline.exports.gltf import Glb, writing_glb
from pipeline.exports.ground import ground_look, ground_mesh
from pipeline.exports.instances import Instancer, groups_of
from pipeline.exports.painter import Painter
from pipeline.exports.selection import Selection
from pipeline.layout import NO_BODY
from pipeline.pack import Pack
from pipeline.terminal import Progress

_BATCH = {"shell": 4096, "full": 64}  # buildings baked at a time


def export_glb(pack: Pack, path: Path, selection: Selection, detail: Detail, flatten: bool, progress: Progress) -> None:
    town = _Town(lean(pack), selection, detail, progress)
    looks = town.painter.looks + ([ground_look(pack)] if detail == "full" else [])
    with writing_glb(path, looks, pack.about.title, pack.about.credit, extras_of(pack)) as glb:
        (town.flattened if flatten else town.instanced)(glb)
        if detail == "full":
            glb.node("ground", glb.mesh(ground_mesh(pack, len(looks) - 1)))


def extras_of(pack: Pack) -> dict[str, Any]:
    about = pack.about
    place = {"crs": about.crs, "origin": about.origin, "longitude_latitude": about.longitude_latitude}
    return place | {"north": about.north, "ids": pack.texts("id"), "names": pack.texts("name")}


def building_middles(pack: Pack) -> Floats:
    """The mean of each building's bodies' origins, at its lowest base."""
    bodies, building_of = pack["bodies"], pack["body_facts"]["building"]
    plan = [np.bincount(building_of, axis) / np.bincount(building_of) for axis in bodies["origin"].T]
    base = np.full(len(plan[0]), np.inf)
    np.minimum.at(base, building_of, bodies["base"])
    return np.column_stack([*plan, base])


class _Town:
    def __init__(self, pack: Pack, era: Selection, detail: Detail, progress: Progress) -> None:
        wanted, cells = era.bodies, era.cells
        self._pack, self._wanted, self._detail, self._progress = pack, wanted, detail, progress
        self._full, self.painter = detail == "full", Painter(pack)
        self._building_of = pack["body_facts"]["building"].astype(np.int64)
        fixtures, modules = outdoor_fixtures(pack.sections, cells & self._full)
        self._outdoors = fixtures, modules

    def _bake(self, bodies: Ints, fixtures: np.ndarray, modules: Ints) -> Mesh:
        sections = self._pack.sections
        if not self._full:
            return bake_shells(sections, bodies)
        return join([bake_walls(sections, bodies), place_fixtures(sections, fixtures, modules)])

    def flattened(self, glb: Glb) -> None:
        pack, (bodies,), (outdoors, kinds) = self._pack, np.nonzero(self._wanted), self._outdoors
        points = np.concatenate([building_middles(pack)[self._building_of[bodies], :2], outdoors["position"][:, :2]])
        cells = groups_of(cells_of(points)) if len(points) else []
        for number, members in enumerate(self._progress.each("Exporting", cells)):
            own, free = bodies[members[members < len(bodies)]], members[members >= len(bodies)] - len(bodies)
            fixtures, modules = fixtures_of(pack.sections, own if self._full else own[:0])
            mesh = self._bake(own, np.concatenate([fixtures, outdoors[free]]), np.append(modules, kinds[free]))
            glb.node(f"cell-{number}", glb.mesh(self.painter.paint(mesh, not self._full), tagged=True))

    def instanced(self, glb: Glb) -> None:
        pack, instancer, left = self._pack, Instancer(self._pack, self.painter), self._wanted
        fixtures, modules = self._outdoors
        if self._full:
            own = fixtures_of(pack.sections, np.nonzero(left)[0])
            fixtures, modules = np.concatenate([fixtures, own[0]]), np.append(modules, own[1])
            batches, served = instancer.fixtures(fixtures, modules)
            fixtures, modules = fixtures[~served], modules[~served]
        else:
            batches, served = instancer.shells(left)
            left = left & ~served
        for batch in batches:
            glb.instanced(batch.name, glb.mesh(self.painter.paint(batch.mesh, not self._full)), batch.instances)
        free = fixtures["body"] == NO_BODY
        if free.any():
            mesh = place_fixtures(pack.sections, fixtures[free], modules[free])
            glb.node("outdoors", glb.mesh(self.painter.paint(mesh, False)))
        self._buildings(glb, np.nonzero(left)[0], fixtures[~free], modules[~free])

    def _buildings(self, glb: Glb, bodies: Ints, fixtures: np.ndarray, modules: Ints) -> None:
        """What is left of each building is a node of its own."""
        pack, size = self._pack, _BATCH[self._detail]
        ids, names, middles = pack.texts("id"), pack.texts("name"), building_middles(pack)
        batch_of = self._building_of // size
        fixture_batch = batch_of[fixtures["body"]]
        self._progress.stage("Exporting", len(bodies))
        for members in groups_of(batch_of[bodies]):
            batch = batch_of[bodies[members[0]]]
            own = fixture_batch == batch
            painted = self.painter.paint(self._bake(bodies[members], fixtures[own], modules[own]), not self._full)
            painted = painted._replace(xyz=painted.xyz - middles[painted.buildings])
            for group, mesh in glb.meshes(painted, painted.buildings % size).items():
                building = batch * size + group
                glb.node(ids[building], mesh, middles[building], {"id": ids[building], "name": names[building]})
            self._progress.advance(len(members))
