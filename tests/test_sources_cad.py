"""DXF drawings and Land-Line tiles."""

import json
import subprocess

import ezdxf
import numpy as np
import pytest
import shapely

from pipeline.sources.read import read_layers
from tests.sample_files import areas, program, read, refusal, saved, told

ELL = [(0, 0), (10, 0), (10, 4), (4, 4), (4, 9), (0, 9)]  # 60 square metres


def box(x, y, width=10, depth=8):
    return [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]


@pytest.fixture
def drawing():
    return ezdxf.new(units=6)


@pytest.fixture
def save(drawing, tmp_path):
    def save(**options):
        drawing.saveas(tmp_path / "a.dxf", **options)
        return tmp_path / "a.dxf"

    return save


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_kind_of_curve(drawing, save, form):
    space = drawing.modelspace()
    for start, end in zip(ELL, ELL[1:] + ELL[:1], strict=True):
        space.add_line(start, end)
    space.add_lwpolyline([(20, 0, 0), (30, 0, 1), (30, 8, 0), (20, 8, 0)], "xyb", close=True)
    space.add_polyline2d(box(40, 0, 10, 7))
    space.add_line((40, 7), (40, 0.05))
    space.add_arc((70, 0), 8, 0, 180)
    space.add_line((62, 0), (78, 0))
    space.add_circle((90, 0), 3)
    space.add_ellipse((110, 0), (8, 0), 0.6)
    space.add_open_spline([(130, 0), (136, 12), (142, 0)], degree=2)
    space.add_line((130, 0), (142, 0))
    expected = [60, 80 + 8 * np.pi, 70, 32 * np.pi, 9 * np.pi, 38.4 * np.pi, 48]
    assert areas(read(save(fmt=form))) == pytest.approx(sorted(expected), rel=4e-3)


def test_a_hatch_keeps_its_island_open_and_is_one_with_its_outline(drawing, save):
    hatch = drawing.modelspace().add_hatch()
    hatch.paths.add_polyline_path(box(0, 0, 20, 20))
    hatch.paths.add_edge_path().add_arc((10, 10), 4)
    drawing.modelspace().add_lwpolyline(box(0, 0, 20, 20), close=True)
    assert areas(read(save())) == [pytest.approx(400 - 16 * np.pi, rel=2e-3)]


def test_blocks_nested_scaled_mirrored_and_in_rows(drawing, save):
    drawing.blocks.new("house", base_point=(1, 1)).add_lwpolyline(np.add(ELL, 1), close=True)
    drawing.blocks.new("pair").add_blockref("house", (0, 0), {"xscale": -1, "yscale": 2})
    space = drawing.modelspace()
    space.add_blockref("pair", (100, 0), {"rotation": 90}).add_attrib("HEIGHT", "14 m")
    space.add_blockref("house", (200, 0)).grid((1, 2), (0, 20))
    space.add_lwpolyline(np.add(ELL, (50, 0)), close=True, dxfattribs={"extrusion": (0, 0, -1), "thickness": -6})
    footprints = read(save())
    ell = shapely.Polygon(ELL)
    moves = [(-1, 0, 0, 1, -50, 0), (0, -2, -1, 0, 100, 0), (1, 0, 0, 1, 200, 0), (1, 0, 0, 1, 220, 0)]
    found = shapely.transform(footprints.geometry, lambda xy: xy + footprints.frame.origin)
    order = np.argsort(shapely.bounds(found)[:, 0])
    for shape, move in zip(found[order], moves, strict=True):
        assert shape.symmetric_difference(shapely.affinity.affine_transform(ell, move)).area < 1e-6
    np.testing.assert_equal(footprints.numbers["height"][order], [6, 14, np.nan, np.nan])
    assert len(set(footprints.ids)) == 4


def test_layers_points_and_text(drawing, save):
    space = drawing.modelspace()
    for i, layer in enumerate(["A", "a", "A", "B"]):
        space.add_lwpolyline(box(20 * i, 0, 10 + i), close=True, dxfattribs={"layer": layer})
    space.add_point((5, 5), {"layer": "P"})
    space.add_point((15, 5), {"layer": "P"})
    space.add_mtext("Zum\\P{\\C1;Bären}", {"layer": "T", "insert": (25, 5)})
    space.add_text("Mill", dxfattribs={"layer": "T", "insert": (-45, 5), "extrusion": (0, 0, -1)})
    path = save()
    assert "--layer; its layers are A (lines), B (lines), P (points), T (points)" in refusal(path)
    assert areas(read(path, layer=("a", "B"))) == [80, 88, 96, 104]
    assert areas(marked := read(path, layer=("A", "P"))) == [80]
    assert "indicator at (15.00, 5.00)" in told(marked, "skipped")
    assert read(path, layer=("A", "T")).texts["name"].tolist() == ["Zum Bären", "Mill"]
    space.add_lwpolyline(box(0, 50), close=True, dxfattribs={"layer": "BUILDINGS"})
    assert areas(evident := read(save())) == [80]
    assert "is read from BUILDINGS and not from A, B" in told(evident)


@pytest.mark.parametrize(("code", "metres"), [(0, 1), (1, 0.0254), (2, 0.3048), (4, 0.001), (5, 0.01)])
def test_drawing_units(drawing, save, code, metres):
    drawing.units = code
    drawing.modelspace().add_lwpolyline(np.add(ELL, (400_000, 5_579_000)) / metres, close=True)
    assert areas(read(save())) == [pytest.approx(60)]
    assert read(save(), crs="EPSG:25832").frame.origin == pytest.approx((400_005, 5_579_004), abs=1)


def test_a_wrong_unit_in_the_header_is_never_silent(drawing, save):
    drawing.modelspace().add_lwpolyline(ELL, close=True)
    drawing.units = 4
    assert "--units" in refusal(save())
    drawing.units = 2
    assert "--units m makes it 7.75 m" in told(read(save()))
    assert areas(read(save(), units="m")) == [60]


def test_what_is_not_read_is_named(drawing, save, tmp_path):
    drawing.modelspace().add_lwpolyline(ELL, close=True)
    drawing.modelspace().add_3dface(box(20, 0))
    assert "1 3DFACE" in told(read(save()))
    text = save().read_text()
    assert areas(read(saved(tmp_path / "b.dxf", text.replace("\n", "\r\n"), "utf-16"))) == [60]
    assert areas(read(saved(tmp_path / "b.dxf", text.replace("\n", "  \n")))) == [60]
    assert "cannot be read as DXF" in refusal(saved(tmp_path / "b.dxf", text[: len(text) // 2]))
    assert "DWG" in refusal(saved(tmp_path / "b.dxf", "AC1027"))


def tile(name, east, features, ending="\n"):
    """A made-up tile of 500 m, from feature codes with points in metres."""
    records = [
        f"{'01TEST':56}20200V  ",
        f"{'02Land-Line.93+':77} V1.1_1.2              ",
        f"07{name:10}21000052{10:010}{'00000 0000000000':16}{east:010}{308500:010}{'':30}{500:010}{500:010}",
    ]
    for i, (code, points) in enumerate(features, 1):
        kind = 1 if len(points) == 1 else 2
        records.append(f"{15 if kind == 1 else 23}{i:06}{'':8}{code}{'':10}")
        records.append(
            f"21{i:06}{kind}{len(points):04}" + "".join(f"{round(x * 100):05}{round(y * 100):05} " for x, y in points)
        )
    lines = []
    for record in [*records, "99End"]:
        pieces = [record[:77], *("00" + record[i : i + 75] for i in range(77, len(record), 75))]
        lines += [piece + "1%" for piece in pieces[:-1]] + [pieces[-1] + "0%"]
    return ending.join(lines) + ending


WEST = [
    ("0001", [*ELL, ELL[0]]),
    ("0321", [(2, 2)]),
    ("0001", [(500, 20), (494, 20), (494, 29), (500, 29)]),
    ("0321", [(497, 25)]),
    ("0030", [(2, 0), (2, 9)]),
]
EAST = [("0001", [(0, 20.02), (4, 20), (4, 29), (0, 29)]), ("0321", [(2, 25)])]


def test_a_building_is_joined_across_tiles(tmp_path):
    west = saved(tmp_path / "w.ntf", tile("WEST", 623000, WEST))
    east = saved(tmp_path / "E.NTF", tile("EAST", 623500, EAST, "\r\n"))
    both = read(west, east)
    assert (both.ids, areas(both)) == (["WEST/point/2", "WEST/point/4"], pytest.approx([60, 90], rel=2e-3))
    assert (told(both, "skipped"), both.frame.crs.to_epsg()) == ("", 27700)
    assert "WEST/point/4: no closed outline surrounds this indicator at (623497.00, 308525.00)" in told(
        read(west), "skipped"
    )


def test_tiles_are_read_as_gdal_reads_them(tmp_path):
    path = saved(tmp_path / "w.ntf", tile("WEST", 623000, WEST))
    ogr2ogr = program("ogr2ogr")
    if "NTF" not in subprocess.run([ogr2ogr, "--formats"], capture_output=True, text=True).stdout:
        pytest.skip("this GDAL has no NTF driver")
    theirs = []
    for layer in ("LANDLINE_POINT", "LANDLINE_LINE"):
        text = subprocess.check_output([ogr2ogr, "-f", "GeoJSON", "/vsistdout/", path, layer])
        theirs += [
            (x["properties"]["FEAT_CODE"], shapely.geometry.shape(x["geometry"]).wkt)
            for x in json.loads(text)["features"]
        ]
    (ours,) = read_layers(path, ("0001", "0030"))
    assert sorted(zip(ours.columns["feat_code"], shapely.to_wkt(ours.geometry), strict=True)) == sorted(theirs)
    assert len(theirs) == len(WEST)


def test_damaged_tiles(tmp_path):
    text = tile("WEST", 623000, WEST)
    assert "cut short" in refusal(saved(tmp_path / "a.ntf", text.replace("99End0%", "")))
    assert "line 7 is not a sound" in refusal(saved(tmp_path / "a.ntf", text.replace("2100000120007", "2100000120009")))
    assert "not Ordnance Survey NTF" in refusal(saved(tmp_path / "a.ntf", "NITF02.10"))
