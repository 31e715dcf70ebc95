"""Terrain as text, and layers of streets and water, as people save and edit them."""

import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.settings import GroundLayer
from pipeline.sources.ascii_grid import open_ascii_grid
from tests.support import EAST, NORTH, RECTANGLE, build_town

GRID = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 2.5\nNODATA_value -9999\n1.5 2 -3\n4 -9999 6\n"
ARC_INFO = "Projection UTM\r\nZone 32\r\nDatum WGS84\r\nUnits METERS\r\nSpheroid WGS84\r\nParameters\r\n"


@pytest.mark.parametrize(
    "content",
    [
        GRID.encode(),
        GRID.encode("utf-8-sig"),
        GRID.replace("\n", "\r\n").encode("utf-16"),
        GRID.replace("\n", "\r").upper().encode(),
        GRID.replace("\n", "\n  \n ").encode(),
        GRID.replace(".", ",").replace(" ", "\t").encode(),
        GRID.replace("2 -3\n4", "2\n-3 4").encode(),
        GRID.replace("corner 100", "center 101.25").replace("corner 200", "center 201.25").encode(),
        GRID.replace("cellsize 2.5", "dx 2.5\ndy 2.5").encode(),
        *(GRID.replace("-9999", void).encode() for void in ("nan", "*", "0", "-3.4028234663852886e+38", "-1e300")),
    ],
)
def test_an_ascii_grid_gives_the_same_heights_however_it_is_written(tmp_path, content):
    (tmp_path / "dem.asc").write_bytes(content)
    with open_ascii_grid(tmp_path / "dem.asc") as raster:
        assert tuple(raster.bounds) == (100, 200, 107.5, 205)
        np.testing.assert_equal(raster.read(1), [[1.5, 2, -3], [4, np.nan, 6]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is not an ESRI ASCII grid: its header gives no ncols"),
        ("100 200 1.5\n", "is not an ESRI ASCII grid: line 1"),
        (GRID.replace("yllcorner 200\n", ""), "is not an ESRI ASCII grid: its header gives no yllcorner"),
        (GRID.replace("2.5", "0"), "ncols and nrows must be whole numbers above 0, and cellsize above 0"),
        (GRID.replace(" 6", " #VALUE!"), "line 8 has '#VALUE!'"),
        (GRID.replace(" 6", ""), "holds 5 heights, but its header announces 3 by 2"),
        (GRID.replace("nrows 2", "nrows 1"), "holds 6 heights, but its header announces 3 by 1"),
    ],
)
def test_a_faulty_ascii_grid_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "dem.asc").write_text(text)
    with pytest.raises(InputError, match=f"dem.asc: {cause}"), open_ascii_grid(tmp_path / "dem.asc"):
        pass


def test_an_ascii_grids_projection_may_be_arcinfos_but_must_be_known(tmp_path):
    (grid := tmp_path / "dem.asc").write_text(GRID)
    (tmp_path / "dem.PRJ").write_bytes(ARC_INFO.encode("utf-8-sig"))
    with open_ascii_grid(grid) as raster:
        assert raster.crs.to_epsg() == 32632
    (tmp_path / "dem.PRJ").write_text("the usual")
    with pytest.raises(InputError, match=r"dem.PRJ: names no known coordinate system"), open_ascii_grid(grid):
        pass


def test_what_a_ground_layer_cannot_give_is_named(tmp_path):
    line = f'"LINESTRING ({EAST - 50} {NORTH - 10}, {EAST + 50} {NORTH - 10})"'
    rows = [
        f"good,7 m,{line}",
        f"unknown,n/a,{line}",
        f"vague,about 7,{line}",
        f"vast,900,{line}",
        "cut,7,LINESTRING (1",
    ]
    (tmp_path / "streets.csv").write_text("\n".join(["id,Width,wkt", *rows]))
    (tmp_path / "none.csv").write_text("id,wkt\n")
    layers = tuple(GroundLayer(tmp_path / name, kind="street") for name in ("streets.csv", "none.csv"))
    notes = build_town(tmp_path, {"a": RECTANGLE}, ground=layers).notes.items
    assert [(note.feature, note.cause[:24]) for note in notes] == [
        ("cut", "its geometry is malforme"),
        ("vague", "Width 'about 7' is not a"),
        ("vast", "Width '900' is not a len"),
        (None, "has no geometry, so noth"),
    ]
