"""GeoJSON and CSV however they were saved, their columns, and joined tables."""

import json

import numpy as np
import pytest
import shapely

from tests.sample_files import (
    HOUSES,
    ROWS,
    areas,
    assert_street,
    features,
    geojson_text,
    placed,
    read,
    refusal,
    saved,
    told,
    write_csv,
    write_geojson,
)  # fmt: skip

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_geojson_encodings(tmp_path, encoding):
    assert_street(footprints := read(saved(tmp_path / "A.GeoJSON", geojson_text(), encoding)))
    assert ("--encoding" in told(footprints)) == (encoding == "cp1252")


def test_a_named_encoding_settles_the_doubt(tmp_path):
    path = saved(tmp_path / "a.geojson", geojson_text(rows=[{"name": "Győr"}] * 3), "cp1250")
    footprints = read(path, encoding="cp1250")
    assert (footprints.texts["name"][0], told(footprints)) == ("Győr", "")


@pytest.mark.parametrize("form", ["{}\n", "{}\r\n\r\n", "\x1e{}\n", "{}\r"])
def test_geojson_lines(tmp_path, form):
    assert_street(read(saved(tmp_path / "a.geojsonl", "".join(form.format(json.dumps(x)) for x in features()))))


def test_a_broken_line_costs_only_itself(tmp_path):
    lines = [json.dumps(feature) for feature in features()]
    footprints = read(saved(tmp_path / "a.ndjson", "\n".join([lines[0], lines[1][:-9], lines[2]])))
    assert footprints.ids == ["007", "2", "b3"]
    assert "line 2 is not valid JSON" in footprints.faults[1]


def test_a_bare_list_of_features_and_types_in_any_case(tmp_path):
    assert_street(read(saved(tmp_path / "a.json", json.dumps(features()).replace("Polygon", "POLYGON"))))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("null", "not GeoJSON"),
        ('{"a": 1}', "not GeoJSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"features": [\n{]}', "line 2"),
        ('{"features": []}', "no features"),
        ('{"features": []} <html>', "not valid JSON"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "Point", "coordinates": [7, 50]}', "only points"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_geojson(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path / "a.geojson", text))


@pytest.mark.parametrize("shapes", [HOUSES, placed("EPSG:25832")])
def test_geojson_that_holds_metres_without_saying_so(tmp_path, shapes):
    assert_street(footprints := read(write_geojson(tmp_path / "a.geojson", shapes)))
    assert "cannot be degrees" in told(footprints)


def test_degrees_under_the_name_of_a_grid_are_refused(tmp_path):
    assert "--crs EPSG:4326" in refusal(write_geojson(tmp_path / "a.geojson", crs="EPSG:25832"))


def test_an_implausible_size_names_the_unit_that_fits(tmp_path):
    path = write_geojson(tmp_path / "a.geojson", shapely.transform(HOUSES, lambda xy: xy * 100))
    assert "implausible; if that is wrong, --units cm" in told(read(path))
    assert_street(footprints := read(path, units="cm"))
    assert "median" not in told(footprints)
    assert "--units is ignored" in told(read(write_geojson(path), units="cm"))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n\n")])
def test_csv_encodings_separators_and_line_ends(tmp_path, encoding, separator, ending):
    assert_street(read(write_csv(tmp_path / "a.csv", separator, encoding, ending)))


@pytest.mark.parametrize("above", ["sep=;\n", "Houses, 1850\n\n", "# exported\n", "Houses;;;;;\n;;;;;\n"])
def test_csv_with_lines_above_a_header_in_any_case(tmp_path, above):
    header = [" ID", "Name ", "HEIGHT (m)", "Levels", "Roof Shape", "Outline"]
    assert_street(read(write_csv(tmp_path / "a.csv", ";", above=above, header=header)))


@pytest.mark.parametrize(
    "spell",
    [
        lambda shape: f"SRID=25832;{shape.wkt.lower()}",
        lambda shape: shapely.to_wkb(shapely.set_srid(shape, 25832), hex=True, include_srid=True),
    ],
)
def test_csv_geometry_that_names_its_system(tmp_path, spell):
    text = "geom\tid\n" + "".join(f"{spell(shape)}\t{i}\n" for i, shape in enumerate(placed("EPSG:25832")))
    footprints = read(saved(tmp_path / "a.tsv", text + "POLYGON ((1 2\tbad\n"))
    assert footprints.frame.crs.to_epsg() == 25832
    assert list(footprints.faults) == [3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("id,height\n1,2\n", "--join"),
        ("id,wkt\n1,{0}\n", "line 2 has 6 cells"),
        ('1,"{0}"\n2,"{0}"\n', "has no header"),
        ('wkt,name\n"{0}","open\n"{0}",b\n"{0}",c\n', "line 2"),
        ('wkt;name\n{0};"open\n{0};b\n', "line 2"),
        ('wkt,height,height\n"{0}",3,4\n', "two columns named 'height'"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path / "a.csv", text.format(HOUSES[0].wkt)))


def test_a_row_of_units_under_the_header(tmp_path):
    footprints = read(saved(tmp_path / "a.csv", f"wkt;height\n;[ft]\n{HOUSES[0].wkt};40\n"))
    assert footprints.numbers["height"] == pytest.approx([12.192])


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "a.json").write_bytes(
        geojson_text().encode().replace(b"Haus", b"H\xe4us").replace(b"b3", "bü".encode())
    )
    assert read(tmp_path / "a.json").texts["name"].tolist() == [ROWS[0]["name"], "Café", "Häus 3"]


def test_usual_columns_units_in_names_and_dates(tmp_path):
    rows = [{"Height_ft": 40, "YEAR BUILT": "1850s", "end_date": "1944-11-06"}, {"Höhe": "9,5"}, {"start_date": "old"}]
    footprints = read(write_geojson(tmp_path / "a.geojson", rows=rows))
    np.testing.assert_allclose(footprints.numbers["height"], [12.192, 9.5, np.nan])
    np.testing.assert_equal(footprints.numbers["year_from"], [1854, np.nan, np.nan])
    np.testing.assert_equal(footprints.numbers["year_to"], [1944, np.nan, np.nan])
    assert "feature 3: start_date 'old' is not a date" in told(footprints)


def test_mapped_columns(tmp_path):
    names = {"id": "Key", "name": "Label", "height": "MAX_HGT", "levels": "N", "roof_shape": "Top"}
    path = write_geojson(tmp_path / "a.geojson", rows=[{names[k]: v for k, v in row.items()} for row in ROWS])
    assert "--column height=MAX_HGT" in told(read(path))
    assert_street(
        read(path, column={"id": "key", "name": "label", "height": "max_hgt", "storeys": "N", "roof-shape": "Top"})
    )
    assert "no column 'H' for height; its columns are Key, Label" in refusal(path, column={"height": "H"})
    assert "'tallness' is not one of id, height" in refusal(path, column={"tallness": "N"})


def test_a_joined_table_replaces_values_where_it_has_any(tmp_path):
    path = write_geojson(tmp_path / "a.geojson")
    table = saved(tmp_path / "t.csv", "Survey\nID;Höhe;Name;Owner\n7;20,5;;Müller\nB3;;Mill;\nb9;4;;\n", "utf-16")
    footprints = read(path, join=table)
    assert footprints.numbers["height"].tolist() == [20.5, 15, 7.25]
    assert footprints.texts["name"].tolist() == [ROWS[0]["name"], "Café", "Mill"]
    assert footprints.column("owner") == ["Müller", None, None]
    assert told(footprints) == f"{table}: feature b9: no building has this id; its row is ignored"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("key,height\nb2,3\n", "--column id="),
        ("id,height\nx,3\n", "none of its ids"),
        ("id,height\nb2,3\nb2,4\n", "two"),
    ],
)
def test_a_table_that_cannot_be_joined(tmp_path, text, cause):
    assert cause in refusal(write_geojson(tmp_path / "a.geojson"), join=saved(tmp_path / "t.csv", text))


def test_what_the_data_marks_as_no_building_above_ground_is_skipped(tmp_path):
    rows = [{"building": "no"}, {"is_underground": True}, {"is_underground": False}]
    footprints = read(write_geojson(tmp_path / "a.geojson", rows=rows))
    assert areas(footprints) == [pytest.approx(150, rel=1e-3)]
    assert "feature 2: it is underground" in told(footprints, "skipped")
