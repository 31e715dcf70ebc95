"""Finds what translation, rotation and scale can place, and gathers it under shared meshes."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, as_complex, expand_runs
from pipeline.bake import Mesh, place_fixtures, template_corners, template_mesh, template_outline
from pipeline.exports.gltf import Instances
from pipeline.exports.painted import channels_of
from pipeline.exports.painter import Painter
from pipeline.layout import ACCENT, DECK, FIXTURE, FLOOR, NO_BODY, SLOPE, SURFACE_BITS, WALL
from pipeline.models.poses import plan_scales
from pipeline.pack import Pack

EXACT = 0.004  # metres that an instance may leave what the viewer draws
_SHADES = 8  # sRGB steps either way within which bodies share a mesh; an instance has no colour of its own
_MOST_TINTED = 256  # groups of shells; past it, those of one template all look alike
_FEWEST_FIXTURES = 4
_SURFACES = ((WALL, FLOOR), (SLOPE, DECK), (ACCENT,))  # that take each of a body's three paints


class Batch(NamedTuple):
    name: str
    mesh: Mesh
    instances: Instances


def groups_of(*columns: np.ndarray) -> list[Ints]:
    """The positions that agree in every column."""
    order = np.lexsort(columns)
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return np.split(order, np.nonzero(changes)[0] + 1) if len(order) else []


class Instancer:
    def __init__(self, pack: Pack, painter: Painter) -> None:
        self._pack, self._shades = pack, _shades(painter.body_paints)
        self._building_of = pack["body_facts"]["building"].astype(np.int64)

    def shells(self, wanted: Flags) -> tuple[list[Batch], Flags]:
        """Walls and roof are an instance each, as their heights vary apart. Returns also the bodies served."""
        pack, records = self._pack, self._pack["bodies"]
        served, scales, meshes = np.zeros(len(wanted), bool), np.ones((len(wanted), 2)), {}
        for number, template in enumerate(pack["templates"]):
            bodies = expand_runs(*(template["bodies"][name][None] for name in ("first", "count")))
            meshes[number], (scales[bodies], misses) = self._parts(template), self._scales(template, bodies)
            exact = bodies[wanted[bodies] & (misses < EXACT)]
            served[exact] = bool(meshes[number]) and (len(exact) > 1 or pack.about.fit == "rigid")
        (bodies,), of_body = np.nonzero(served), pack["body_facts"]["template"]
        groups = groups_of(of_body[bodies], records["mirror"][bodies], *self._shades[bodies, :2].T)
        if len(groups) > _MOST_TINTED:  # nearly every building would have a mesh of its own
            groups = groups_of(of_body[bodies], records["mirror"][bodies])
        return [
            self._shell_batch(f"template-{of_body[own[0]]}-{part}", part, mesh, own, scales[own])
            for own in (bodies[group] for group in groups)
            for part, mesh in meshes[of_body[own[0]]].items()
        ], served

    def _scales(self, template: np.ndarray, bodies: Ints) -> tuple[Floats, Floats]:
        pack, records = self._pack.sections, self._pack["bodies"][bodies]
        level = template_corners(pack, template, records) * np.exp(-1j * np.angle(as_complex(records["turn"])))[:, None]
        scales, misses = plan_scales(template_outline(pack, template), level)
        return abs(scales), misses

    def _parts(self, template: np.ndarray) -> dict[str, Mesh]:
        """Each of unit height. None if a triangle's height depends on both the walls' and the roof's."""
        vertices, triangles = template_mesh(self._pack.sections, template)
        position = vertices["position"].astype(np.float64)
        roof = (position[triangles, 2] == 1).all(axis=1)
        if position[triangles[~roof], 3].any() or not np.isin(position[:, 2], (0, 1)).all():
            return {}
        tags = vertices["tag"][triangles[:, 2]].astype(np.int64)
        return {
            name: Mesh(position[:, [0, 1, z]], triangles[own], tags[own], np.zeros(own.sum(), np.int64))
            for name, own, z in (("walls", ~roof, 2), ("roof", roof, 3))
        }

    def _shell_batch(self, name: str, part: str, mesh: Mesh, bodies: Ints, plan: Floats) -> Batch:
        records = self._pack["bodies"][bodies]
        base, walls, roof, foot = (records[key].astype(float) for key in ("base", "wall_height", "roof_height", "foot"))
        bottom, height = (base - foot, walls + foot) if part == "walls" else (base + walls, roof)
        scales = np.column_stack([plan, np.maximum(height, 1e-4)])
        positions, headings = np.column_stack([records["origin"], bottom]), np.angle(as_complex(records["turn"]))
        # The mesh has a usual size, so that its textures are not stretched far. It is mirrored itself,
        # because few readers turn the faces of an instance whose scale is negative.
        size, mirror = np.median(scales, axis=0), int(records["mirror"][0])
        sized = Mesh(mesh.xyz * size * (1, mirror, 1), mesh.triangles[:, ::mirror], mesh.tags, mesh.bodies + bodies[0])
        return Batch(name, sized, Instances(positions, headings, scales / size, self._building_of[bodies]))

    def fixtures(self, fixtures: np.ndarray, modules: Ints) -> tuple[list[Batch], Flags]:
        """A module scales along the axes on which nothing of it is fixed in metres. Returns also those served."""
        pack, batches, served = self._pack, [], np.zeros(len(fixtures), bool)
        for members in groups_of(modules):
            module = int(modules[members[0]])
            first, count = pack["modules"]["vertices"][module].tolist()
            vertices, placed = pack["module_vertices"][first : first + count], fixtures[members]
            bodies = np.where(placed["body"] == NO_BODY, 0, placed["body"])
            sized, fixed = vertices["share"].any(axis=0), vertices["metres"].any(axis=0)
            free = sized & ~fixed & (placed["size"] > 0).all(axis=0)
            steps = np.round(placed["size"] / EXACT) * (sized & ~free)
            for own in groups_of(*steps.T, *self._shades_on(vertices["tag"], bodies)):
                if len(own) < _FEWEST_FIXTURES:
                    continue
                served[members[own]] = True
                group, model = placed[own], np.zeros(1, FIXTURE)
                model["size"], model["body"] = np.median(group["size"], axis=0), group["body"][0]
                scales = np.where(free, group["size"] / np.where(free, model["size"], 1), 1)
                buildings = np.where(group["body"] == NO_BODY, -1, self._building_of[bodies[own]])
                instances = Instances(group["position"], group["heading"].astype(float), scales, buildings)
                batches.append(
                    Batch(f"module-{module}", place_fixtures(pack.sections, model, modules[members[:1]]), instances)
                )
        return batches, served

    def _shades_on(self, tags: np.ndarray, bodies: Ints) -> list[Ints]:
        shown = [np.isin(tags & SURFACE_BITS, surfaces).any() for surfaces in _SURFACES]
        return list(self._shades[bodies].T[shown])


def _shades(paints: Ints) -> Ints:
    """Numbers the paints, alike for those that can stand for each other."""
    kinds, kind, counts = np.unique(paints, return_inverse=True, return_counts=True)
    colours, shade = channels_of(kinds.astype("<u4")).astype(int), np.full(len(kinds), -1)
    for leader in np.argsort(-counts, kind="stable").tolist():
        if shade[leader] < 0:
            alike = (kinds >> 32 == kinds[leader] >> 32) & (abs(colours - colours[leader]).max(axis=1) <= _SHADES)
            shade[alike & (shade < 0)] = leader
    return shade[kind].reshape(paints.shape)
