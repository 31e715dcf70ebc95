"""The land cover of other years: streets that were not yet laid, and fields where houses were to stand."""

import zlib
from collections.abc import Callable

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats
from pipeline.exhibit.media import Media
from pipeline.exhibit.presence import change_years, choose, present
from pipeline.exhibit.records import Epoch, Exhibit
from pipeline.ground.features import Features, presence_of_features
from pipeline.ground.grid import Grid
from pipeline.ground.land import BUILT_UP, land_cover
from pipeline.layout import EARLIEST, LATEST
from pipeline.shapes.outlines import Outlines

_MOST_EPOCHS, _MOST_TEXELS = 12, 30_000_000  # the second over all epochs
_FILLERS = 4  # epochs that are spent on following the buildings alone
_DATED = 0.1  # the share of the buildings that must come or go for the ground to follow them


def paint_epochs(
    grid: Grid,
    features: Features,
    water_of: Callable[[Features], shapely.Geometry],
    buildings: Outlines,
    presence: np.ndarray,
    exhibit: Exhibit,
    media: Media,
) -> Grid | None:
    """Fills in `exhibit.epochs`, and returns the part of the grid that they cover."""
    flat = [f for kind, listed in features.items() if kind not in ("wall", "tree") for f in listed]
    flat += [f for f in features["tree"] if f.geometry.area]
    ground = presence_of_features(flat)
    moving, changing = _changes(presence, exhibit), _changes(ground, exhibit)
    if not (changing.any() or (moving.any() and (exhibit.periods or moving.mean() >= _DATED))):
        return None
    points = shapely.get_coordinates([f.geometry for f, own in zip(flat, changing, strict=True) if own])
    patch, inner = _patch(grid, np.concatenate([points, buildings.xy[moving[buildings.owner]]]))
    most = int(np.clip(_MOST_TEXELS // (patch.rows * patch.columns), 3, _MOST_EPOCHS))
    starts = _starts(exhibit, ground[changing], presence[moving], most)
    usual = present(presence, None, choose(exhibit, None))
    for first, end in zip(starts, [*starts[1:], LATEST], strict=True):
        year = max(first, min(end - 1, exhibit.years[0])) if exhibit.years else first
        there = Features(list, {k: [f for f in v if f.years[0] <= year < f.years[1]] for k, v in features.items()})
        stay = usual & (presence["year_from"] <= year) & (presence["year_to"] >= end)
        about = (presence["year_from"] < end) & (presence["year_to"] > year)
        pixels = land_cover(
            patch, there, water_of(there), buildings.take(np.nonzero(stay)[0]), buildings.centres[about & ~stay]
        )
        exhibit.epochs.append(Epoch(first, media.add(zlib.compress(pixels[inner].tobytes(), 1))))
    rows, columns = inner
    corner = patch.low + np.array([columns.start, rows.start]) * grid.side
    return Grid(corner, grid.side, columns.stop - columns.start, rows.stop - rows.start)


def _changes(presence: np.ndarray, exhibit: Exhibit) -> Flags:
    """Which come or go within the years of the slider."""
    first, last = exhibit.years or (LATEST, EARLIEST)
    return np.any([(presence[name] > first) & (presence[name] <= last) for name in ("year_from", "year_to")], axis=0)


def _patch(grid: Grid, points: Floats) -> tuple[Grid, tuple[slice, slice]]:
    """The cells that the points bear on, within a rim of the cells that bear on those."""
    reach, size = int(BUILT_UP / grid.side) + 6, np.array([grid.columns, grid.rows])
    cells = grid.to_cells(points)
    low = np.clip(cells.min(axis=0) - reach, 0, size - 2).astype(int)
    high = np.clip(cells.max(axis=0) + reach, low + 2, size).astype(int)
    start, end = np.maximum(low - reach, 0) // 2 * 2, np.minimum(high + reach, size)
    (west, south), (east, north) = (low - start).tolist(), (high - start).tolist()
    patch = Grid(grid.low + start * grid.side, grid.side, *(end - start).tolist())
    return patch, (slice(south, north), slice(west, east))


def _starts(exhibit: Exhibit, ground: np.ndarray, buildings: np.ndarray, most: int) -> list[int]:
    """The years that matter most: the one shown first, the periods, the ground's own, and some of the buildings'."""
    years, counts = np.unique(change_years(ground), return_counts=True)
    built = change_years(buildings)
    wanted = [exhibit.year, *(period.year for period in exhibit.periods), *years[np.argsort(-counts, kind="stable")]]
    first, last = exhibit.years or (EARLIEST, LATEST)
    built = built[(built > first) & (built <= last)]
    if spare := max(_FILLERS - len(set(wanted)) + 1, 0) * bool(len(built)):
        wanted += list(np.quantile(built, np.arange(1, spare + 1) / (spare + 1), method="lower"))
    chosen = [int(year) for year in dict.fromkeys(wanted) if year is not None and year > first]
    return [EARLIEST, *sorted(chosen[: most - 1])]
