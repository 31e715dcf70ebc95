"""Pictures, their georeferencing, and files of points."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from PIL import Image, ImageOps
from rasterio.control import GroundControlPoint

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.trace import decode
from pipeline.trace.picture import open_picture
from pipeline.trace.points import read_points
from tests.drawn_maps import washed_town

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
GREY = np.random.default_rng(0).integers(20, 240, (20, 30), np.uint8)
PROBES = np.array([(0, 0), (30, 0), (30, 20), (4, 17)], float)
PLACE = rasterio.Affine(0.2, 0.05, 400_000, 0.05, -0.2, 5_580_000)
PLACES = PROBES @ [[0.2, 0.05], [0.05, -0.2]] + (400_000, 5_580_000)


def write_tiff(path, bands, **profile):
    with rasterio.open(path, "w", "GTiff", 30, 20, len(bands), dtype=bands[0].dtype, **profile) as tiff:
        tiff.write(np.array(bands))
    return path


@pytest.fixture
def scan(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "map.png")
    return tmp_path / "map.png"


@pytest.fixture
def placed(tmp_path):
    return open_picture(write_tiff(tmp_path / "map.tif", [GREY], transform=PLACE, crs="EPSG:25832"))


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA"])
def test_every_mode_gives_the_same_colours(tmp_path, ending, mode):
    image = Image.fromarray(np.dstack([GREY, GREY[::-1], GREY[:, ::-1]])).convert(mode)
    image.save(tmp_path / f"map.{ending}")
    assert (open_picture(tmp_path / f"map.{ending}", 1).pixels == np.asarray(image.convert("RGBA"))).all()


@pytest.mark.parametrize(("ending", "mode"), [("jpg", "RGB"), ("jpg", "CMYK"), ("tif", "CMYK")])
def test_jpeg_and_printers_colours(tmp_path, ending, mode):
    Image.new("RGB", (30, 20), (200, 120, 60)).convert(mode).save(tmp_path / f"map.{ending}")
    assert open_picture(tmp_path / f"map.{ending}", 1).pixels[5, 5].tolist() == pytest.approx(
        [200, 120, 60, 255], abs=3
    )


@pytest.mark.parametrize("white", [65535, 4095])
def test_sixteen_bits_keep_their_greys(tmp_path, white):
    deep = np.round(GREY / 255 * white).astype(np.uint16)
    Image.fromarray(deep).save(tmp_path / "map.png")
    for path in (tmp_path / "map.png", write_tiff(tmp_path / "map.tif", [deep] * 3, photometric="RGB")):
        assert (open_picture(path, 1).pixels[..., 1] == GREY).all()


def test_a_tiff_may_count_from_white(tmp_path):
    path = write_tiff(tmp_path / "map.tif", [255 - GREY], photometric="MINISWHITE")
    assert (open_picture(path, 1).pixels[..., 0] == GREY).all()


@pytest.mark.parametrize("ending", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_turns_the_picture_upright_and_its_world_file_with_it(tmp_path, orientation, ending):
    image, path = Image.new("L", (30, 20), 200), tmp_path / f"map.{ending}"
    image.paste(30, (0, 0, 8, 8))
    exif = image.getexif()
    exif[0x0112] = orientation
    image.save(path, exif=exif)
    path.with_suffix(".wld").write_text("1 0 0 -1 1000.5 1999.5")
    picture = open_picture(path)
    assert picture.pixels[..., 0].astype(int) == pytest.approx(np.asarray(ImageOps.exif_transpose(image), float), abs=4)
    dark = np.argwhere(picture.pixels[..., 0] < 100)[:, ::-1] + 0.5
    assert picture.to_map(dark).mean(axis=0) == pytest.approx([1004, 1996])


def test_declared_no_data_is_transparent(tmp_path):
    path = write_tiff(tmp_path / "map.tif", [np.where(GREY > 200, 0, GREY)], nodata=0)
    assert ((open_picture(path, 1).pixels[..., 3] == 0) == (GREY > 200)).all()


@pytest.mark.parametrize("colour", ["black", "white"])
def test_an_undeclared_border_is_transparent(tmp_path, colour):
    washed_town().rotate(20, expand=True, fillcolor=colour).save(tmp_path / "map.png")
    picture = open_picture(tmp_path / "map.png", 1)
    assert (picture.pixels[..., 3] > 0).sum() == pytest.approx(640 * 520, rel=0.01)
    preview = picture.preview(200)
    assert (max(preview.shape), preview[0, 0, 3], preview[90, 100, 3]) == (200, 0, 255)


def test_without_georeferencing_the_origin_is_the_bottom_left(scan):
    picture = open_picture(scan, 0.5)
    assert (picture.size, picture.crs) == ((30, 20), None)
    assert picture.to_map(PROBES).tolist() == [[0, 10], [15, 10], [15, 0], [2, 1.5]]


@pytest.mark.parametrize("source", ["tags", "tagged points", "world file", "qgis", "qgis, two points"])
def test_every_kind_of_georeferencing_agrees(scan, source):
    if source == "tags":
        scan = write_tiff(scan.with_suffix(".tif"), [GREY], transform=PLACE, crs="EPSG:25832")
    elif source == "tagged points":
        points = [GroundControlPoint(row, column, *xy) for (column, row), xy in zip(PROBES, PLACES, strict=True)]
        scan = write_tiff(scan.with_suffix(".tif"), [GREY], gcps=points, crs="EPSG:25832")
    elif source == "world file":
        scan.with_suffix(".pgw").write_text("0.2\n0.05\n0.05\n-0.2\n400000.125\n5579999.925\n")
        scan.with_suffix(".prj").write_text(pyproj.CRS(25832).to_wkt())
    else:
        rows = [f"{x},{y},{column},{-row},1,0,0,0" for (column, row), (x, y) in zip(PROBES, PLACES, strict=True)]
        head = [f"#CRS: {pyproj.CRS(25832).to_wkt()}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual", "9,9,9,-9,0"]
        scan.with_suffix(".png.points").write_text("\n".join(head + rows[: 2 if "two" in source else 4]))
    picture = open_picture(scan)
    assert pyproj.CRS(picture.crs).to_epsg() == 25832
    assert picture.to_map(PROBES) == pytest.approx(PLACES, abs=1e-5)
    assert picture.to_pixels(PLACES) == pytest.approx(PROBES, abs=1e-4)
    assert picture.metres_per_pixel == pytest.approx(0.206, abs=0.001)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("map.PGW", "0,5\r\n0\r\n0\r\n\u22120,5\r\n100,25\r\n199,75\r\n".encode("utf-16")),
        ("map.wld", b'"0.5",\n"0",\n"0",\n"-5.0E-01",\n"100.25",\n"199.75",\n\x1a'),
        ("map.points", b"mapX\tmapY\tpixelX\tpixelY\r100\t200\t0\t0\r115\t190\t30\t-20\r"),
        ("map.points", b'sep=;\n"Enable";"Source Y";"SOURCEX";"mapy";"mapx"\n1;0;0;200,0;100\n1;-20;30;190;115\n0;;;;\n;;;;'),
    ],
)  # fmt: skip
def test_georeferencing_may_have_been_through_an_editor_or_a_spreadsheet(scan, name, content):
    scan.with_name(name).write_bytes(content)
    assert open_picture(scan).matrix == pytest.approx(np.array([[0.5, 0, 100], [0, -0.5, 200]]))


def test_control_points_may_name_their_system_in_the_windows_code_page(scan):
    text = f"#CRS: {pyproj.CRS(25832).to_wkt()}\r\nmapX,mapY,sourceX,sourceY\r\n4e5,5e6,0,0\r\n400015,5e6,30,0\r\n"
    assert not text.isascii()
    scan.with_suffix(".png.points").write_bytes(text.encode("cp1252"))
    assert pyproj.CRS(open_picture(scan).crs).to_epsg() == 25832


def test_pixels_in_degrees_are_not_square_on_the_ground(scan):
    scan.with_suffix(".pgw").write_text("1e-6 0 0 -1e-6 25 60")
    assert open_picture(scan).steps == pytest.approx(np.diag([0.0558, -0.1114]), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("map.png", b"", "is empty"),
        ("map.png", b"<VRTDataset/>", "is not a PNG, JPEG or TIFF"),
        ("map.png", b"\x89PNG\r\n\x1a\n and no more", "cannot be read as a PNG"),
        ("map.png", b"II*\0 and no more", "cannot be read as a TIFF"),
        ("map.pgw", b"1 0 0", "is not a world file"),
        ("map.pgw", b"0 0 0 0 5 5", "its georeferencing gives the pixels no area"),
        ("map.pgw", b"1\n0\nnan\n-1\n5\n5", "line 3 has 'nan'"),
        ("map.png.points", b"1,2,3,-4,1", "needs a line that names the columns"),
        ("map.png.points", b"mapX,mapY,sourceX,sourceY\n1,2,3,-4", "needs at least two"),
        ("map.png.points", b"mapX,mapY,sourceX,sourceY\n1,2,3,-4\n#DIV/0!,2,5,-6", "control point 2 has '#DIV/0!'"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(scan, name, content, cause):
    scan.with_name(name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        open_picture(scan, 1)


@pytest.mark.parametrize("ending", ["png", "jpg", "tif"])
def test_a_picture_that_is_cut_short_is_refused(tmp_path, ending):
    washed_town().save(path := tmp_path / f"map.{ending}")
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        open_picture(path, 1).preview(10)


def test_scale_and_size_limit(scan, monkeypatch):
    with pytest.raises(InputError, match="has no scale: give --metres-per-pixel"):
        open_picture(scan)
    monkeypatch.setattr(decode, "MAX_PIXELS", 599)
    with pytest.raises(InputError, match="30 by 20 pixels and the limit"):
        open_picture(scan, 1)


@pytest.mark.parametrize(
    "text", ["x,y\n4,17.5\n", "4,17.5", "\ufeffname;Y;X\r\nmill;17,5;4\r\n\r\n", "4\t17.5", "4 17.5"]
)
def test_tables_of_points_are_pixels(tmp_path, placed, text):
    (tmp_path / "seeds.csv").write_text(text, "utf-8")
    assert read_points(tmp_path / "seeds.csv", placed, Notes()).xy.tolist() == [[4, 17.5]]


@pytest.mark.parametrize("header", ["", "x,y\n"])
def test_a_point_without_a_position_is_reported_and_costs_only_itself(tmp_path, placed, header):
    (tmp_path / "seeds.csv").write_text(f"# by hand\n{header}1,2\n#DIV/0!,3\n4,17.5\n")
    found = read_points(tmp_path / "seeds.csv", placed, notes := Notes())
    assert (found.xy.tolist(), found.names) == ([[1, 2], [4, 17.5]], ["1", "3"])
    assert [(note.kind, note.feature, "#DIV/0!" in note.cause) for note in notes.items] == [("skipped", "2", True)]


def test_a_mark_for_thousands_is_never_taken_for_a_decimal_mark(tmp_path):
    Image.new("1", (2000, 2000)).save(tmp_path / "map.png")
    picture, seeds = open_picture(tmp_path / "map.png", 1), tmp_path / "seeds.csv"
    for rows in ("1,204;310\n86;77", "1.204;310\n86,5;1.420,25", "1,204;310\n86.5;77"):
        seeds.write_text(f"x;y\n{rows}")
        with pytest.raises(InputError, match=r"'1.204' may have a mark for thousands"):
            read_points(seeds, picture, Notes())
    for other in ("86.125", "1500"):
        seeds.write_text(f"x;y\n1.204;{other}")
        assert read_points(seeds, picture, Notes()).xy.tolist() == [[1.204, float(other)]]


def test_layers_of_points_are_reprojected_and_strays_reported(tmp_path, placed):
    degrees = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(*PLACES[3])
    points, notes = shapely.points([(8, 50), degrees]), Notes()
    features = [
        {"id": name, "geometry": p.__geo_interface__} for name, p in zip(("stray", "mill"), points, strict=True)
    ]
    (tmp_path / "seeds.geojson").write_text(json.dumps({"features": features}))
    columns = [np.array(["stray", "mill"], object)]
    pyogrio.raw.write(
        tmp_path / "seeds.gpkg", shapely.to_wkb(points), columns, ["id"], geometry_type="Point", crs="EPSG:4326"
    )
    for name in ("seeds.geojson", "seeds.gpkg"):
        found = read_points(tmp_path / name, placed, notes)
        assert found.names == ["mill"]
        assert found.xy[0] == pytest.approx([4, 17], abs=1e-3)
    assert [note.feature for note in notes.of_kind("skipped")] == ["stray"] * 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no points"),
        ("a,b\n1,2", "needs columns named x and y"),
        ("x,y\n1", r"holds no points; of the first, its position \('1', ''\) is not two numbers"),
        ("7,1,2", "point 1 is not two numbers"),
        ("x,X px,y\n1,2,3", "has both 'x' and 'X px'"),
        ("400000,5580000", "none of its points lies on map.tif"),
    ],
)
def test_bad_points_are_named_with_the_cause(tmp_path, placed, text, cause):
    (tmp_path / "seeds.csv").write_text(text)
    with pytest.raises(InputError, match=f"seeds.csv: {cause}"):
        read_points(tmp_path / "seeds.csv", placed, Notes())
