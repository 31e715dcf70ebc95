"""What the data exports say of each building."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.exports.instances import groups_of
from pipeline.layout import EARLIEST, LATEST
from pipeline.models.poses import placement_tops
from pipeline.models.sites import drawn_outlines
from pipeline.pack import Pack


class Building(NamedTuple):
    bodies: Ints  # the largest first, which gives the shape and the roof
    attributes: dict[str, Any]


def buildings_of(pack: Pack, wanted: Flags) -> Iterator[Building]:
    records, facts, tops, (bodies,) = pack["bodies"], pack["body_facts"], _tops(pack), np.nonzero(wanted)
    ids, names, areas = pack.texts("id"), pack.texts("name"), drawn_outlines(pack.sections).areas.round(2)
    for members in groups_of(facts["building"][bodies]):
        own = bodies[members[np.argsort(-areas[bodies[members]], kind="stable")]]
        building, placement, shapes = facts["building"][own[0]], facts["placement"][own].max(), records["shape"][own]
        base = float(records["base"][own].min())
        attributes = {
            "id": ids[building],
            "name": names[building] or None,
            "shape": int(shapes[0]) if shapes.min() >= 0 else None,
            "height": round(float(tops[own].max()) - base, 3),
            "base": round(base, 3),
            "roof": pack.about.roofs[facts["roof"][own[0]]],
            "model": pack.about.models[pack["placements"]["model"][placement]].name if placement >= 0 else None,
        }
        yield Building(own, attributes | dates_of(pack, pack["presence"][own]))


def dates_of(pack: Pack, presence: np.ndarray) -> dict[str, Any]:
    """Of something whose parts have these records. `option` is as `--option` takes it, with `|` between several."""
    first, last, option = int(presence["year_from"].min()), int(presence["year_to"].max()), None
    if number := presence["alternative"].min():
        alternative, bits = pack.about.exhibit.alternatives[number - 1], np.bitwise_or.reduce(presence["options"])
        option = f"{alternative.id}=" + "|".join(o.id for bit, o in enumerate(alternative.options) if bits >> bit & 1)
    return {
        "year_from": first if first > EARLIEST else None,
        "year_to": last if last < LATEST else None,
        "option": option,
    }


def _tops(pack: Pack) -> Floats:
    """The z of each body's top as drawn, which is its model's if it has one."""
    bodies, placement = pack["bodies"], pack["body_facts"]["placement"]
    generated = bodies["base"].astype(np.float64) + bodies["wall_height"] + bodies["roof_height"]
    return np.where(placement >= 0, np.append(placement_tops(pack.sections), 0)[placement], generated)
