"""`city-pack templates`: a DXF outline and a starter model for each shape and each building without one."""

from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from pipeline.arrays import as_complex, as_points
from pipeline.bake import Mesh, shape_outline
from pipeline.errors import InputError
from pipeline.exports.dxf import Drawing
from pipeline.exports.gltf import writing_glb
from pipeline.exports.grid import frame_of
from pipeline.exports.library import building_shell, template_shell
from pipeline.exports.painted import channels_of
from pipeline.exports.painter import Painter
from pipeline.files import replacing
from pipeline.models.folder import DISTINCT, open_folder, pins_in
from pipeline.models.index import Card, card_html, index_html
from pipeline.models.names import building_names, folded, shape_name, shape_named
from pipeline.models.pins import PINS, ShapePin, digest_of, write_pins
from pipeline.models.sites import Plots, sample_of
from pipeline.notes import Notes
from pipeline.pack import Pack
from pipeline.terminal import Progress

INDEX = "index.html"
_SAME = 1e-3  # metres


class Written(NamedTuple):
    shapes: int
    distinct: int
    kept: list[Path]  # that someone has made or changed, and that were left as they are


def write_starters(pack: Pack, path: Path, progress: Progress) -> Written:
    """The folder may hold an artist's work. Only files that this wrote, still unchanged, are replaced."""
    drawing = Drawing(path, {"credit": pack.about.credit} if pack.about.credit else {})
    try:
        path.mkdir(parents=True, exist_ok=True)
        writer = _Writer(pack, path, drawing)
        (path / DISTINCT).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from error
    try:
        shapes, buildings = writer.shapes(progress), writer.buildings(progress)
        writer.index(shapes, buildings)
    finally:  # after an interruption too, or the starters so far would pass for an artist's
        write_pins(writer.pins, path)
    return Written(len(shapes), len(buildings), writer.kept)


class _Writer:
    def __init__(self, pack: Pack, path: Path, drawing: Drawing) -> None:
        self._pack, self._path, self._drawing = pack, path, drawing
        folder = open_folder(path, Notes())
        self.pins, self.kept = pins_in(folder, frame_of(pack)), list[Path]()
        self._modelled = {folded(file.stem) for file in folder.models}
        self._modelled_shapes = {shape_named(file.stem) for file in folder.models}
        self._painter, self._plots = Painter(pack, textured=False), Plots(pack.sections, pack.texts("id"))
        self._outlines = [shape_outline(pack.sections, shape) for shape in range(len(pack["shape_starts"]) - 1)]
        for number, pin in enumerate(self.pins.shapes):
            before, now = as_complex(np.array(pin.outline)), self._outlines[number : number + 1]
            if not now or len(now[0]) != len(before) or abs(now[0] - before).max() > _SAME:
                raise InputError(
                    f"{path / PINS}: its {shape_name(number)} is not the pack's; build the pack with --models {path},"
                    " which keeps the shapes, or choose a new folder"
                )

    def shapes(self, progress: Progress) -> list[str]:
        pack, pins, found = self._pack, self.pins.shapes, []
        for number, outline in enumerate(progress.each("Writing shapes", self._outlines)):
            users = np.unique(pack["body_facts"]["building"][pack["bodies"]["shape"] == number]).tolist()
            sample, corners = sample_of(pack.sections, number), as_points(outline)
            if number == len(pins):
                _, eaves, height = sample or (0, 1.0, 1.0)
                pins.append(ShapePin(corners.tolist(), eaves, height))
            pin = pins[number] = msgspec.structs.replace(
                pins[number], buildings=[self._plots.ids[user] for user in users]
            )
            if sample:
                # The pinned heights are kept, so the starter needs a template that has a roof only if they have.
                mesh = template_shell(
                    pack, sample.template, pin.eaves if sample.eaves < sample.height else pin.height, pin.height
                )
                card = Card(
                    shape_name(number),
                    self._served(number, len(users)),
                    [[corners]],
                    mesh,
                    number in self._modelled_shapes,
                )
                found.append((-len(users), number, self._write(card, {"shape": number})))
        return [text for *_, text in sorted(found)]

    def _served(self, shape: int, count: int) -> str:
        """How far a model will be stretched."""
        own = self._pack["bodies"]["shape"] == shape
        areas, heights = self._plots.outlines.areas[own], self._pack["bodies"][own]
        heights = heights["wall_height"] + heights["roof_height"]
        if count == 1:
            return "1 building"
        area, height = (f"{values.min():.0f} to {values.max():.0f}" for values in (areas, heights))
        return f"{count:,} buildings of {area} m², {height} m high"

    def buildings(self, progress: Progress) -> list[str]:
        """The largest first. One that is already modelled keeps the name and the axes that its model has."""
        pack, plots, facts = self._pack, self._plots, self._pack["body_facts"]
        pinned = {name: plots.find(pin) for name, pin in self.pins.buildings.items() if folded(name) in self._modelled}
        held = {found[0].building: (name, found[0]) for name, found in pinned.items() if found}
        taken, names, titles = set(map(folded, pinned)), building_names(plots.ids), pack.texts("name")
        buildings = np.unique(facts["building"][facts["template"] < 0])
        areas, cards = np.bincount(facts["building"], plots.outlines.areas), []
        for building in progress.each(
            "Writing distinct buildings", buildings[np.argsort(-areas[buildings], kind="stable")].tolist()
        ):
            name, site = held.get(building) or (names[building], plots.site(building))
            if building not in held:
                while folded(name) in taken:  # by the model of a building that once had this id
                    name += "_"
                self.pins.buildings[name] = plots.pin(site)
            bodies, (base, _) = plots.bodies(building), plots.span(building)
            parts = [[site.inward(ring) for ring in plots.outlines.rings(body)] for body in bodies]
            mesh = building_shell(pack, bodies, site, base)
            mesh.xyz[:, 2] = np.maximum(mesh.xyz[:, 2], 0)  # groundwork is added under any model
            label = " · ".join(filter(None, (plots.ids[building], titles[building])))
            card = Card(f"{DISTINCT}/{name}", label, parts, mesh, folded(name) in self._modelled)
            cards.append(self._write(card, {"id": plots.ids[building], "name": titles[building] or None}))
        return cards

    def _write(self, card: Card, attributes: dict[str, object]) -> str:
        if self._is_ours(path := self._path / f"{card.stem}.dxf"):
            for rings in card.parts:
                self._drawing.add(rings, 0.0, attributes)
            self._drawing.save(path)
            self._record(path)
        if self._is_ours(path := self._path / f"{card.stem}.glb"):
            self._write_model(path, card.mesh, attributes)
            self._record(path)
        return card_html(card)

    def _write_model(self, path: Path, mesh: Mesh, attributes: dict[str, object]) -> None:
        """With plain materials that an artist can edit, rather than colours on the vertices."""
        painted, looks = self._painter.paint(mesh, normals=True), list(self._painter.looks)
        used, first, look_of = np.unique(painted.looks, return_index=True, return_inverse=True)
        for look, colour in zip(used, channels_of(painted.colours[first])[:, :3].tolist(), strict=True):
            looks[look] = looks[look]._replace(colour=tuple(colour))
        with writing_glb(path, looks, path.stem, self._pack.about.credit, attributes) as glb:
            glb.node(path.stem, glb.mesh(painted._replace(colours=painted.colours[first][look_of])))

    def index(self, shapes: list[str], buildings: list[str]) -> None:
        if self._is_ours(path := self._path / INDEX):
            with replacing(path) as stream:
                stream.write(index_html(self._pack, shapes, buildings).encode())
            self._record(path)

    def _is_ours(self, path: Path) -> bool:
        if (path.exists() or path.is_symlink()) and not self.pins.is_untouched(self._path, path):
            self.kept.append(path)
            return False
        return True

    def _record(self, path: Path) -> None:
        self.pins.written[path.relative_to(self._path).as_posix()] = digest_of(path)
