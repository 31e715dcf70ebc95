"""Each GIS format gives the same street."""

import json
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

from pipeline.sources.read import read_layers
from tests.sample_files import (
    HOUSES,
    IDS,
    ROWS,
    areas,
    assert_street,
    placed,
    read,
    refusal,
    saved,
    told,
    write_gdal,
    write_geojson,
)  # fmt: skip

LINES = shapely.linestrings([[(0, -5), (60, -5)]] * 3)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.write(file, name)
    return path


def write_parquet(path, columns, **described):
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"} | described}}
    pq.write_table(pa.table(columns).replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return path


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.fgb", "a.gml"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "EPSG:3857", "EPSG:31467"])
def test_formats_in_degrees_grids_and_web_mercator(tmp_path, name, crs):
    footprints = read(write_gdal(tmp_path / name, crs))
    assert_street(footprints)
    assert footprints.frame.from_local(np.zeros((1, 2)))[0] == pytest.approx([7.6, 50.36], abs=1e-3)
    assert footprints.notes.items == []


@pytest.mark.parametrize("version", ["GML2", "GML3"])
def test_older_gml(tmp_path, version):
    assert_street(read(write_gdal(tmp_path / "a.gml", dataset_options={"FORMAT": version})))


def test_citygml_gives_the_plan_of_a_solid_and_an_arc_is_round(tmp_path):
    def face(numbers):
        ring = f'<LinearRing><posList srsDimension="3">{numbers}</posList></LinearRing>'
        return f"<surfaceMember><Polygon><exterior>{ring}</exterior></Polygon></surfaceMember>"

    solid = "".join(
        map(face, [f"0 0 {z} 10 0 {z} 10 8 {z} 0 8 {z} 0 0 {z}" for z in (0, 9)] + ["0 0 0 10 0 0 10 0 9 0 0 0"])
    )
    apse = "<Arc><posList>30 0 40 10 50 0</posList></Arc>"
    apse += "<LineStringSegment><posList>50 0 30 0</posList></LineStringSegment>"
    members = [
        f'<Building id="a"><measuredHeight uom="ft">40</measuredHeight>{solid}</Building>',
        f'<Building id="b"><Polygon><exterior><Ring>{apse}</Ring></exterior></Polygon></Building>',
        f'<Road id="c">{solid}</Road>',
    ]
    text = "<CityModel>" + "".join(f"<cityObjectMember>{x}</cityObjectMember>" for x in members) + "</CityModel>"
    footprints = read(saved(tmp_path / "a.gml", text))
    assert footprints.ids == ["a", "b"]
    assert areas(footprints) == pytest.approx([80, 50 * np.pi], rel=2e-3)
    assert footprints.numbers["height"][0] == pytest.approx(12.192)


def test_kml_and_kmz(tmp_path):
    kml = write_gdal(tmp_path / "a.kml", driver="KML")
    assert_street(read(kml))
    assert_street(read(zipped(tmp_path / "a.kmz", {"doc.kml": kml})))


def test_an_extruded_placemark_has_its_height_and_a_broken_one_costs_only_itself(tmp_path):
    ring = " ".join(f"{x}, {y}, 21" for x, y in placed()[0].exterior.coords)
    mark = "<Placemark><Polygon><extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode><outerBoundaryIs>"
    mark += "<LinearRing><coordinates>{}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
    footprints = read(saved(tmp_path / "a.kml", f"<kml>{mark.format(ring)}{mark.format('7,6,50,3')}</kml>"))
    assert footprints.numbers["height"][0] == 21
    assert footprints.faults == {1: "its geometry is malformed"}


def test_feet_become_metres_and_bare_heights_are_questioned(tmp_path):
    path = write_gdal(tmp_path / "a.gpkg", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    footprints = read(path)
    assert_street(footprints)
    assert "--column height=height:ft" in told(footprints)
    settled = read(path, column={"height": "height:ft"})
    assert (settled.numbers["height"][0], told(settled)) == (pytest.approx(3.81), "")


@pytest.mark.parametrize(
    ("crs", "reading"), [("EPSG:25832", "read as metres"), ("EPSG:4326", "longitude and latitude")]
)
def test_a_missing_prj(tmp_path, crs, reading):
    path = write_gdal(tmp_path / "a.shp", crs)
    path.with_suffix(".prj").unlink()
    assert_street(footprints := read(path))
    assert reading in told(footprints)
    assert read(path, crs=crs).frame.from_local(np.zeros((1, 2)))[0] == pytest.approx([7.6, 50.36], abs=1e-3)


@pytest.mark.parametrize(
    ("encoding", "cpg", "doubted"),
    [("UTF-8", None, False), ("UTF-8", "1252", False), ("CP1252", None, True), ("CP850", "850", False)],
)
def test_shapefile_encodings(tmp_path, encoding, cpg, doubted):
    path = write_gdal(tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if cpg:
        saved(path.with_suffix(".cpg"), cpg)
    assert_street(footprints := read(path))
    assert ("--encoding" in told(footprints)) == doubted
    assert_street(read(path, encoding=encoding))


@pytest.mark.parametrize("name", ["a.shp", "a.fgb", "a.gpkg", "a.gml"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    path = write_gdal(tmp_path / name)
    path.write_bytes(path.read_bytes()[: -150 if name != "a.gpkg" else 5000])
    assert refusal(path).startswith(f"{path}: ")


def test_zipped_shapefiles(tmp_path):
    write_gdal(tmp_path / "buildings.shp")
    write_gdal(tmp_path / "landuse.shp", shapes=placed(shapes=shapely.buffer(HOUSES, 2)))
    files = {f"../Export/{file.name.upper()}": file for file in tmp_path.iterdir()}
    files |= {"__MACOSX/._BUILDINGS.SHP": tmp_path / "buildings.prj", "readme.txt": tmp_path / "buildings.prj"}
    path = zipped(tmp_path / "a.zip", files)
    assert_street(read(path))
    assert areas(read(path, layer=("landuse",)))[0] > 150
    del files["../Export/BUILDINGS.SHX"]
    assert refusal(zipped(path, files)).startswith(f"{path / 'BUILDINGS.shp'}: ")
    assert "cannot be unpacked" in refusal(saved(path, "not an archive"))


def test_the_building_layer_is_picked_if_evident_and_otherwise_listed(tmp_path):
    path = tmp_path / "a.gpkg"
    write_gdal(path, shapes=placed(shapes=LINES), layer="streets")
    write_gdal(path, layer="north")
    assert_street(read(path))
    write_gdal(path, layer="south")
    assert "--layer; its layers are streets (lines), north (areas), south (areas)" in refusal(path)
    assert "has no layer 'west'" in refusal(path, layer=("north", "west"))
    assert "3 of its features are also in another" in told(read(path, layer=("NORTH", "south")))
    assert read_layers(path, ("streets",))[0].columns["name"] == [row["name"] for row in ROWS]
    write_gdal(path, layer="Gebäude")
    assert_street(read(path))


def test_overtures_columns(tmp_path):
    columns = {
        "id": IDS,
        "geometry": shapely.to_wkb(placed()).tolist(),
        "names": [{"primary": row["name"], "common": "x"} for row in ROWS],
        "height": [row["height"] for row in ROWS],
        "num_floors": [row["levels"] for row in ROWS],
        "roof_shape": [row["roof_shape"] for row in ROWS],
        "sources": [[{"dataset": "x"}]] * 3,
        "has_parts": [False] * 3,
    }
    assert_street(footprints := read(write_parquet(tmp_path / "a.parquet", columns)))
    assert "Overture" in footprints.credit
    assert read(tmp_path / "a.parquet", bbox=(7.6002, 50.35, 7.6006, 50.37)).ids == ["b2"]
    assert "cannot be read as GeoParquet" in refusal(saved(tmp_path / "b.parquet", "PAR1"))


def test_geoparquet_in_a_grid_with_native_geometry(tmp_path):
    shapes = [
        [[{"x": x, "y": y} for x, y in ring.coords] for ring in shapely.get_rings(house)] for house in placed(25832)
    ]
    columns = {key: [row[key] for row in ROWS] for key in ROWS[0]} | {"geometry": shapes}
    crs = pyproj.CRS(25832).to_json_dict()
    assert_street(read(write_parquet(tmp_path / "a.parquet", columns, encoding="polygon", crs=crs)))


@pytest.mark.parametrize(("name", "library", "extra"), [("parquet", "pyarrow", "parquet"), ("dxf", "ezdxf", "cad")])
def test_a_missing_library_names_its_extra(tmp_path, monkeypatch, name, library, extra):
    for module in [module for module in sys.modules if module.startswith(library)] + [library]:
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, f"pipeline.sources.{name}", raising=False)
    assert f"city-view[{extra}]" in refusal(saved(tmp_path / f"a.{name}", ""))


def test_several_inputs_in_different_systems_line_up(tmp_path):
    first = write_gdal(tmp_path / "a.gpkg", "EPSG:3857", placed("EPSG:3857")[:1], ROWS[:1])
    second = write_geojson(tmp_path / "b.geojson", placed()[1:2], ROWS[1:2])
    third = write_geojson(tmp_path / "c.geojson", placed("EPSG:25832")[2:], ROWS[2:])
    assert "c.geojson: has no coordinate system" in refusal(first, second, third)
    assert_street(read(first, second, third, first, crs="EPSG:25832"))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.fgb", "a.geojson"])
def test_bbox_keeps_whole_buildings_and_their_ids(tmp_path, name):
    path = write_gdal(tmp_path / name, "EPSG:25832", rows=[{"height": row["height"]} for row in ROWS])
    everything = read(path)
    middle = everything.ids[everything.numbers["height"].tolist().index(15)]
    x, y = placed("EPSG:25832")[1].centroid.coords[0]
    for bbox in ((7.6003, 50.35, 7.6006, 50.37), (x - 9, y - 9, x + 9, y + 9)):
        kept = read(path, bbox=bbox)
        assert (kept.ids, areas(kept)) == ([middle], [pytest.approx(336, rel=3e-3)])
    assert "no building within --bbox" in refusal(path, bbox=(50.35, 7.6, 50.37, 7.7))
    assert "west less than east" in refusal(path, bbox=(8, 50, 7, 51))
