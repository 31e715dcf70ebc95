"""Makes valid polygons of whatever the source drew, and says what it changed."""

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints
from pipeline.limits import MAX_SOURCE_CORNERS
from pipeline.shapes.outlines import Outlines
from pipeline.sources.geometry import parts_of
from pipeline.sources.read import Footprints
from pipeline.tolerances import CLEARANCE, MAX_EXTENT, MIN_AREA, TOUCH


def valid_polygons(footprints: Footprints) -> tuple[np.ndarray, Ints]:
    """Valid polygons, and the row that each comes from. A row that yields none is reported."""
    geometry = footprints.geometry.copy()
    causes = dict(footprints.faults)
    for row in np.nonzero(abs(shapely.bounds(geometry)).max(axis=1) > MAX_EXTENT)[0].tolist():
        causes[row] = f"it lies more than {MAX_EXTENT / 1000:.0f} km from the middle of the town"
        geometry[row] = None
    corners = shapely.get_num_coordinates(geometry)
    for row in np.nonzero(corners > MAX_SOURCE_CORNERS)[0].tolist():
        causes[row] = f"it has {corners[row]:,} corners, and the limit is {MAX_SOURCE_CORNERS:,}"
        geometry[row] = None
    broken = np.nonzero(~shapely.is_valid(geometry) & (shapely.get_dimensions(geometry) == 2))[0]
    reasons = shapely.is_valid_reason(geometry[broken])
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=False)
    polygons, rows = polygon_parts(geometry)
    substantial = _is_substantial(polygons)
    polygons, rows = polygons[substantial], rows[substantial]
    for i in np.nonzero(shapely.get_num_interior_rings(polygons))[0]:
        holes = shapely.get_rings(polygons[i])[1:]
        polygons[i] = shapely.Polygon(polygons[i].exterior, list(holes[_is_substantial(shapely.polygons(holes))]))

    pieces = np.bincount(rows, minlength=len(geometry))
    for row, reason in zip(broken.tolist(), reasons, strict=True):
        if pieces[row]:
            outcome = f"{pieces[row]} pieces" if pieces[row] > 1 else "one piece"
            footprints.note("repaired", row, f"{reason.split('[')[0].lower()} in its outline; mended as {outcome}")
    for row in np.nonzero(pieces == 0)[0].tolist():
        source = footprints.geometry[row]
        if source is None or source.is_empty:
            cause = "it has no geometry"
        elif shapely.get_dimensions(source) < 2:
            cause = f"it is a {source.geom_type}, not an area"
        elif source.area >= MIN_AREA and source.area < TOUCH * source.length:
            cause = (
                f"it is a sliver, {source.length / 2:.1f} m long and {200 * source.area / source.length:.1f} cm wide"
            )
        else:
            cause = f"it has no area (less than {MIN_AREA} square metres)"
        footprints.note("skipped", row, causes.get(row, cause))
    return polygons, rows


def polygon_parts(geometry: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The polygons within geometries of any kind and nesting, and the index of the one each is from."""
    return parts_of(geometry, 2)


def _is_substantial(polygons: np.ndarray) -> np.ndarray:
    areas = shapely.area(polygons)
    return (areas >= MIN_AREA) & (areas >= TOUCH * shapely.length(polygons))


def open_pinches(outlines: Outlines, rows: Ints) -> Outlines:
    """Draw back each corner that touches another wall of its own building.

    A courtyard that touches the outside, or two pieces that meet at a point, would share a vertical
    edge between four faces, which no solid may.
    """
    whole = shapely.multipolygons(outlines.polygons, indices=np.unique(rows, return_inverse=True)[1])
    bounds = np.append(np.unique(rows, return_index=True)[1], len(rows))
    xy = outlines.xy.copy()
    for k in np.nonzero(
        (shapely.minimum_clearance(whole) < CLEARANCE / 2) | (np.diff(bounds) > 1) | _holed(outlines, bounds)
    )[0]:
        lo, hi = outlines.starts[bounds[k]], outlines.starts[bounds[k + 1]]
        xy[lo:hi] = _draw_back(xy[lo:hi], outlines.after[lo:hi] - lo)
    return outlines.moved(xy)


def _holed(outlines: Outlines, bounds: Ints) -> np.ndarray:
    """GEOS does not count corners that coincide exactly against the clearance, so these are always checked."""
    return np.diff(outlines.first_rings[bounds]) > np.diff(bounds)


def _draw_back(xy: Floats, after: Ints) -> Floats:
    walls = shapely.linestrings(np.stack([xy, xy[after]], axis=1))
    corner, wall = shapely.STRtree(walls).query(shapely.points(xy), predicate="dwithin", distance=CLEARANCE / 2)
    tips = np.unique(corner[(wall != corner) & (after[wall] != corner)])
    before = np.argsort(after)
    back, ahead = xy[before[tips]] - xy[tips], xy[after[tips]] - xy[tips]
    inward = back / np.hypot(*back.T)[:, None] + ahead / np.hypot(*ahead.T)[:, None]
    size = np.hypot(*inward.T)[:, None]
    moved = xy.copy()
    moved[tips] += np.where(size > 0.05, inward * CLEARANCE / np.maximum(size, 0.05), 0)
    return moved
