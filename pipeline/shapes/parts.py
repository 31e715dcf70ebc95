"""Building parts: joins them to their building, and keeps their faces from lying in each other.

As in OpenStreetMap's Simple 3D Buildings, parts stand in for the outline that holds them. Whatever of
the outline no part stands on is built too, so nothing is lost. A `part_of` column groups without that.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints
from pipeline.exhibit.presence import coexist, presence_in
from pipeline.shapes.repair import polygon_parts
from pipeline.sources.read import Footprints
from pipeline.tolerances import STOREY

_STEP = 0.04  # metres by which a face steps back from one that it would lie in
_MIN_REST = 0.4  # half the width of the narrowest remainder that is worth building
_INHERITED = {"wall_colour", "roof_colour", "year_from", "year_to", "alternative", "options"}


def arrange_parts(footprints: Footprints, polygons: np.ndarray, rows: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """The polygons to build, the row that describes each, and its building's row, by which they are sorted."""
    texts = footprints.texts
    owners = _named_owners(footprints)
    is_part = np.array(
        [part not in ("", "no") and use in ("", "no") for part, use in zip(texts["part"], texts["use"], strict=True)]
    )
    parts, wholes = np.nonzero(is_part[rows])[0], np.nonzero(~is_part[rows])[0]
    wholes = wholes if len(parts) else wholes[:0]  # then there is nothing to look up
    part, whole = shapely.STRtree(polygons[wholes]).query(polygons[parts], predicate="intersects")
    part, whole = parts[part], wholes[whole]
    together = coexist(presence_in(footprints.numbers, rows[part]), presence_in(footprints.numbers, rows[whole]))
    part, whole = part[together], whole[together]
    share = shapely.area(shapely.intersection(polygons[part], polygons[whole])) / shapely.area(polygons[part])
    order = np.lexsort((-shapely.area(polygons[whole]), share.round(2)))
    homes = {int(part[i]): int(whole[i]) for i in order if share[i] > 0.5}
    families = defaultdict(list)
    for member, home in sorted(homes.items()):
        families[home].append(member)
        owners[rows[member]] = owners[rows[home]]
    for row in np.nonzero(owners != np.arange(len(owners)))[0]:
        for name in _INHERITED & footprints.numbers.keys():
            footprints.numbers[name][row] = _first(footprints.numbers[name][[row, owners[row]]])
        for name in ("use", "style", "wall_material", "roof_material"):
            texts[name][row] = texts[name][row] or texts[name][owners[row]]
    polygons = polygons.copy()
    for home, members in families.items():
        _arrange(footprints, polygons, rows, home, members)
    polygons, kept = polygon_parts(polygons)
    order = np.argsort(owners[rows[kept]], kind="stable")
    return polygons[order], rows[kept][order], owners[rows[kept]][order]


def _first(values: Floats) -> float:
    return next((value for value in values if not np.isnan(value)), np.nan)


def _named_owners(footprints: Footprints) -> Ints:
    owners = np.arange(len(footprints.ids))
    named = footprints.texts["part_of"]
    row_of = {name: row for row, name in enumerate(footprints.ids)} if named.any() else {}
    for row in np.nonzero(named)[0]:
        if (owner := row_of.get(named[row].strip())) is None or named[owner].strip() not in (
            "",
            footprints.ids[owner],
        ):
            footprints.note("warning", row, f"part_of {named[row][:60]!r} names no whole building; it stands alone")
        else:
            owners[row] = owner
    return owners


def _extent(footprints: Footprints, row: int) -> tuple[float, float]:
    """A feature's base and top; the top is NaN if the data does not say."""
    data = {name: column[row] for name, column in footprints.numbers.items()}
    base = _first(np.array([data["min_height"], data["min_storey"] * STOREY, 0]))
    return base, _first(np.array([data["height"], data["storeys"] * STOREY]))


def _arrange(footprints: Footprints, polygons: np.ndarray, rows: Ints, home: int, members: list[int]) -> None:
    numbers, whole = footprints.numbers, rows[home]
    for row in rows[members]:
        if np.isnan(_extent(footprints, row)[1]):
            for name in ("height", "storeys"):
                numbers[name][row] = numbers[name][whole]
    spans = {member: _extent(footprints, rows[member]) for member in members}
    base, top = _extent(footprints, whole)
    grounded = [member for member in members if spans[member][0] <= base + 0.5]
    polygons[home] = _without(polygons[home], shapely.union_all(polygons[grounded]))
    tops = np.array([spans[member][1] for member in members])
    if top >= np.fmax.reduce(tops) - 0.5:  # the outline's height is its tallest part's, not the remainder's
        lowest = (
            np.nanmin(tops[np.isin(members, grounded)], initial=top) if grounded else min(b for b, _ in spans.values())
        )
        numbers["height"][whole], numbers["storeys"][whole] = lowest, np.nan
    spans[home] = _extent(footprints, whole)

    when = dict(zip(spans, presence_in(numbers, rows[list(spans)]), strict=True))
    for pair in combinations(spans, 2):
        if not coexist(when[pair[0]], when[pair[1]]):
            continue
        low, high = sorted(pair, key=lambda member: np.nan_to_num(spans[member][1]))
        if spans[low][1] <= spans[high][0] or shapely.intersection(polygons[low], polygons[high]).area < 0.05:
            continue
        outlasts = when[high]["year_from"] <= when[low]["year_from"] and when[high]["year_to"] >= when[low]["year_to"]
        if outlasts and spans[high][0] <= spans[low][0] and footprints.texts["roof_shape"][rows[low]] in ("", "flat"):
            polygons[low] = _without(polygons[low], polygons[high])  # that much of it is inside the taller
            continue
        smaller = min(pair, key=lambda member: polygons[member].area)
        polygons[smaller] = polygons[smaller].buffer(-_STEP, join_style="mitre")
        if abs(spans[low][1] - spans[high][1]) < _STEP:
            numbers["height"][rows[smaller]] = spans[smaller][1] - _STEP
    if all(polygons[member].is_empty for member in spans):
        polygons[home] = shapely.make_valid(footprints.geometry[whole], method="structure")
    for row in (whole, *rows[members]):  # mappers give a part a shape if it has one
        footprints.texts["roof_shape"][row] = footprints.texts["roof_shape"][row] or "flat"


def _without(polygon: shapely.Geometry, other: shapely.Geometry) -> shapely.Geometry:
    """The difference, less the slivers that inexact mapping leaves."""
    rest = polygon.difference(other)
    thick = rest.buffer(-_MIN_REST, join_style="mitre").buffer(_MIN_REST + 1e-4, join_style="mitre")
    return shapely.MultiPolygon([piece for piece in polygon_parts(np.array([rest & thick]))[0] if piece.area > 1])
