"""Writes features as GeoJSON and heights as an ESRI ASCII grid, in the plan's reference system."""

from pathlib import Path

import msgspec
import numpy as np
import shapely
from pyproj import CRS

from pipeline.sample.geometry import Feature
from pipeline.sample.plan import Plan


def write_geojson(path: Path, features: list[Feature], plan: Plan) -> None:
    """Write a feature collection with coordinates rounded to a millimetre."""
    shapes = shapely.orient_polygons([feature.geometry for feature in features])
    shapes = shapely.transform(shapes, lambda points: np.round(points + plan.origin, 3))
    collection = {
        "type": "FeatureCollection",
        "attribution": plan.attribution,
        "crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{plan.epsg}"}},
        "features": [
            {"type": "Feature", "properties": feature.properties, "geometry": msgspec.json.decode(text)}
            for feature, text in zip(features, shapely.to_geojson(shapes), strict=True)
        ],
    }
    path.write_bytes(msgspec.json.encode(collection) + b"\n")


def write_grid(path: Path, projection: Path, heights: np.ndarray, plan: Plan) -> None:
    """Write heights, whose rows run from south to north, and the projection file that goes with them."""
    rows, columns = heights.shape
    west, south = np.add(plan.origin, plan.terrain.corner)
    header = (
        f"ncols {columns}\nnrows {rows}\nxllcorner {west:.1f}\nyllcorner {south:.1f}\n"
        f"cellsize {plan.terrain.cell_size:.1f}\nNODATA_value -9999"
    )
    with path.open("wb") as stream:
        np.savetxt(stream, heights[::-1], fmt="%.2f", header=header, comments="")
    projection.write_bytes(CRS.from_epsg(plan.epsg).to_wkt("WKT1_ESRI").encode() + b"\n")
