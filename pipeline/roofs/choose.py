"""Picks each body's roof style, and tells each of its walls what it is to that roof."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Flags, Floats, Ints, as_complex, as_points
from pipeline.chance import Keys, uniform, weighted
from pipeline.facades.assign import Styling
from pipeline.heights import Heights
from pipeline.roofs.mesh import BACK, EAVES, Plan
from pipeline.roofs.rectilinear import split_plan
from pipeline.roofs.roles import wall_roles
from pipeline.roofs.styles import RoofBook, RoofRule, RoofStyle
from pipeline.shapes.clean import Bodies
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.sources.read import Footprints

_PEER = 0.55  # a neighbour lower than this share of a building is an annex, and does not turn its roof
_CONFORMITY = 0.75  # how often a building follows its block instead of drawing for itself
_SQUARE = np.radians(8.0)  # a direction this near to a wall's normal means that normal
_COMPASS = np.radians(23.0)  # likewise, if it is only a point of the compass


@dataclass(frozen=True)
class Roofing:
    book: RoofBook
    outlines: Outlines
    styles: Ints  # a body
    roles: Ints  # a wall
    facing: np.ndarray  # a body; see Plan

    def plan(self, body: int, origin: Floats) -> Plan:
        xy, after = self.outlines.one(body)
        first = self.outlines.starts[body]
        return Plan(xy - origin, after, self.roles[first : first + len(xy)], complex(self.facing[body]))


def plain_style(book: RoofBook, style: RoofStyle) -> int:
    """The simpler style to turn to when `style` cannot be built."""
    if style.method == "rectilinear" and style.ends == "gable":
        return book.names.index("gabled")
    return book.names.index(
        "flat" if style.run_in_metres or style is book.styles[book.names.index("hipped")] else "hipped"
    )


def choose_roofs(
    footprints: Footprints,
    bodies: Bodies,
    party: PartyWalls,
    heights: Heights,
    styling: Styling,
    keys: Keys,
    book: RoofBook,
    default: int | None,
) -> Roofing:
    """The data's roof, else `default`, else one by the rules of the building's style and then the book's."""
    outlines, rows = bodies.outlines, bodies.rows
    rough = heights.rough
    peers = rough[party.neighbour] >= _PEER * rough[outlines.owner[party.wall]]
    shared = party.covered(outlines, peers)
    terraced = outlines.total(shared > 0.5) > 0
    styles = _named(footprints, book)[rows]
    styles[(styles < 0) & (footprints.numbers["roof_height"][rows] == 0)] = book.names.index("flat")
    if default is None:
        pitched = ~np.isnan(heights.roof) | ~np.isnan(heights.slope)
        draws = _follow_block(styles, party, peers, outlines, keys)
        rules = [
            (rule, styling.of_body == number, f"{style.path}: roofs[{i}].roofs")
            for number, style in enumerate(styling.styles)
            for i, rule in enumerate(style.file.roofs)
        ]
        rules += [(rule, np.ones(len(rows), bool), "roofs") for rule in book.rules]
        uses = footprints.texts["use"][rows]
        _apply_rules(styles, draws, book, rules, uses, outlines, rough, terraced, pitched)
    styles[styles < 0] = default or 0

    facing = _directions(footprints.numbers["roof_direction"][rows], footprints.frame.north, outlines)
    across = footprints.numbers["roof_across"][rows] == 1
    for index, style in enumerate(book.styles):
        if style.run_in_metres:  # a setback needs a body deep enough to step back from both sides
            step = max(run for run, rise in style.profile if rise == 0) * (style.profile[1][1] == 0)
            styles[(styles == index) & (outlines.depths < 2.5 * step)] = plain_style(book, style)
        for body in np.nonzero(styles == index)[0].tolist() if style.method == "rectilinear" else ():
            steered = terraced[body] or across[body] or facing[body] != 0
            if steered or not split_plan(Plan(*outlines.one(body), np.empty(0, np.int64))):
                styles[body] = plain_style(book, style)

    def each(flags: list[bool]) -> Flags:
        return np.array(flags)[styles]

    on_skeleton = each([style.method == "skeleton" and not style.is_flat for style in book.styles])
    gabled = on_skeleton & each([any(style.gabled_flaps) for style in book.styles])
    one_sided = each([style.method == "slope" for style in book.styles])
    lopsided = one_sided | each([style.lean > 0 for style in book.styles])
    facing = facing * (gabled | lopsided)
    # A ridge that the data lays across the long side is not turned again by the neighbours.
    heeds = on_skeleton & each([style.party_walls for style in book.styles]) & ~(gabled & (across | (facing != 0)))
    ridge = as_points(1j * facing)
    roles = wall_roles(
        outlines.xy, outlines.after, outlines.starts, shared * heeds[outlines.owner], gabled, ridge, across
    )
    # A skillion leans on its longest party wall, or else has its longest wall as its high side.
    merit = outlines.lengths ** np.where(across & one_sided, -1, 1)[outlines.owner]
    merit = merit * np.where(one_sided[outlines.owner], 1 + 9 * party.covered(outlines), roles == EAVES)
    roles[_best_walls(np.round(merit, 3), outlines)[lopsided]] = BACK
    return Roofing(book, outlines, styles, roles, facing)


def _named(footprints: Footprints, book: RoofBook) -> Ints:
    names = footprints.texts["roof_shape"]
    found = {name: book.find(name) for name in set(names)}
    for row, name in enumerate(names):
        if name and found[name] is None:
            footprints.note("warning", row, f"there is no roof named {name[:60]!r}; one is chosen for it")
    return np.array([-1 if found[name] is None else found[name] for name in names])


def _follow_block(styles: Ints, party: PartyWalls, peers: Flags, outlines: Outlines, keys: Keys) -> Floats:
    """Let buildings copy a like neighbour's known roof, and return draws that a terrace mostly shares."""
    body, neighbour = outlines.owner[party.wall[peers]], party.neighbour[peers]
    conforms = uniform(keys, "conforms") < _CONFORMITY
    alike = abs(np.log(outlines.areas[body] / outlines.areas[neighbour])) < np.log(1.6)
    copies = alike & conforms[body] & (styles[body] < 0) & (styles[neighbour] >= 0)
    styles[body[copies]] = styles[neighbour[copies]]
    count, block = connected_components(coo_array((np.ones(len(body)), (body, neighbour)), (len(styles),) * 2))
    block_keys = np.zeros(count, np.uint64)
    np.maximum.at(block_keys, block, keys)
    return np.where(conforms, uniform(block_keys[block], "roof"), uniform(keys, "roof"))


def _apply_rules(
    styles: Ints,
    draws: Floats,
    book: RoofBook,
    rules: list[tuple[RoofRule, Flags, str]],
    uses: np.ndarray,
    outlines: Outlines,
    height: Floats,
    terraced: Flags,
    pitched: Flags,
) -> None:
    """A building whose data gives its roof a height or an angle skips the flat choices."""
    for rule, applies, where in rules:
        meets = applies & (styles < 0)
        for value, least, most in (
            (outlines.areas, rule.min_area, rule.max_area),
            (outlines.depths, rule.min_depth, rule.max_depth),
            (height, rule.min_height, rule.max_height),
        ):
            meets &= (value >= least) & (value <= most)
        if rule.uses:
            meets &= np.array([use in rule.uses for use in uses])
        if rule.terraced is not None:
            meets &= terraced == rule.terraced
        options = {book.require(name, where): weight for name, weight in rule.roofs.items()}
        sloping = {
            i: weight for i, weight in options.items() if not (book.styles[i].is_flat or book.styles[i].run_in_metres)
        }
        for chosen, offered in ((meets & ~pitched, options), (meets & pitched, sloping)):
            if offered:
                styles[chosen] = np.array(list(offered))[weighted(draws[chosen], list(offered.values()))]


def _directions(bearings: Floats, north: float, outlines: Outlines) -> np.ndarray:
    """Unit vectors, or zero. Mappers round their bearings, so one near a wall's normal is taken as that."""
    if np.isnan(bearings).all():
        return np.zeros(len(bearings), complex)
    facing = np.nan_to_num(np.exp(1j * np.radians(90 - bearings - north)))
    normals = -1j * as_complex(outlines.xy[outlines.after] - outlines.xy) / outlines.lengths
    reach = np.where(bearings % 22.5 == 0, _COMPASS, _SQUARE)[outlines.owner]
    near = (normals * np.conj(facing[outlines.owner])).real > np.cos(reach)
    walls = _best_walls(near * outlines.lengths, outlines)
    return np.where(near[walls], normals[walls], facing)


def _best_walls(merit: Floats, outlines: Outlines) -> Ints:
    """Each outline's first wall of the greatest merit."""
    (best,) = np.nonzero(merit == np.maximum.reduceat(merit, outlines.starts[:-1])[outlines.owner])
    return best[np.diff(outlines.owner[best], prepend=-1) > 0]
