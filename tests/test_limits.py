"""Past a limit, input is refused early; and no input opens a connection."""

import gzip
import socket
import struct
import subprocess
import sys
import zipfile

import ezdxf
import numpy as np
import pytest
import shapely

from pipeline import limits
from pipeline.errors import InputError
from tests.sample_files import (
    HOUSES,
    assert_street,
    build,
    geojson_text,
    osm_objects,
    osm_text,
    read,
    refusal,
    saved,
    write_csv,
    write_gdal,
    write_geojson,
)

CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_DATA, (900 << 20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from pipeline.cli import main
main()
"""


def drawing_of_blocks(path, depth, copies):
    drawing = ezdxf.new()
    drawing.blocks.new("0").add_line((0, 0), (1, 1))
    for level in range(1, depth + 1):
        block = drawing.blocks.new(str(level))
        for _ in range(copies):
            block.add_blockref(str(level - 1), (0, 0))
    drawing.modelspace().add_blockref(str(depth), (0, 0))
    drawing.saveas(path)
    return path


def many_blocks(folder):
    return drawing_of_blocks(folder / "a.dxf", 12, 10)


def large_file(folder):
    with (folder / "a.geojson").open("wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    return folder / "a.geojson"


def large_archive(folder):
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("a.shp", "")
        archive.filelist[0].file_size = limits.MAX_BYTES + 1
    return folder / "a.zip"


def large_when_unpacked(folder):
    (folder / "a.osm.gz").write_bytes(gzip.compress(bytes(1 << 24)) * (1 + (limits.MAX_BYTES >> 24)))
    return folder / "a.osm.gz"


def many_buildings(folder):
    """A Shapefile whose index counts them."""
    path, count = write_gdal(folder / "a.shp"), limits.MAX_FEATURES + 1
    index = path.with_suffix(".shx").read_bytes()
    path.with_suffix(".shx").write_bytes(
        index[:24] + struct.pack(">i", 50 + 4 * count) + index[28:100] + index[100:108] * count
    )
    path.with_suffix(".dbf").unlink()
    return path


def tangle(folder):
    scribble = shapely.LineString(np.random.default_rng(0).uniform(0, 5000, (30_000, 2)).round(2))
    return write_geojson(folder / "a.geojson", [scribble], None)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("make", [many_blocks, large_file, large_archive, large_when_unpacked, many_buildings, tangle])
def test_refused_under_a_cap_on_memory_and_time(tmp_path, make):
    path = make(tmp_path)
    command = [sys.executable, "-c", CAPPED, "build", path, "-o", tmp_path / "a.pack"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert f"{path}: " in result.stderr
    assert "the limit is" in result.stderr


def test_deep_blocks_and_xml_entities(tmp_path):
    assert "nested more than 32 deep" in refusal(drawing_of_blocks(tmp_path / "a.dxf", 40, 1))
    for name in ("a.kml", "a.gml", "a.osm"):
        assert "entities" in refusal(saved(tmp_path / name, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'))


@pytest.mark.parametrize(
    ("module", "write"), [("geojson", write_geojson), ("table", write_csv), ("read", write_geojson)]
)
def test_features_are_counted(tmp_path, monkeypatch, module, write):
    monkeypatch.setattr(f"pipeline.sources.{module}.MAX_FEATURES", 2)
    assert "the limit is 2" in refusal(write(tmp_path / ("a.csv" if module == "table" else "a.geojson")))


def test_a_building_past_a_limit_is_skipped_and_the_town_is_built(tmp_path):
    fine = shapely.box(100, 0, 125, 25).segmentize(99 / limits.MAX_SOURCE_CORNERS)
    angles = np.linspace(0, 2 * np.pi, 6000, endpoint=False)
    jagged = shapely.Polygon(
        np.column_stack([np.cos(angles), np.sin(angles)]) * np.tile([[900], [903]], (3000, 1)) + 2000
    )
    far = shapely.box(900_000, 0, 900_010, 10)
    pack, notes = build(write_geojson(tmp_path / "a.geojson", [*HOUSES, fine, jagged, far], None))
    assert sorted(pack.texts("id")) == ["1", "2", "3"]
    causes = {note.feature: note.cause for note in notes.of_kind("skipped")}
    assert "the limit is 100,000" in causes["4"]
    assert "the limit is 5000" in causes["5"]
    assert "more than 200 km" in causes["6"]


@pytest.fixture
def address():
    """The address of a server of our own, which must not have been called by the end of the test."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_links_in_sound_files_are_not_followed(tmp_path, address):
    gml = write_gdal(tmp_path / "a.gml")
    gml.with_suffix(".xsd").unlink()
    assert_street(
        read(
            saved(
                gml, gml.read_text("utf-8").replace("a.xsd", f"{address}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType")
            )
        )
    )
    kml = write_gdal(tmp_path / "a.kml", driver="KML")
    link = f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink></Document>"
    assert_street(read(saved(kml, kml.read_text("utf-8").replace("</Document>", link))))
    osm = osm_text(osm_objects()).replace("<osm ", f'<!DOCTYPE osm SYSTEM "{address}"><osm ')
    assert len(read(saved(tmp_path / "a.osm", osm)).ids) == 3
    assert "unknown coordinate system" in refusal(saved(tmp_path / "a.json", geojson_text(crs=address)))


@pytest.mark.parametrize("name", ["a.vrt", "a.shp", "a.gpkg", "a.fgb", "a.gml", "a.kml", "a.csv", "a.json"])
def test_a_virtual_source_is_refused_under_any_name(tmp_path, address, name):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{address}.shp</SrcDataSource></OGRVRTLayer>'
    path = saved(tmp_path / name, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, name)
    for source in (path, tmp_path / "a.zip", type(path)(f"/vsicurl/{address}.shp")):
        with pytest.raises(InputError):
            read(source)
