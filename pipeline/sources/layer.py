"""What every reader returns."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import starts_of

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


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


def columns_of(rows: list[dict[str, object]]) -> dict[str, list[object]]:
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


def levels_of(geometry: np.ndarray) -> np.ndarray:
    """Each geometry's least and greatest z, or NaN."""
    levels = np.full((len(geometry), 2), np.nan)
    (solid,) = np.nonzero(shapely.has_z(geometry))
    xyz, index = shapely.get_coordinates(geometry[solid], include_z=True, return_index=True)
    np.fmin.at(levels[:, 0], solid[index], xyz[:, 2])
    np.fmax.at(levels[:, 1], solid[index], xyz[:, 2])
    return levels
