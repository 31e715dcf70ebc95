"""KML placemarks. An extruded polygon's altitude above the ground is its height."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.errors import ShapelyError

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files import read_whole
from pipeline.sources.geometry import gather
from pipeline.sources.layer import MALFORMED, Layer, Row, layer_of
from pipeline.sources.markup import parse_xml, text_of, xml_text
from pipeline.sources.reading import Reading


def read_kml(path: Path, reading: Reading) -> list[Layer]:
    remarks: list[str] = []
    root = parse_xml(xml_text(read_whole(path), path, reading, remarks), path)
    placemarks = list(root.iter("Placemark"))
    if root.find(".//NetworkLink") is not None:
        if not placemarks:
            raise InputError(f"{path}: only links to other files, and links are not followed; give those files")
        remarks.append("its network links are not followed")
    shapes, rows, faults = [], [], {}
    for i, placemark in enumerate(placemarks):
        rows.append(_values(placemark))
        try:
            shapes.append(_geometry(placemark, rows[-1]))
        except (ValueError, IndexError, ShapelyError):
            shapes.append(None)
            faults[i] = MALFORMED
    # Writers number placemarks with the layer's name; an `id` among the data comes before it.
    ids = [placemark.get("id") for placemark in placemarks]
    return [layer_of(path, shapes, rows, "OGC:CRS84", ids=ids, faults=faults, remarks=remarks)]


def _values(placemark: Element) -> Row:
    row: Row = {tag: text for tag in ("name", "description") if (text := text_of(placemark.find(tag)))}
    for tag, column in (("begin", "start_date"), ("when", "start_date"), ("end", "end_date")):
        if text := text_of(placemark.find(f"*/{tag}")):
            row[column] = text
    row |= {data.get("name", ""): text_of(data.find("value")) for data in placemark.iter("Data")}
    return row | {data.get("name", ""): text_of(data) for data in placemark.iter("SimpleData")}


def _geometry(placemark: Element, row: Row) -> shapely.Geometry | None:
    shapes, tops = [], [0.0]
    for polygon in placemark.iter("Polygon"):
        outer = _points(polygon.find("outerBoundaryIs//coordinates"))
        holes = [_points(ring)[:, :2] for ring in polygon.iterfind("innerBoundaryIs//coordinates")]
        shapes.append(shapely.Polygon(outer[:, :2], holes))
        if text_of(polygon.find("altitudeMode")) == "relativeToGround":
            tops.append(float(outer[:, 2].max()))
    if not shapes:
        lines = [*placemark.iterfind(".//LineString/coordinates"), *placemark.iterfind(".//LinearRing/coordinates")]
        shapes += [shapely.LineString(_points(line)[:, :2]) for line in lines]
        shapes += [shapely.Point(_points(point)[0, :2]) for point in placemark.iterfind(".//Point/coordinates")]
    if max(tops) > 0:
        row["extruded_height"] = max(tops)
    return gather(shapes)


def _points(coordinates: Element | None) -> Floats:
    tuples = re.sub(r"\s*,\s*", ",", text_of(coordinates)).split()
    if not tuples or not all(1 <= point.count(",") <= 2 for point in tuples):
        raise ValueError
    return np.array([[*point.split(","), "0"][:3] for point in tuples], float)
