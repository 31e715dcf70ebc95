"""Decides which model stands where: on the buildings of a shape, on one building, or at a landmark's position."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, as_complex, as_points, expand_runs
from pipeline.bake import Sections, shape_outline
from pipeline.chance import uniform
from pipeline.furnish import Town
from pipeline.layout import PLACEMENT
from pipeline.models.check import keeps_eaves, misfit_of, spill, stretched
from pipeline.models.folder import Folder, pins_in
from pipeline.models.mesh import Model, ModelError
from pipeline.models.names import building_names, folded, plain_name, shape_name, shape_named
from pipeline.models.pins import PINS
from pipeline.models.poses import laid_on
from pipeline.models.read import read_model
from pipeline.models.sites import Plots, Site, sample_of
from pipeline.shapes.morph import cage_of
from pipeline.shapes.procrustes import corner_order, normalise, wall_order

_TIE = {"morph": 0.04, "rigid": 1e-4}  # alignments this close in distance are equally good
_SPILL = 0.25
_KEPT = "The generated building is kept"


@dataclass
class Role:
    """A model and its placements."""

    name: str
    model: Model
    placed: np.ndarray
    covers: list[Ints]  # the bodies that each placement stands in for
    grounds: list[tuple[Floats, Ints]] = field(default_factory=list)  # outlines to put groundwork under
    shape: int = -1
    eaves: float = 0.0
    height: float = 0.0
    offsets: Floats | None = None
    presence: np.ndarray | None = None  # of each placement that has no body


class _Version(NamedTuple):
    name: str
    model: Model
    is_stretched: bool


class Casting:
    def __init__(self, town: Town, pack: Sections, ids: list[str], folder: Folder, fit: str, mend: bool) -> None:
        self._town, self._pack, self._fit, self._mend = town, pack, fit, mend
        self._plots, self._pins = Plots(pack, ids), pins_in(folder, town.footprints.frame)
        self._pinned = {folded(name): pin for name, pin in self._pins.buildings.items()}
        self._numbers = {folded(name): number for number, name in enumerate(building_names(ids))}
        self._exact = {name: number for number, name in enumerate(ids)}
        self._folder = folder.path
        self._free = np.ones(len(pack["bodies"]), bool)

    def roles(self, files: list[Path]) -> list[Role]:
        """A building's own model wins over its shape's."""
        roles, versions = [], dict[int, list[Path]]()
        for path in files:
            shape = shape_named(path.stem)
            if shape is None:
                roles += self._building(path)
            elif shape < len(self._pack["shape_starts"]) - 1:
                versions.setdefault(shape, []).append(path)
            else:
                count = len(self._pack["shape_starts"]) - 1
                known = f"the last is {shape_name(count - 1)}" if count else "the town has none"
                self._warn(path, f"there is no {shape_name(shape)}; {known}")
        if versions and not self._pins.shapes:
            cause = f"has no {PINS}, so an edit to the map may renumber the shapes; `city-pack templates` writes one"
            self._warn(self._folder, cause)
        merit = self._wall_merits() if versions else np.empty(0)
        return roles + [role for shape in sorted(versions) for role in self._shape(shape, versions[shape], merit)]

    def _warn(self, path: Path, cause: str) -> None:
        self._town.footprints.notes.add("warning", path, None, cause)

    def _load(self, path: Path, footprint: shapely.Geometry, height: float) -> _Version | None:
        try:
            model = read_model(path, lambda cause: self._warn(path, cause))
        except ModelError as error:
            self._warn(path, f"{error}. {_KEPT}")
            return None
        corners, name = shapely.get_coordinates(footprint)[:-1], path.stem.encode(errors="replace").decode()
        if (misfit := misfit_of(model, corners)) is None:
            return _Version(name, model, False)
        if not self._mend:
            self._warn(path, f"{misfit.cause}. {_KEPT}; --fit-models fits it to the footprint")
            return None
        model = misfit.mended or stretched(model, corners, height)
        self._town.footprints.notes.add("repaired", path, None, f"{misfit.cause}. It is fitted to the footprint")
        if not misfit.mended and (share := spill(model, footprint)) > _SPILL:
            self._warn(path, f"fills the box round its footprint, so {share:.0%} of it stands outside the outline")
        return _Version(name, model, not misfit.mended)

    def _site(self, path: Path) -> Site | None:
        if pin := self._pinned.get(folded(path.stem)):
            if (found := self._plots.find(pin)) is None:
                self._warn(path, f"its building, {pin.id}, is no longer on the map")
            elif not found[1]:
                self._warn(path, f"the outline of its building, {pin.id}, has changed since the starter was written")
            return found[0] if found else None
        number = self._exact.get(path.stem, self._exact.get(unquote(path.stem)))
        for name in (path.stem, plain_name(path.stem), plain_name(path.stem.replace("_", "-"))):
            number = self._numbers.get(folded(name)) if number is None else number
        if number is None:
            known = [*map(shape_name, range(len(self._pack["shape_starts"]) - 1)), *self._numbers]
            guess = "".join(
                f"; did you mean {near}?" for near in difflib.get_close_matches(folded(path.stem), known, 1, 0.8)
            )
            self._warn(
                path, f"is named after no shape and no building's id{guess or '; name it as in shape-00' + path.suffix}"
            )
        return None if number is None else self._plots.site(number)

    def _building(self, path: Path) -> list[Role]:
        if (site := self._site(path)) is None:
            return []
        bodies, (base, top) = self._plots.bodies(site.building), self._plots.span(site.building)
        if not self._free[bodies].all():
            self._warn(path, f"its building, {self._plots.ids[site.building]}, already has another model")
            return []
        parts = shapely.transform(self._plots.outlines.polygons[bodies], site.inward)
        footprint = parts[0] if len(parts) == 1 else shapely.union_all(shapely.make_valid(parts))
        if (version := self._load(path, footprint, top - base)) is None:
            return []
        self._free[bodies] = False
        feet, placed = self._pack["bodies"]["foot"][bodies], np.zeros(1, PLACEMENT)
        placed["position"], placed["heading"] = (site.origin.real, site.origin.imag, base), np.angle(site.turn)
        placed["scale"], placed["foot"], placed["body"] = 1, feet.max(), bodies[0]
        grounds = [(site.inward(xy), after) for xy, after in map(self._plots.outlines.one, bodies[feet > 0])]
        return [Role(version.name, version.model, placed, [bodies], grounds)]

    def _shape(self, shape: int, paths: list[Path], merit: Floats) -> list[Role]:
        pack, sample = self._pack, sample_of(self._pack, shape)
        if sample is None:
            self._warn(paths[0], f"no building has {shape_name(shape)} any more")
            return []
        made = self._pins.shapes[shape] if shape < len(self._pins.shapes) else sample
        outline = shape_outline(pack, shape)
        versions = [
            found for path in paths if (found := self._load(path, shapely.Polygon(as_points(outline)), made.height))
        ]
        (bodies,) = np.nonzero(self._free & (pack["bodies"]["shape"] == shape))
        if not versions or len(bodies) == 0:
            return []
        # Each version draws its own lot, so adding one changes only the buildings that it wins.
        keys = self._town.keys[self._town.order[bodies]]
        lots = np.argmax([uniform(keys, f"model {folded(version.name)}") for version in versions], axis=0)
        roles = []
        for number in np.unique(lots):
            own, (name, model, is_stretched) = bodies[lots == number], versions[number]
            eaves = (
                made.eaves if not is_stretched and made.eaves < made.height and keeps_eaves(model, made.eaves) else 0.0
            )
            records = pack["bodies"][own]
            placed, offsets = laid_on(outline, *self._facing(outline, own, merit), records, eaves, made.height)
            # The roof may be flattened by half or doubled, and the walls halved, to meet a building's own eaves.
            roof, stretch = made.height - eaves, placed["scale"][:, 2]
            lift = np.clip(placed["lift"], -stretch * min(roof, eaves / 2), stretch * roof / 2)
            placed["lift"], placed["body"] = lift * (records["roof_height"] > 0), own
            grounds = [(as_points(outline), np.roll(np.arange(len(outline)), -1))] if records["foot"].any() else []
            roles.append(Role(name, model, placed, list(own[:, None]), grounds, shape, eaves, made.height, offsets))
        return roles

    def _wall_merits(self) -> Floats:
        """How well each wall of the pack would do as a front: free of neighbours, and near a street."""
        town, drawn = self._town, self._plots.outlines
        source = town.bodies.outlines
        merit = 1 - town.party.covered(source)[expand_runs(source.starts[town.order], source.counts[town.order])]
        if len(streets := town.site.streets):
            middles = shapely.points((drawn.xy + drawn.xy[drawn.after]) / 2)
            (wall, _), gaps = shapely.STRtree(streets).query_nearest(middles, return_distance=True, all_matches=False)
            merit[wall] /= 1 + gaps / 10
        return merit

    def _facing(self, outline: np.ndarray, bodies: Ints, merit: Floats) -> tuple[np.ndarray, np.ndarray]:
        own = self._plots.outlines.starts[bodies, None] + np.arange(len(outline))
        return facing(outline, as_complex(self._pack["corners"][own]), merit[own], _TIE[self._fit])


def facing(outline: np.ndarray, rings: np.ndarray, merit: Floats, tie: float) -> tuple[np.ndarray, np.ndarray]:
    """Each row of complex corners in the outline's order, and whether it is a mirror image.

    Where a symmetric shape fits in several ways, its front, which looks along -y, takes the walls of most merit.
    """
    n, ways = len(outline), np.arange(2 * len(outline))
    corners = rings[:, corner_order(ways, n)]
    forms = normalise(np.where(ways[:, None] >= n, corners.conj(), corners))[0]
    distances = np.sqrt(np.maximum(2 - 2 * abs(forms @ normalise(outline)[0].conj()), 0))
    a, b, c = np.moveaxis(forms[..., cage_of(outline)], -1, 0)
    distances += (((b - a).conj() * (c - a)).imag <= 0).any(axis=2)  # a way that would fold the model is the last
    front = np.maximum((np.roll(outline, -1) - outline).real, 0)
    worth = merit[:, wall_order(ways, n)] @ (front / front.sum()) - 0.02 * (ways >= n) - 1e-4 * ways
    way = np.where(distances <= distances.min(axis=1, keepdims=True) + tie, worth, -1).argmax(axis=1)
    return corners[np.arange(len(rings)), way], way >= n
