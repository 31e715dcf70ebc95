"""Makes one layer of footprints from all the loose lines and indicator points of a build."""

from collections.abc import Callable

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.limits import MAX_CROSSINGS, MAX_SEGMENTS, require_at_most
from pipeline.linework.faces import Found, find_footprints
from pipeline.linework.network import TangleError
from pipeline.notes import Kind, Notes
from pipeline.sources.attributes import Columns, read_ids
from pipeline.sources.layer import Layer, centres_of, columns_of
from pipeline.sources.placing import Placed
from pipeline.sources.projection import Frame
from pipeline.sources.window import Window
from pipeline.tolerances import MAX_EXTENT


class _Features:
    """Those of several layers as one list, in local metres."""

    def __init__(self, sources: list[Placed], frame: Frame, columns: Columns, window: Window | None) -> None:
        self.main = next(source for source in sources if source.layer.dimension > 0)
        self.frame, self.window = frame, window
        self.geometry = np.concatenate([source.local(frame) for source in sources])
        self.rows = [(source.layer, row) for source in sources for row in range(len(source.layer.geometry))]
        self.ids = [name for source in sources for name in read_ids(source.layer, columns)]

    def inside(self, xy: Floats) -> np.ndarray:
        if self.window is None or len(xy) == 0:
            return np.ones(len(xy), bool)
        return self.window.holds(self.frame.from_local(xy, self.main.crs), self.main.crs, self.main.scale)

    def position(self, xy: Floats) -> str:
        """As the file would have it."""
        x, y = self.frame.from_local(xy[None], self.main.crs)[0] / self.main.scale
        digits = 7 if self.main.crs is not None and self.main.crs.is_geographic else 2
        return f"({x:.{digits}f}, {y:.{digits}f})"

    def values(self, feature: int) -> dict[str, object]:
        layer, row = self.rows[feature]
        return {key: column[row] for key, column in layer.columns.items()}


def join_loose(
    sources: list[Placed], frame: Frame, columns: Columns, window: Window | None, snap: float, notes: Notes
) -> Placed:
    """Each footprint has the id and the values of its indicator, or else of the closed outline that it fills."""
    features = _Features(sources, frame, columns, window)
    geometry, path = features.geometry, features.main.layer.path
    advice = "choose the buildings' layers with --layer"
    require_at_most(MAX_SEGMENTS, int(shapely.get_num_coordinates(geometry).sum()), path, "points in lines", advice)

    def note(kind: Kind, feature: int, cause: str) -> None:
        notes.add(kind, features.rows[feature][0].path, features.ids[feature], cause)

    far = abs(shapely.bounds(geometry)).max(axis=1) > MAX_EXTENT
    for feature in np.nonzero(far | shapely.is_missing(geometry))[0].tolist():
        layer, row = features.rows[feature]
        distance = f"it lies more than {MAX_EXTENT / 1000:.0f} km from the middle of the town"
        note("skipped", feature, distance if far[feature] else layer.faults.get(row, "it has no geometry"))
    geometry[far] = None
    try:
        found = find_footprints(geometry, snap)
    except TangleError:
        cause = f"its lines cross or crowd each other too much (the limit is {MAX_CROSSINGS:,} crossings)"
        raise InputError(f"{path}: {cause}; {advice}") from None
    if len(found.polygons) == 0:
        raise InputError(f"{path}: holds no building outlines: {_why_none(found, features, snap)}")
    _report(found, features, note)
    if found.joins:
        notes.add(
            "repaired", path, None, f"lines are joined at {found.joins:,} gaps and overshoots of up to {snap:g} m"
        )
    if found.unmarked:
        notes.add("warning", path, None, f"closed faces without an indicator are left out as yards: {found.unmarked:,}")

    origins = found.sources.tolist()
    ids: list[object] = [features.ids[row] if row >= 0 else f"face/{i}" for i, row in enumerate(origins, 1)]
    table = columns_of([features.values(row) if row >= 0 else {} for row in origins])
    polygons = shapely.transform(found.polygons, lambda xy: xy + frame.origin)
    layer = Layer(path, polygons, table, frame.crs.to_wkt() if frame.crs else None, ids, features.main.layer.credit)
    kept = np.nonzero(features.inside(centres_of(found.polygons)))[0]
    return Placed(layer.take(kept), frame.crs, 1.0, features.main.unit)


def _report(found: Found, features: _Features, note: Callable[[Kind, int, str], None]) -> None:
    centres = centres_of(features.geometry)
    for feature in found.homeless[features.inside(centres[found.homeless])]:
        place = features.position(centres[feature])
        note("skipped", feature, f"no closed outline surrounds this indicator at {place}; --snap closes wider gaps")
    for feature, first in found.lodgers[features.inside(centres[found.lodgers[:, 0]])]:
        # A building that tiles share has an indicator in each.
        if features.values(feature).get("tile", 0) == features.values(first).get("tile", 0):
            place, other = features.position(centres[feature]), features.ids[first]
            note("skipped", feature, f"this indicator at {place} is in the same outline as {other}")
    leftovers = found.leftovers[features.inside(centres_of(found.leftovers))]
    if len(leftovers):
        (drawn,) = np.nonzero(shapely.get_dimensions(features.geometry) > 0)
        middles = shapely.line_interpolate_point(leftovers, 0.5, normalized=True)
        drawn_by = drawn[shapely.STRtree(features.geometry[drawn]).nearest(middles)]
        for line, feature in zip(leftovers, drawn_by, strict=True):
            start, end = (features.position(xy) for xy in shapely.get_coordinates(line)[[0, -1]])
            note("warning", feature, f"{line.length:.1f} m of line from {start} to {end} enclose nothing")


def _why_none(found: Found, features: _Features, snap: float) -> str:
    if found.unmarked:
        return f"none of its {found.unmarked:,} closed faces holds an indicator point; leave the points' layer out"
    west, south, east, north = shapely.total_bounds(features.geometry)
    return (
        f"its lines, {max(east - west, north - south):.3g} m across in all, enclose nothing;"
        f" --snap closes gaps wider than {snap:g} m, and --units corrects the size"
    )
