"""Makes valid polygons of whatever the source drew, and says what it changed."""

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiled import compiled
from pipeline.limits import MAX_SOURCE_CORNERS
from pipeline.shapes.outlines import Outlines
from pipeline.shapes.simplify import nearest_share
from pipeline.shapes.triangulate import twice_area
from pipeline.sources.geometry import parts_of
from pipeline.sources.read import Footprints
from pipeline.threads import by_rows
from pipeline.tolerances import CLEARANCE, MAX_EXTENT, MIN_AREA, TOUCH

_FEW = 40  # corners that are sooner all held against each other than handed to GEOS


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
    broken = np.nonzero(~by_rows(shapely.is_valid, geometry) & (shapely.get_dimensions(geometry) == 2))[0]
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
    bounds = np.append(np.nonzero(np.diff(rows, prepend=-1))[0], len(rows))
    # GEOS does not count corners that coincide exactly against the clearance, so several rings are always checked.
    pinched = np.diff(outlines.first_rings[bounds]) > 1
    (suspects,) = np.nonzero(doubtful(outlines)[bounds[:-1]] & ~pinched)
    pinched[suspects] = shapely.minimum_clearance(outlines.take(bounds[suspects]).polygons) < CLEARANCE / 2
    xy = outlines.xy.copy()
    for k in np.nonzero(pinched)[0]:
        lo, hi = outlines.starts[bounds[k]], outlines.starts[bounds[k + 1]]
        xy[lo:hi] = _draw_back(xy[lo:hi], outlines.after[lo:hi] - lo)
    return outlines.moved(xy)


def doubtful(outlines: Outlines) -> Flags:
    """False for the outlines that are plainly valid and nowhere near touching themselves, as nearly all are."""
    plain = (np.diff(outlines.first_rings) == 1) & (outlines.counts <= _FEW)
    _rule_out_touching(outlines.xy, outlines.after, outlines.starts, plain)
    return ~plain


@compiled
def _rule_out_touching(xy: Floats, after: Ints, starts: Ints, plain: Flags) -> None:
    for k in range(len(plain)):
        for a in range(starts[k], starts[k + 1] if plain[k] else 0):
            for p in range(starts[k], starts[k + 1]):
                b, q = after[a], after[p]
                if p in (a, b):
                    continue
                straddles = twice_area(xy, a, b, p) * twice_area(xy, a, b, q) < 0
                crosses = straddles and twice_area(xy, p, q, a) * twice_area(xy, p, q, b) < 0
                if crosses or nearest_share(xy, p, a, b)[1] < CLEARANCE:
                    plain[k] = False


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
