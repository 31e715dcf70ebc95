"""The meshes that a placement table names, each about its own origin, and their placements."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, as_complex, as_points
from pipeline.bake import Mesh, bake_shells, shape_outline, template_corners, template_mesh, template_outline
from pipeline.exports.instances import groups_of
from pipeline.exports.painted import Painted
from pipeline.exports.selection import Selection
from pipeline.exports.town import Town
from pipeline.layout import GROUNDWORK, PLACEMENT
from pipeline.models.names import building_names, plain_name
from pipeline.models.poses import laid_on
from pipeline.models.sites import Plots, Site, sample_of
from pipeline.pack import Pack
from pipeline.shapes.morph import cage_of


class Piece(NamedTuple):
    name: str
    mesh: Callable[[], Painted]
    placed: np.ndarray
    buildings: Ints  # of each placement; -1 for a landmark
    presence: list[np.ndarray]  # likewise
    shape: int = -1
    offsets: Floats | None = None
    cage: Ints | None = None  # the triangles of the shape's corners over which it bends
    eaves: float = 0.0
    height: float = 0.0
    floor: float = GROUNDWORK[0]  # the z of the vertices that `foot` lowers


def template_shell(pack: Pack, number: int, eaves: float, height: float) -> Mesh:
    """On its shape's outline, in the colours of its first body."""
    template = pack["templates"][number]
    vertices, triangles = template_mesh(pack.sections, template)
    shrink = abs(shape_outline(pack.sections, template["shape"])[0] / template_outline(pack.sections, template)[0])
    x, y, level, rise = vertices["position"].astype(np.float64).T
    xyz = np.column_stack([x * shrink, y * shrink, level * eaves + rise * (height - eaves)])
    tags = vertices["tag"][triangles[:, 2]].astype(np.int64)
    return Mesh(xyz, triangles, tags, np.full(len(triangles), int(template["bodies"]["first"])))


def building_shell(pack: Pack, bodies: Ints, site: Site, base: float) -> Mesh:
    mesh = bake_shells(pack.sections, bodies)
    return mesh._replace(xyz=np.column_stack([site.inward(mesh.xyz), mesh.xyz[:, 2] - base]))


class Library:
    """Generated templates, then buildings without one, then artists' models."""

    def __init__(self, pack: Pack, selection: Selection) -> None:
        self._pack, self._town = pack, Town(pack, selection, "full", textured=False)
        self.looks, bodies, building_of = self._town.looks, self._town.bodies, self._town.building_of
        distinct = np.isin(building_of[bodies], building_of[pack["body_facts"]["template"] < 0])
        self.pieces, taken = list[Piece](), set[str]()
        for piece in (*self._templates(bodies[~distinct]), *self._buildings(bodies[distinct]), *self._models()):
            name = piece.name if piece.name not in taken else f"{piece.name}~{len(taken)}"
            taken.add(name)
            self.pieces.append(piece._replace(name=name))

    def _painted(self, shell: Callable[[], Mesh]) -> Callable[[], Painted]:
        return lambda: self._town.painter.paint(shell(), normals=True)

    def _templates(self, bodies: Ints) -> Iterator[Piece]:
        pack, of_body = self._pack, self._pack["body_facts"]["template"]
        for members in groups_of(of_body[bodies]):
            own, number = bodies[members], int(of_body[bodies[members[0]]])
            template, records = pack["templates"][number], pack["bodies"][own]
            outline, sample = (
                shape_outline(pack.sections, shape := int(template["shape"])),
                sample_of(pack.sections, shape),
            )
            assert sample is not None
            share = float(np.median(records["wall_height"] / (records["wall_height"] + records["roof_height"])))
            eaves = sample.height * (round(min(max(share, 0.1), 0.9), 2) if records["roof_height"].any() else 1)
            corners = template_corners(pack.sections, template, records)
            placed, offsets = laid_on(outline, corners, records["mirror"] < 0, records, eaves, sample.height)
            mesh = self._painted(partial(template_shell, pack, number, eaves, sample.height))
            shell = template_shell(pack, number, eaves, sample.height)
            floor = shell.xyz[shell.triangles[template["triangles"]["count"] :]]
            cage = abs(as_complex(floor)[..., None] - outline).argmin(axis=2)
            dates, buildings = list(pack["presence"][own, None]), self._town.building_of[own]
            yield Piece(
                f"template-{number}", mesh, placed, buildings, dates, shape, offsets, cage, eaves, sample.height, 0.0
            )

    def _buildings(self, bodies: Ints) -> Iterator[Piece]:
        pack, building_of = self._pack, self._town.building_of
        plots, names = Plots(pack.sections, pack.texts("id")), building_names(pack.texts("id"))
        for members in groups_of(building_of[bodies]):
            own, building = bodies[members], int(building_of[bodies[members[0]]])
            site, (base, _) = plots.site(building), plots.span(building)
            placed = np.zeros(1, PLACEMENT)
            placed["position"], placed["heading"] = (*as_points(np.array(site.origin)), base), np.angle(site.turn)
            placed["scale"] = 1
            mesh = self._painted(partial(building_shell, pack, own, site, base))
            yield Piece(names[building], mesh, placed, np.array([building]), [pack["presence"][own]])

    def _models(self) -> Iterator[Piece]:
        pack, modelled, runs = self._pack, self._town.modelled, self._pack["placement_runs"]
        cell = np.repeat(runs["cell"], runs["count"])
        for members in groups_of(pack["placements"]["model"][self._town.placements]):
            own = self._town.placements[members]
            placed, buildings = pack["placements"][own], modelled.buildings[own]
            model = pack["models"][number := placed["model"][0]]
            dates = pack["presence"][placed["body"]] if buildings[0] >= 0 else pack["cell_presence"][cell[own]]
            name = plain_name(pack.about.models[number].name)[:24] or "model"
            piece = Piece(name, partial(modelled.unbent, number, np.ones(3)), placed, buildings, list(dates[:, None]))
            if (shape := int(model["shape"])) >= 0:
                outline = shape_outline(pack.sections, shape)
                offsets = pack["offsets"][placed["first_offset"][:, None] + np.arange(len(outline))].astype(float)
                piece = piece._replace(shape=shape, offsets=offsets, cage=cage_of(outline))
            yield piece._replace(eaves=float(model["eaves"]), height=float(model["height"]))
