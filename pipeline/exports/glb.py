"""A town as binary glTF: instanced where that is exact, or flattened into one mesh a map cell."""

from pathlib import Path
from typing import Any

import numpy as np

from pipeline.arrays import Ints
from pipeline.cells import cells_of
from pipeline.exports.detail import Detail, outdoor_fixtures
from pipeline.exports.gltf import Glb, Instances, writing_glb
from pipeline.exports.ground import ground_look, ground_mesh
from pipeline.exports.instances import EXACT, Instancer, groups_of
from pipeline.exports.selection import Selection
from pipeline.exports.town import BATCH, Town
from pipeline.layout import NO_BODY
from pipeline.pack import Pack
from pipeline.terminal import Progress

_NONE = np.empty(0, np.int64)


def export_glb(pack: Pack, path: Path, selection: Selection, detail: Detail, flatten: bool, progress: Progress) -> None:
    town = Town(pack, selection, detail)
    looks = town.looks + ([ground_look(pack)] if town.full else [])
    outdoors = outdoor_fixtures(pack.sections, selection.cells & town.full)
    extras = place_of(pack) | {"ids": pack.texts("id"), "names": pack.texts("name")}
    with writing_glb(path, looks, pack.about.title, pack.about.credit, extras) as glb:
        (_flattened if flatten else _instanced)(glb, town, *outdoors, progress)
        if town.full:
            glb.node("ground", glb.mesh(ground_mesh(pack, len(looks) - 1)))


def place_of(pack: Pack) -> dict[str, Any]:
    return {key: getattr(pack.about, key) for key in ("crs", "origin", "longitude_latitude", "north")}


def _flattened(glb: Glb, town: Town, outdoors: np.ndarray, kinds: Ints, progress: Progress) -> None:
    spots = [town.middles()[town.building_of[town.bodies]], outdoors["position"]]
    spots.append(town.pack["placements"]["position"][town.placements])
    points, ends = np.concatenate(spots)[:, :2], np.cumsum([len(listed) for listed in spots])
    for number, members in enumerate(progress.each("Exporting", groups_of(cells_of(points)) if len(points) else [])):
        bodies, free, placed = np.split(members, np.searchsorted(members, ends[:2]))
        bodies, free, placed = town.bodies[bodies], free - ends[0], town.placements[placed - ends[1]]
        fixtures, modules = town.fixtures(bodies)
        painted = town.bake(bodies, np.concatenate([fixtures, outdoors[free]]), np.append(modules, kinds[free]), placed)
        glb.node(f"cell-{number}", glb.mesh(painted, tagged=True))


def _instanced(glb: Glb, town: Town, outdoors: np.ndarray, kinds: Ints, progress: Progress) -> None:
    instancer, bodies = Instancer(town.pack, town.painter), town.bodies
    fixtures, modules = town.fixtures(bodies)
    fixtures, modules = np.concatenate([outdoors, fixtures]), np.append(kinds, modules)
    if town.full:  # each shell has its own openings
        batches, served = instancer.fixtures(fixtures, modules)
        fixtures, modules = fixtures[~served], modules[~served]
    else:
        batches, served = instancer.shells(np.isin(np.arange(len(town.building_of)), bodies))
        bodies = bodies[~served[bodies]]
    for batch in batches:
        glb.instanced(batch.name, glb.mesh(town.painter.paint(batch.mesh, not town.full)), batch.instances)
    free = fixtures["body"] == NO_BODY
    if free.any():
        glb.node("outdoors", glb.mesh(town.bake(_NONE, fixtures[free], modules[free], _NONE)))
    _buildings(glb, town, bodies, fixtures[~free], modules[~free], _models(glb, town), progress)


def _models(glb: Glb, town: Town) -> Ints:
    """Writes the placements that are instances, and the landmarks; returns the rest."""
    modelled, left = town.modelled, np.ones(len(town.placements), bool)
    (rigid,) = np.nonzero(modelled.rigid(town.placements, EXACT))
    table = town.pack["placements"][town.placements[rigid]]
    for own in groups_of(table["model"], np.sign(table["scale"][:, 1])):
        if len(own) > 1:
            left[rigid[own]], placed, numbers = False, table[own], town.placements[rigid[own]]
            mesh = glb.mesh(modelled.unbent(placed["model"][0], np.sign(placed["scale"][0], dtype=float)))
            where = Instances(placed["position"], placed["heading"], abs(placed["scale"]), modelled.buildings[numbers])
            glb.instanced(town.model_name(numbers[0]), mesh, where)
    rest = town.placements[left]
    for number in rest[modelled.buildings[rest] < 0]:
        (painted,), at = modelled.placed(number[None]), town.pack["placements"]["position"][number].astype(float)
        glb.node(town.model_name(number), glb.mesh(painted._replace(xyz=painted.xyz - at)), at)
    return rest[modelled.buildings[rest] >= 0]


def _buildings(
    glb: Glb, town: Town, bodies: Ints, fixtures: np.ndarray, modules: Ints, placements: Ints, progress: Progress
) -> None:
    """What is left of each building is a node of its own."""
    size, middles = BATCH["full" if town.full else "shell"], town.middles()
    ids, names = town.pack.texts("id"), town.pack.texts("name")
    of_body, of_fixture = town.building_of[bodies] // size, town.building_of[fixtures["body"]] // size
    of_placement = town.modelled.buildings[placements] // size
    batches = np.union1d(of_body, of_placement).tolist()
    progress.stage("Exporting", len(batches))
    for batch in batches:
        own = of_fixture == batch
        painted = town.bake(bodies[of_body == batch], fixtures[own], modules[own], placements[of_placement == batch])
        painted = painted._replace(xyz=painted.xyz - middles[painted.buildings])
        for group, mesh in glb.meshes(painted, painted.buildings % size).items():
            building = batch * size + group
            glb.node(ids[building], mesh, middles[building], {"id": ids[building], "name": names[building]})
        progress.advance(1)
