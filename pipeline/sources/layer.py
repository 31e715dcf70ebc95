"""What every reader returns."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints, starts_of

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
MALFORMED = "its geometry is malformed"
Row = dict[str, object]


@dataclass
class Layer:
    """Features as the file has them: in its coordinates, with its column names and its spelling."""

    path: Path
    geometry: np.ndarray  # shapely geometries, or None
    columns: dict[str, list[object]]
    crs: str | None
    ids: list[object] | None = None  # where the format has ids apart from its columns
    credit: str = ""
    faults: dict[int, str] = field(default_factory=dict)  # why a feature has no geometry
    levels: np.ndarray | None = None  # each feature's least and greatest z in metres, or NaN
    names: tuple[str, ...] = ()  # of the file's layers that it holds, where the format has layers
    unit: float | None = None  # metres in one unit of its coordinates, where a drawing says so
    settled: bool = False  # --crs and --units are already applied, as to a traced picture
    loose: bool = False  # even its areas are line work, as in a drawing
    repairs: dict[int, str] = field(default_factory=dict)  # what the reader mended in a feature
    remarks: list[str] = field(default_factory=list)  # warnings on the whole file
    positions: Ints | None = None  # each feature's place in the file, from 0, if some were left out

    @property
    def dimension(self) -> int:
        """2 if it has any area, else 1 if any line, else 0 if any point, else -1."""
        present = np.isfinite(shapely.bounds(self.geometry)).all(axis=1)
        return int(shapely.get_dimensions(self.geometry[present]).max(initial=-1))

    def take(self, rows: Ints) -> "Layer":
        listed = rows.tolist()
        return replace(
            self,
            geometry=self.geometry[rows],
            columns={key: [column[row] for row in listed] for key, column in self.columns.items()},
            ids=self.ids and [self.ids[row] for row in listed],
            faults={i: self.faults[row] for i, row in enumerate(listed) if row in self.faults},
            repairs={i: self.repairs[row] for i, row in enumerate(listed) if row in self.repairs},
            levels=None if self.levels is None else self.levels[rows],
            positions=rows if self.positions is None else self.positions[rows],
        )


def layer_of(path: Path, shapes: list[shapely.Geometry | None], rows: list[Row], crs: str | None, **more: Any) -> Layer:
    """From a geometry, perhaps with z, and a row of values for each feature."""
    geometry = np.empty(len(shapes), object)
    geometry[:] = shapes
    return Layer(path, in_plan(geometry), columns_of(rows), crs, levels=levels_of(geometry), **more)


def centres_of(geometry: np.ndarray) -> Floats:
    """The middle of each geometry's bounds, or NaN."""
    bounds = shapely.bounds(geometry)
    return bounds[:, :2] / 2 + bounds[:, 2:] / 2


def columns_of(rows: list[Row]) -> dict[str, list[object]]:
    """Rows with differing keys as columns, None where a row has no value."""
    columns: dict[str, list[object]] = {}
    for i, row in enumerate(rows):
        for key, value in row.items():
            if key not in columns:
                columns[key] = [None] * len(rows)
            columns[key][i] = value
    return columns


def polygons_of(rings: list[np.ndarray], ring_counts: list[int]) -> np.ndarray:
    """Polygons from rings of three or more points, closed or not; each polygon's first ring is its outside."""
    if not rings:
        return np.empty(0, object)
    ring_of_point = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    closed = shapely.linearrings(np.concatenate(rings), indices=ring_of_point)
    polygon_of_ring = np.searchsorted(starts_of(ring_counts), np.arange(len(rings)), side="right") - 1
    return shapely.polygons(closed, indices=polygon_of_ring)


def in_plan(geometry: np.ndarray) -> np.ndarray:
    """With x and y alone; what has no more is not copied."""
    flat, more = geometry.copy(), shapely.get_coordinate_dimension(geometry) > 2
    flat[more] = shapely.force_2d(geometry[more])
    return flat


def levels_of(geometry: np.ndarray) -> np.ndarray:
    """Each geometry's least and greatest z, or NaN."""
    levels = np.full((len(geometry), 2), np.nan)
    (solid,) = np.nonzero(shapely.has_z(geometry))
    xyz, index = shapely.get_coordinates(geometry[solid], include_z=True, return_index=True)
    np.fmin.at(levels[:, 0], solid[index], xyz[:, 2])
    np.fmax.at(levels[:, 1], solid[index], xyz[:, 2])
    return levels
