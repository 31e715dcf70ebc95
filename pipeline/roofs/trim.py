"""Finds the eaves, chimneys, dormers and gables of the finished shells."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, join_records
from pipeline.bake import Sections
from pipeline.chance import Keys, uniform
from pipeline.compiled import compiled, ring_order
from pipeline.facades.assign import Styling
from pipeline.facades.fronts import GABLE_HEIGHT
from pipeline.layout import EAVE, FIXTURE
from pipeline.roofs.eaves import find_eaves
from pipeline.roofs.fixtures import find_fixtures, find_gables
from pipeline.roofs.styles import RoofBook
from pipeline.roofs.upward import upward_triangles
from pipeline.settings import Settings
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.party import PartyWalls
from pipeline.terminal import Progress
from pipeline.threads import batches, in_parallel

_BATCH = 2048
_AREA_A_CHIMNEY = 110.0
_DORMERED = 0.7  # the share of the roofs that could have dormers which get them
# `slab` is in millimetres, and `attic` is the level that a gable must pass to have a window.
_WISH = np.dtype(
    [
        ("overhang", "f8"),
        ("luck", "f8"),
        ("attic", "f8"),
        ("chimneys", "i8"),
        ("slab", "i4"),
        ("closed", "?"),
        ("dormers", "?"),
    ],
    align=True,
)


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
    wishes = _wishes(pack, drawn.areas[order], keys[order], book, styling, settings)
    shared = np.column_stack([party.wall - drawn.starts[drawn.owner[party.wall]], party.start, party.end])
    shared_starts = np.searchsorted(party.wall, drawn.starts)
    gables = np.zeros((len(drawn.xy), 2))

    def trim(rows: slice) -> tuple[np.ndarray, np.ndarray, Ints]:
        own = np.arange(rows.start, rows.stop)
        roofs, starts = upward_triangles(pack, rows)
        strips, spots, counts = _trim(
            roofs, starts, order[rows], wishes[rows], drawn.xy, drawn.after, drawn.starts, shared, shared_starts, gables
        )
        eaves, fixtures = np.zeros(len(strips), EAVE), np.zeros(len(spots), FIXTURE)
        eaves["body"], fixtures["body"] = np.repeat(own, counts[0]), np.repeat(own, counts[1])
        eaves["start"], eaves["end"] = strips[:, 0:3], strips[:, 3:6]
        eaves["start_reach"], eaves["end_reach"] = np.round(1000 * strips[:, 6:9]), np.round(1000 * strips[:, 9:])
        eaves["closed"], eaves["slab"] = (np.repeat(wishes[name][rows], counts[0]) for name in ("closed", "slab"))
        fixtures["position"], fixtures["heading"], fixtures["size"] = spots[:, 1:4], spots[:, 4], spots[:, 5:]
        return eaves, fixtures, spots[:, 0].astype(np.int64)

    progress.stage("Adding eaves, chimneys and dormers", len(order))
    found = []
    for batch in in_parallel(trim, batches(len(order), _BATCH)):
        found.append(batch)
        progress.advance(_BATCH)
    eaves, fixtures, modules = map(join_records, zip(*found, strict=True))
    return Trim(eaves, fixtures, modules, gables)


def _wishes(
    pack: Sections, areas: Floats, keys: Keys, book: RoofBook, styling: Styling, settings: Settings
) -> np.ndarray:
    """What each record's roof is to have."""
    pairs = [(style.file, roof) for style in styling.styles for roof in book.styles]
    pair = styling.of_body * len(book.styles) + pack["body_facts"]["roof"]

    def each(values: list[Any]) -> np.ndarray:
        return np.array(values)[pair]

    bodies, wishes = pack["bodies"], np.zeros(len(pair), _WISH)
    kinds = [settings.eaves or file.eaves or roof.eaves for file, roof in pairs]
    usual = each([r.overhang if f.overhang is None or r.is_flat or r.run_in_metres else f.overhang for f, r in pairs])
    walls = bodies["wall_height"].astype(float)
    overhangs = (
        np.minimum(usual, 0.1 * walls) if settings.overhang is None else np.minimum(settings.overhang, walls / 2)
    )
    wishes["overhang"] = overhangs * each([kind != "none" for kind in kinds])
    wishes["closed"] = each([kind == "closed" for kind in kinds])
    wishes["slab"] = each([round(1000 * (r.slab if f.slab is None else f.slab)) for f, r in pairs])
    lived_in = (areas > 30) & (walls > 2.8) & each([file.roof_fixtures for file, _ in pairs])
    wishes["chimneys"] = np.minimum(1 + areas // _AREA_A_CHIMNEY, 12) * lived_in * each([r.chimneys for _, r in pairs])
    wishes["dormers"] = lived_in & (uniform(keys, "dormers") < _DORMERED) & each([r.dormers for _, r in pairs])
    wishes["luck"] = uniform(keys, "fixtures")
    roomy = (bodies["roof_height"] > GABLE_HEIGHT) & each([roof.method != "apex" for _, roof in pairs])
    wishes["attic"] = np.where(roomy, bodies["base"] + walls + GABLE_HEIGHT, np.inf)
    return wishes


@compiled
def _trim(
    roofs: Floats, roof_starts: Ints, bodies: Ints, wishes: np.ndarray,
    corners: Floats, following: Ints, starts: Ints, shared: Floats, shared_starts: Ints, gables: Floats,
) -> tuple[Floats, Floats, Ints]:  # fmt: skip
    """The rows of some records' eaves and of their fixtures, and how many each record has. Fills in `gables`."""
    strips, spots = [corners[0, 0]], [corners[0, 0]]  # flat, after one number that gives them a type
    counts = np.zeros((2, len(bodies)), np.int64)
    for k in range(len(bodies)):
        lo, hi, wish = starts[bodies[k]], starts[bodies[k] + 1], wishes[k]
        roof, xy, after = roofs[roof_starts[k] : roof_starts[k + 1]], corners[lo:hi], ring_order(following, lo, hi)
        if wish["overhang"] > 0.005:
            own = shared[shared_starts[bodies[k]] : shared_starts[bodies[k] + 1]]
            eaves = find_eaves(roof, xy, after, own, wish["overhang"])
            counts[0, k] = len(eaves)
            for value in eaves.flat:
                strips.append(value)
        fixtures = find_fixtures(roof, xy, after, wish["dormers"], wish["chimneys"], wish["luck"])
        counts[1, k] = len(fixtures)
        for value in fixtures.flat:
            spots.append(value)
        if wish["attic"] < np.inf:
            find_gables(roof, xy, after, wish["attic"], gables[lo:hi])
    return np.array(strips)[1:].reshape(-1, 12), np.array(spots)[1:].reshape(-1, 8), counts
