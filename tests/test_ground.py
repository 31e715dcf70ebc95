import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from PIL import Image

from pipeline.errors import InputError
from pipeline.layout import NO_BODY
from pipeline.settings import GroundLayer, Settings
from tests.support import EAST, NORTH, RECTANGLE, build_settings, build_town, normals, placed, write_geojson
from viewer.landscape import Landscape

PAVING, WATER, GREEN = 0, 1, 2


def slope(x):
    return 100 + 0.1 * x


def write_dem(path, driver, void=False):
    heights = np.tile(slope(np.arange(-1195, 1200, 10.0)), (240, 1)).astype("f4")
    if void:
        heights[117:123, 118:124] = -9999
    transform = rasterio.Affine(10, 0, EAST - 1200, 0, -10, NORTH + 1200)
    with rasterio.open(path, "w", driver, 240, 240, 1, "EPSG:25832", transform, "float32", -9999) as file:
        file.write(heights, 1)
    return path


def pixel(town, name, x, y):
    raster = town.pack.about.rasters[name]
    west, south, east, _ = raster.bounds
    column, row = ((np.array([x, y]) - town.drawn(np.array([west, south]))) * raster.columns / (east - west)).astype(
        int
    )
    return town.pack[name][row * raster.columns + column]


def cover(town, x, y):
    return [channel for channel in (PAVING, WATER, GREEN) if pixel(town, "land", x, y)[channel] > 127]


def extent(town, name):
    z = town.triangles(name)[..., 2]
    return z.min(), float(town.record(name)["base"]), z.max()


@pytest.mark.parametrize(("name", "driver"), [("dem.tif", "GTiff"), ("dem.asc", "AAIGrid")])
@pytest.mark.parametrize(
    ("groundwork", "expected"),
    [("z-min", (99.9, 100, 109)), ("z-max", (101.4, 101.4, 110.4)), ("extruded", (99.9, 101.4, 110.4))],
)
def test_groundwork_on_a_slope(tmp_path, name, driver, groundwork, expected):
    town = build_town(
        tmp_path, {"a": (RECTANGLE, {"height": 9})}, terrain=write_dem(tmp_path / name, driver), groundwork=groundwork
    )
    assert extent(town, "a") == pytest.approx(expected, abs=0.11)
    town.assert_sound()


def test_without_a_choice_a_building_on_a_steep_site_is_dug_in(tmp_path):
    scene = {"gentle": (RECTANGLE, {"height": 20}), "long": (shapely.box(0, 30, 80, 40), {"height": 20})}
    town = build_town(tmp_path, scene, terrain=write_dem(tmp_path / "dem.tif", "GTiff"))
    assert [extent(town, name)[1] for name in scene] == pytest.approx([101.4, 102], abs=0.05)


def test_voids_are_filled(tmp_path):
    town = build_town(tmp_path, {"a": RECTANGLE}, terrain=write_dem(tmp_path / "dem.tif", "GTiff", void=True))
    assert extent(town, "a")[1] == pytest.approx(101.4, abs=1.5)


def test_an_srtm_tile_is_placed_by_its_name(tmp_path):
    north = np.linspace(51, 50, 1201)[:, None] + np.zeros(1201)
    heights = np.round(3000 * (north - 50)).astype(">i2")
    heights[750:780, 0:3] = -32768
    heights.tofile(tmp_path / "N50E009.hgt")
    town = build_town(tmp_path, {"a": placed(RECTANGLE, 3000)}, terrain=tmp_path / "N50E009.hgt")
    latitude = pyproj.Transformer.from_crs(25832, 4326).transform(EAST + 3000, NORTH)[0]
    assert extent(town, "a")[1] == pytest.approx(3000 * (latitude - 50), abs=1)


def test_terrain_that_cannot_serve_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"dem.tif: does not cover the town"):
        build_town(tmp_path, {"a": placed(RECTANGLE, 9000)}, terrain=write_dem(tmp_path / "dem.tif", "GTiff"))
    (tmp_path / "other.tif").write_text('<VRTDataset rasterXSize="1" rasterYSize="1"></VRTDataset>')
    with pytest.raises(InputError, match=r"other.tif: cannot be read as terrain"):
        build_town(tmp_path, {"a": RECTANGLE}, terrain=tmp_path / "other.tif")


def test_footprints_with_z_carry_the_ground_with_them(tmp_path):
    town = build_town(
        tmp_path, {"low": shapely.force_3d(RECTANGLE, 40), "high": shapely.force_3d(placed(RECTANGLE, 200), 55)}
    )
    assert [extent(town, name)[1] for name in ("low", "high")] == [40, 55]
    assert Landscape(town.pack).height_at(town.record("high")["origin"].astype(float)) == pytest.approx(55, abs=0.1)


def test_parts_share_a_base_fill_their_outline_and_no_faces_coincide(tmp_path):
    part = {"building:part": "yes"}
    scene = {
        "whole": (shapely.box(0, 0, 40, 12), {"building": "yes", "height": 30}),
        "hall": (shapely.box(0, 0, 30, 12), part | {"height": 10}),
        "tower": (shapely.box(0, 0, 8, 12), part | {"height": 30}),
        "lantern": (shapely.box(14, 0, 20, 6), part | {"height": 15, "min_height": 8}),
    }
    town = build_town(tmp_path, scene, terrain=write_dem(tmp_path / "dem.tif", "GTiff"), groundwork="extruded")
    assert town.pack.texts("id") == ["whole"]
    assert sorted(town.pack["bodies"]["base"]) == pytest.approx([104, 104, 104, 112], abs=0.02)
    assert town.outline("whole").area == pytest.approx(480, abs=1.5)
    corners = town.triangles("whole")
    south = corners[(normals(corners)[:, 1] < -0.99) & (corners[:, 0, 1] < 0.02)]
    faces = shapely.polygons(south[..., ::2])
    assert shapely.area(faces).sum() == pytest.approx(shapely.union_all(faces).area, abs=0.05)
    town.assert_sound()


def test_named_layers_paint_the_land_and_raise_bridges_walls_and_trees(tmp_path):
    ground = {
        "river": (shapely.box(60, -300, 140, 300), {"kind": "Water"}),
        "street": (shapely.LineString([(-80, -20), (60, -20)]), {"kind": "street", "width": "10 m"}),
        "bridge": (shapely.LineString([(55, -20), (145, -20)]), {"kind": "bridge"}),
        "park": (shapely.box(-90, 30, -40, 80), {"kind": "park"}),
        "wall": (shapely.LineString([(-100, -60), (-100, 90)]), {"kind": "wall", "height": 8}),
        "tree": (shapely.MultiPoint([(-60, 50), (7, 4)]), {"kind": "tree", "height": 17}),
        "odd": (shapely.Point(0, 90), {"kind": "dragon"}),
    }
    town = build_town(tmp_path, {"a": RECTANGLE}, ground=(GroundLayer(write_geojson(tmp_path / "g.geojson", ground)),))
    spots = (100, 50), (0, -16), (0, -13), (-70, 40)
    assert [cover(town, *spot) for spot in spots] == [[WATER], [PAVING], [], [GREEN]]
    trees = town.pack["fixtures"][
        (town.pack["fixtures"]["body"] == NO_BODY) & (town.pack["fixtures"]["size"][:, 2] > 0)
    ]
    assert {(*town.drawn(tree["position"][:2]), tree["size"][2]) for tree in trees} == {(-60, 50, 17)}
    first, count = town.pack["modules"]["vertices"][-1]
    built = town.drawn(town.pack["module_vertices"]["metres"][first : first + count])
    assert built[built[:, 0] < 0, 2].max() == 8
    assert built[abs(built[:, 0] - 100) < 10, 2].max() > 3
    assert "'dragon'" in town.notes.of_kind("warning")[0].cause


def test_openstreetmap_gives_streets_and_the_side_of_a_coast_that_is_sea(tmp_path):
    to_degrees = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform
    ways = [([(x, y), (x + 9, y), (x + 9, y + 9), (x, y + 9)], "building", "yes") for x in (0, 40, 80) for y in (0, 40)]
    ways += [
        ([(-30, 25), (110, 25)], "highway", "primary"),
        ([(-100, -60), (50, -40), (200, -60)], "natural", "coastline"),
    ]
    nodes, lines = [], []
    for number, (points, key, value) in enumerate(ways, 1):
        refs = range(len(nodes) + 1, len(nodes) + len(points) + 1)
        nodes += [
            '<node id="{}" lon="{}" lat="{}"/>'.format(ref, *to_degrees(EAST + x, NORTH + y))
            for ref, (x, y) in zip(refs, points, strict=True)
        ]
        listed = "".join(f'<nd ref="{ref}"/>' for ref in [*refs, *refs[: key == "building"]])
        lines.append(f'<way id="{number}">{listed}<tag k="{key}" v="{value}"/></way>')
    (tmp_path / "t.osm").write_text(f'<osm version="0.6">{"".join(nodes + lines)}</osm>')
    town = build_settings(Settings(inputs=(tmp_path / "t.osm",)))
    corner = town.drawn(town.pack["bodies"]["origin"].min(axis=0) - 4.5)
    assert [cover(town, *(corner + spot)) for spot in ((40, 25), (40, -120), (40, 120))] == [[PAVING], [WATER], []]
    assert "OpenStreetMap" in town.pack.about.credit


def test_a_georeferenced_picture_is_draped_the_right_way_up(tmp_path):
    picture = Image.new("RGB", (100, 80), "blue")
    picture.paste("red", (0, 0, 50, 40))
    picture.save(tmp_path / "map.png")
    (tmp_path / "map.pgw").write_text(f"2\n0\n0\n-2\n{EAST - 99}\n{NORTH + 79}\n")
    town = build_town(tmp_path, {"a": RECTANGLE}, drape=tmp_path / "map.png")
    colours = [pixel(town, "drape", *spot).tolist() for spot in ((-50, 40), (-50, -40), (50, 40))]
    assert colours == [[255, 0, 0, 255], [0, 0, 255, 255], [0, 0, 255, 255]]
