"""Everything that is drawn besides the shells: roof trim, facades, and what stands on the ground."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, Ints, join_records
from pipeline.cells import cells_of, runs_of
from pipeline.chance import Keys, uniform
from pipeline.exhibit.presence import always
from pipeline.facades.assign import Styling, dress
from pipeline.facades.frontages import facade_sections
from pipeline.facades.fronts import find_fronts
from pipeline.facades.palette import Palette
from pipeline.ground.site import Site
from pipeline.ground.structures import build_structures
from pipeline.ground.trees import plant_trees, tree_modules
from pipeline.heights import Heights
from pipeline.layout import CELL, FIXTURE, NO_BODY, PRESENCE
from pipeline.modules import Module, module_sections
from pipeline.roofs.choose import Roofing
from pipeline.roofs.fixtures import roof_modules
from pipeline.roofs.styles import plain_name
from pipeline.roofs.trim import trim_roofs
from pipeline.settings import Settings
from pipeline.shapes.clean import Bodies
from pipeline.shapes.fit import Placement
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.shapes.procrustes import wall_order
from pipeline.sources.read import Footprints
from pipeline.sources.values import as_text
from pipeline.terminal import Progress

_HOUSE_USES = ("", "yes", "house", "apartments", "residential", "terrace")
_SHOP_USES = ("commercial", "kiosk", "retail", "supermarket")


@dataclass(frozen=True)
class Town:
    """What the earlier stages found. Arrays are by body; `order` gives the body of each of the pack's records."""

    footprints: Footprints
    bodies: Bodies
    keys: Keys
    party: PartyWalls
    heights: Heights
    styling: Styling
    roofing: Roofing
    placement: Placement
    site: Site
    base: Floats
    order: Ints
    presence: np.ndarray


def furnish(
    town: Town, sections: dict[str, np.ndarray], palette: Palette, settings: Settings, progress: Progress
) -> None:
    """Adds to the sections of the shells, and fills in their materials."""
    order, styles = town.order, town.roofing.book.styles
    drawn = town.bodies.outlines.moved(town.placement.drawn)
    styling = Styling(town.styling.styles, town.styling.of_body[order])
    flat = np.array([style.is_flat or style.run_in_metres for style in styles])[town.roofing.styles[order]]
    dress(sections["bodies"], styling, town.footprints, town.bodies.rows[order], town.keys[order], flat, palette)

    modules = roof_modules(palette.tag)
    trim = trim_roofs(sections, drawn, town.party, order, town.keys, town.roofing.book, styling, settings, progress)
    progress.stage("Laying out facades")
    sections |= _facades(town, drawn, trim.gables, sections["bodies"], modules, palette)

    progress.stage("Adding trees, bridges and walls")
    cell = sections["body_facts"]["cell"].astype(np.int64)
    fixtures, batches, cells = [trim.fixtures], [trim.modules], [cell[trim.fixtures["body"]]]
    boxes, dates = [sections["cells"]], [always(len(sections["cells"]))]
    for own_modules, placed, reach, presence in _outdoors(town, drawn, palette):
        spans, span = np.unique(presence, return_inverse=True)  # a cell's things come and go together
        keys, own = np.unique(
            cells_of(placed["position"][:, :2].astype(float)) * len(spans) + span, return_inverse=True
        )
        dates.append(spans[keys % len(spans)])
        for module in own_modules:
            fixtures.append(placed)
            batches.append(np.full(len(placed), len(modules)))
            cells.append(own + sum(map(len, boxes)))
            modules.append(module)
        boxes.append(_boxes(placed["position"], reach, own))
    batch, home = np.concatenate(batches), np.concatenate(cells)
    by_module = np.lexsort((home, batch))
    eaves = trim.eaves.take(np.argsort(cell[trim.eaves["body"]], kind="stable"))
    sections |= module_sections(modules) | {
        "eaves": eaves,
        "eave_runs": runs_of(np.zeros(len(eaves), np.int64), cell[eaves["body"]]),
        "fixtures": join_records(fixtures).take(by_module),
        "fixture_runs": runs_of(batch[by_module], home[by_module]),
        "cells": np.concatenate(boxes),
        "cell_presence": np.concatenate(dates),
    }


def _facades(
    town: Town, drawn: Outlines, gables: Floats, records: np.ndarray, modules: list[Module], palette: Palette
) -> dict[str, np.ndarray]:
    footprints, bodies, placement = town.footprints, town.bodies, town.placement
    height = placement.wall_height + placement.roof_height
    uses = footprints.texts["use"][bodies.rows]
    likelihood = np.array([style.file.shops for style in town.styling.styles])[town.styling.of_body]
    terraced = drawn.total(town.party.covered(drawn) > 0.5) > 0
    ordinary = terraced & [use in _HOUSE_USES for use in uses]
    shops = (ordinary & (uniform(town.keys, "shop") < likelihood)) | [use in _SHOP_USES for use in uses]
    grounded = town.heights.base == 0
    fronts = find_fronts(
        drawn, town.party, town.base, placement.wall_height, town.base + height, gables, town.site.streets,
        grounded, shops & grounded,
    )  # fmt: skip
    listed = [as_text(value) for value in footprints.column("keywords") or ()] or [""] * len(footprints.ids)
    parsed = {text: frozenset(map(plain_name, text.replace(",", ";").split(";"))) for text in set(listed)}
    words = np.array([parsed[text] for text in listed])

    # An instance's vertices name their walls as its shape numbers them.
    counts = drawn.counts[town.order]
    records["first_wall"] = np.cumsum(counts) - counts
    walls = np.repeat(drawn.starts[town.order] - records["first_wall"], counts) + np.arange(counts.sum())
    for n in np.unique(counts[records["shape"] >= 0]):
        (own,) = np.nonzero((counts == n) & (records["shape"] >= 0))
        numbers = wall_order(placement.alignment[town.order[own]], n)
        walls[records["first_wall"][own, None] + np.arange(n)] = drawn.starts[town.order[own], None] + numbers
    return facade_sections(
        drawn, fronts, town.styling, town.base, np.maximum(height, 0.1), town.heights.storey, words[bodies.rows],
        town.keys, walls, modules, palette,
    )  # fmt: skip


def _outdoors(
    town: Town, drawn: Outlines, palette: Palette
) -> list[tuple[list[Module], np.ndarray, Floats, np.ndarray]]:
    """Modules that belong to no building, with their placements, how far each reaches and when it stands."""
    site, found = town.site, []
    trees, presence = plant_trees(site.features["tree"], site.terrain, site.box, drawn, town.presence)
    if len(trees):
        found.append((tree_modules(palette.tag), trees, trees["size"] * 1.1, presence))
    works = {kind: site.features[kind] for kind in ("bridge", "wall")}
    for years in sorted({feature.years for listed in works.values() for feature in listed}):
        own = {kind: [feature for feature in listed if feature.years == years] for kind, listed in works.items()}
        structures = build_structures(own, site.terrain, site.water, palette.tag)
        if structures.faces:
            once = np.zeros(1, FIXTURE)
            once["body"] = NO_BODY
            reach = abs(np.array([point for _, points in structures.faces for point in points]).imag).max(axis=0)
            found.append(([structures], once, reach[None], np.array([(*years, 0, 0)], PRESENCE)))
    return found


def _boxes(positions: np.ndarray, reach: Floats, cell_of: Ints) -> np.ndarray:
    cells = np.zeros(cell_of.max() + 1, CELL)
    cells["low"], cells["high"] = np.inf, -np.inf
    np.minimum.at(cells["low"], cell_of, positions - reach)
    np.maximum.at(cells["high"], cell_of, positions + reach)
    return cells
