"""Puts eaves, chimneys and dormers on the finished shells."""

import numpy as np

from pipeline.arrays import Floats, Ints, cross
from pipeline.bake import Sections, bake_shells
from pipeline.cells import runs_of
from pipeline.chance import Keys, uniform
from pipeline.layout import DECK, EAVE, EAVE_MODULE, FIXTURE, SLOPE
from pipeline.roofs.eaves import find_eaves
from pipeline.roofs.fixtures import find_fixtures
from pipeline.roofs.styles import RoofBook
from pipeline.settings import Settings
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.terminal import Progress

_BATCH = 4096
_AREA_A_CHIMNEY = 110.0
_DORMERED = 0.7  # the share of the roofs that could have dormers which get them


def trim_sections(
    pack: Sections,
    drawn: Outlines,
    party: PartyWalls,
    order: Ints,
    cells: Ints,
    keys: Keys,
    book: RoofBook,
    settings: Settings,
    progress: Progress,
) -> dict[str, np.ndarray]:
    """`drawn`, `party` and `keys` are by body; `order` gives the body of each of the pack's records."""
    styles = [book.styles[roof] for roof in pack["body_facts"]["roof"]]
    kinds = [settings.eaves or style.eaves for style in styles]
    walls = pack["bodies"]["wall_height"]
    usual = np.minimum([style.overhang for style in styles], 0.1 * walls)
    overhangs = usual if settings.overhang is None else np.minimum(settings.overhang, 0.5 * walls)
    overhangs = overhangs * [kind != "none" for kind in kinds]
    areas, luck = drawn.areas[order], uniform(keys[order], "fixtures")
    lived_in = (areas > 30) & (walls > 2.8)
    chimneys = np.minimum(1 + areas // _AREA_A_CHIMNEY, 12).astype(int) * lived_in * [s.chimneys for s in styles]
    dormers = lived_in & (uniform(keys[order], "dormers") < _DORMERED) & [style.dormers for style in styles]
    shared = np.column_stack([party.wall - drawn.starts[drawn.owner[party.wall]], party.start, party.end])
    bounds = np.searchsorted(party.wall, drawn.starts)

    eaves, fixtures, modules = [], [], []
    progress.stage("Adding eaves, chimneys and dormers", len(order))
    for lo in range(0, len(order), _BATCH):
        records = np.arange(lo, min(lo + _BATCH, len(order)))
        strips, spots = [], []
        for record, roof in zip(records.tolist(), _roofs(pack, records), strict=True):
            body = order[record]
            xy, after = drawn.one(body)
            rim = roof if overhangs[record] > 0.005 else roof[:0]
            strips.append(find_eaves(rim, xy, after, shared[bounds[body] : bounds[body + 1]], overhangs[record]))
            spots.append(find_fixtures(roof, xy, after, dormers[record], chimneys[record], luck[record]))
        eaves.append(_eave_records(strips, records))
        rows = np.concatenate(spots)
        fixtures.append(np.zeros(len(rows), FIXTURE))
        fixtures[-1]["body"] = np.repeat(records, [len(found) for found in spots])
        fixtures[-1]["position"], fixtures[-1]["heading"], fixtures[-1]["size"] = (
            rows[:, 1:4],
            rows[:, 4],
            rows[:, 5:],
        )
        modules.append(rows[:, 0].astype(np.int64))
        progress.advance(len(records))

    strips_found, placed, module = np.concatenate(eaves), np.concatenate(fixtures), np.concatenate(modules)
    strips_found = strips_found[np.argsort(cells[strips_found["body"]], kind="stable")]
    strips_found["closed"] = np.array([kind == "closed" for kind in kinds])[strips_found["body"]]
    strips_found["slab"] = np.array([round(1000 * style.slab) for style in styles])[strips_found["body"]]
    by_module = np.lexsort((cells[placed["body"]], module))
    return {
        "eaves": strips_found,
        "eave_runs": runs_of(np.full(len(strips_found), EAVE_MODULE), cells[strips_found["body"]]),
        "fixtures": placed[by_module],
        "fixture_runs": runs_of(module[by_module], cells[placed["body"][by_module]]),
    }


def _roofs(pack: Sections, records: Ints) -> list[Floats]:
    """For each record, the corners of its triangles that look up."""
    mesh = bake_shells(pack, records)
    mesh = mesh.sorted_by(mesh.bodies)
    corners = mesh.xyz[mesh.triangles]
    upward = np.isin(mesh.tags & 255, (SLOPE, DECK))
    upward &= cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) > 1e-6
    return np.split(corners[upward].reshape(-1, 3), 3 * np.searchsorted(mesh.bodies[upward], records[1:]))


def _eave_records(strips: list[Floats], records: Ints) -> np.ndarray:
    rows = np.concatenate(strips)
    eaves = np.zeros(len(rows), EAVE)
    eaves["body"] = np.repeat(records, [len(found) for found in strips])
    eaves["start"], eaves["end"] = rows[:, 0], rows[:, 1]
    eaves["start_reach"], eaves["end_reach"] = np.round(1000 * rows[:, 2]), np.round(1000 * rows[:, 3])
    return eaves
