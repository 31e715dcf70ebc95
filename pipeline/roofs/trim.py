"""Finds the eaves, chimneys, dormers and gables of the finished shells."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, cross
from pipeline.bake import Sections, bake_shells
from pipeline.chance import Keys, uniform
from pipeline.facades.assign import Styling
from pipeline.facades.fronts import GABLE_HEIGHT
from pipeline.layout import DECK, EAVE, FIXTURE, SLOPE, SURFACE_BITS
from pipeline.roofs.eaves import find_eaves
from pipeline.roofs.fixtures import find_fixtures, find_gables
from pipeline.roofs.styles import RoofBook
from pipeline.settings import Settings
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.terminal import Progress

_BATCH = 4096
_AREA_A_CHIMNEY = 110.0
_DORMERED = 0.7  # the share of the roofs that could have dormers which get them


class Trim(NamedTuple):
    eaves: np.ndarray
    fixtures: np.ndarray
    modules: Ints  # of each fixture
    gables: Floats  # for each wall of the outlines, the stretch that has room for a window above it


def trim_roofs(
    pack: Sections,
    drawn: Outlines,
    party: PartyWalls,
    order: Ints,
    keys: Keys,
    book: RoofBook,
    styling: Styling,
    settings: Settings,
    progress: Progress,
) -> Trim:
    """`drawn`, `party` and `keys` are by body; `order` gives the body of each of the pack's records."""
    bodies, roofs = pack["bodies"], [book.styles[roof] for roof in pack["body_facts"]["roof"]]
    files = [styling.styles[style].file for style in styling.of_body]
    kinds = np.array([settings.eaves or file.eaves or roof.eaves for file, roof in zip(files, roofs, strict=True)])
    pairs = list(zip(files, roofs, strict=True))
    usual = [r.overhang if f.overhang is None or r.is_flat or r.run_in_metres else f.overhang for f, r in pairs]
    walls = bodies["wall_height"].astype(float)
    overhangs = (
        np.minimum(usual, 0.1 * walls) if settings.overhang is None else np.minimum(settings.overhang, walls / 2)
    )
    overhangs = overhangs * (kinds != "none")
    areas, luck = drawn.areas[order], uniform(keys[order], "fixtures")
    lived_in = (areas > 30) & (walls > 2.8) & [file.roof_fixtures for file in files]
    chimneys = np.minimum(1 + areas // _AREA_A_CHIMNEY, 12).astype(int) * lived_in * [roof.chimneys for roof in roofs]
    dormers = lived_in & (uniform(keys[order], "dormers") < _DORMERED) & [roof.dormers for roof in roofs]
    attics = bodies["base"] + walls + GABLE_HEIGHT
    roomy = (bodies["roof_height"] > GABLE_HEIGHT) & [roof.method != "apex" for roof in roofs]
    shared = np.column_stack([party.wall - drawn.starts[drawn.owner[party.wall]], party.start, party.end])
    bounds = np.searchsorted(party.wall, drawn.starts)

    strips, spots, gables = [], [], np.zeros((len(drawn.xy), 2))
    progress.stage("Adding eaves, chimneys and dormers", len(order))
    for lo in range(0, len(order), _BATCH):
        records = np.arange(lo, min(lo + _BATCH, len(order)))
        for record, roof in zip(records.tolist(), _roofs(pack, records), strict=True):
            body = order[record]
            xy, after = drawn.one(body)
            rim = roof if overhangs[record] > 0.005 else roof[:0]
            strips.append(find_eaves(rim, xy, after, shared[bounds[body] : bounds[body + 1]], overhangs[record]))
            spots.append(find_fixtures(roof, xy, after, dormers[record], chimneys[record], luck[record]).copy())
            if roomy[record]:
                gables[drawn.starts[body] : drawn.starts[body + 1]] = find_gables(roof, xy, after, attics[record])
        progress.advance(len(records))

    rows = np.concatenate(strips)
    eaves = np.zeros(len(rows), EAVE)
    eaves["body"] = np.repeat(np.arange(len(order)), [len(found) for found in strips])
    eaves["start"], eaves["end"] = rows[:, 0], rows[:, 1]
    eaves["start_reach"], eaves["end_reach"] = np.round(1000 * rows[:, 2]), np.round(1000 * rows[:, 3])
    eaves["closed"] = (kinds == "closed")[eaves["body"]]
    eaves["slab"] = np.array([round(1000 * (r.slab if f.slab is None else f.slab)) for f, r in pairs])[eaves["body"]]
    rows = np.concatenate(spots)
    fixtures = np.zeros(len(rows), FIXTURE)
    fixtures["body"] = np.repeat(np.arange(len(order)), [len(found) for found in spots])
    fixtures["position"], fixtures["heading"], fixtures["size"] = rows[:, 1:4], rows[:, 4], rows[:, 5:]
    return Trim(eaves, fixtures, rows[:, 0].astype(np.int64), gables)


def _roofs(pack: Sections, records: Ints) -> list[Floats]:
    """For each record, the corners of its triangles that look up."""
    mesh = bake_shells(pack, records)
    mesh = mesh.sorted_by(mesh.bodies)
    corners = mesh.xyz[mesh.triangles]
    upward = np.isin(mesh.tags & SURFACE_BITS, (SLOPE, DECK))
    upward &= cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) > 1e-6
    return np.split(corners[upward].reshape(-1, 3), 3 * np.searchsorted(mesh.bodies[upward], records[1:]))
