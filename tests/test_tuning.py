"""Speed costs no holes and no popping: tuned pictures are held against untuned ones."""

import numpy as np
import pytest
import shapely
from scipy import ndimage

from pipeline.project import read_project
from tests.support import build_settings, build_town, command
from tests.test_ground import write_dem
from viewer import culling
from viewer.benchmark.path import flight
from viewer.camera import Camera
from viewer.era import Era
from viewer.far import blocks
from viewer.frustum import least_product
from viewer.landscape import Landscape
from viewer.options import Options
from viewer.quality import QUALITIES, Tuning
from viewer.stage import Stage

SIZE = (480, 270)
UNTUNED = Tuning("instanced", culling=False, software=False)


def pictures(gl, pack, cameras, quality, tuning, size=SIZE, **changes):
    """Also returns the counts of each frame."""
    stage = Stage(gl, pack, QUALITIES[quality]._replace(**changes), Options(tuning=tuning))
    found = [(np.array(stage.draw(size, camera, 0.0).picture(), float), stage.counts) for camera in cameras]
    assert gl.error == "GL_NO_ERROR"
    stage.release()
    return np.array([picture for picture, _ in found]), [counts for _, counts in found]


def changed(a, b):
    """The greatest share of a picture's pixels that differ."""
    return (abs(a - b).max(axis=-1) > 6).mean(axis=(1, 2)).max()


def blurred_difference(a, b):
    return abs(ndimage.gaussian_filter(a - b, (0, 2, 2, 0))).max(axis=-1)


def along(pack, frames):
    return [camera for _, camera in flight(pack, Era.of(pack), frames, SIZE[0] / SIZE[1])]


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    assert command("city-pack", "sample", folder, "--buildings", 2500).returncode == 0
    return build_settings(read_project(folder / "town.toml")).pack


@pytest.mark.parametrize(("quality", "frames"), [("flat", 9), ("low", 3)])
def test_the_switches_draw_the_same_picture(gl, koblenz, quality, frames):
    cameras, draws = along(koblenz, frames), {}
    plain, _ = pictures(gl, koblenz, cameras, quality, UNTUNED._replace(software=True))
    on_a_gpu = pictures(gl, koblenz, cameras, quality, UNTUNED)[0]  # which also blends between mipmaps
    assert np.quantile(blurred_difference(plain, on_a_gpu), 0.999) < 12
    for way in ("instanced", "single", "merged"):
        found, counts = pictures(gl, koblenz, cameras, quality, Tuning(way, software=True))
        assert changed(found, plain) < 0.003, way
        draws[way] = counts[0].draw_calls
    assert draws["single"] > 2000
    assert draws["merged"] < draws["instanced"] < draws["single"]


def test_walls_hide_much_and_never_what_shows(gl, koblenz):
    rng, street = np.random.default_rng(3), along(koblenz, 120)[80:]
    cameras = [
        Camera(c.eye + np.array([0, 0, rng.uniform(0, 9)]), rng.uniform(0, 7), rng.uniform(-0.44, 0.44)) for c in street
    ]
    for size in (SIZE, (150, 270)):
        culled, counts = pictures(gl, koblenz, cameras, "flat", Tuning("instanced", software=True), size)
        whole, more = pictures(gl, koblenz, cameras, "flat", Tuning("instanced", software=False), size)
        assert changed(culled, whole) < 0.0005
        assert sum(c.triangles for c in counts) < 0.3 * sum(c.triangles for c in more)


def test_the_end_of_a_street_hides_what_lies_beyond(gl, koblenz, generated, monkeypatch):
    for pack in (koblenz, generated):
        cameras, found = along(pack, 60)[40:], []
        for many in (0, 10**6):
            monkeypatch.setattr(culling, "_MANY_CELLS", many)
            found.append(pictures(gl, pack, cameras, "flat", Tuning(software=True)))
        (culled, counts), (whole, more) = found
        assert changed(culled, whole) < 0.0002
    assert sum(c.triangles for c in counts) < sum(c.triangles for c in more)


def test_a_floating_house_hides_nothing_that_shows_under_it(gl, tmp_path):
    houses = {
        "near": (shapely.box(-60, 20, 60, 30), {"height": 30}),
        "far": (shapely.box(-60, 80, -40, 90), {"height": 5}),
    }
    town = build_town(tmp_path, houses, terrain=write_dem(tmp_path / "dem.tif", "GTiff"), groundwork="z-max")
    eye = np.array([-50.0, 0.0]) - town.drawn(np.zeros(2))
    cameras = [Camera(np.append(eye, Landscape(town.pack).height_under(eye) + 1.7), 0.0, 0.0)]
    culled, whole = (pictures(gl, town.pack, cameras, "low", Tuning(culling=on, software=True))[0] for on in (1, 0))
    assert changed(culled, whole) < 0.0002


@pytest.mark.parametrize("quality", ["flat", "low"])
def test_points_beside_the_eye_stay_out_of_the_picture(gl, koblenz, quality):
    street = along(koblenz, 3)[2]
    cameras = [Camera(street.eye, heading, 0.0) for heading in np.arange(0, 6.2, 0.5)]
    culled, whole = (pictures(gl, koblenz, cameras, quality, Tuning(culling=on), (240, 135))[0] for on in (1, 0))
    assert changed(culled, whole) < 0.002


def test_a_choice_kept_for_several_frames_leaves_nothing_out(gl, koblenz):
    start = along(koblenz, 6)[2]
    cameras = [
        Camera(start.eye + i * np.array([1.2, 0.4, 0.2]), start.heading + 0.028 * i, start.pitch - 0.01 * i)
        for i in range(30)
    ]
    kept, counts = pictures(gl, koblenz, cameras, "flat", Tuning("instanced", software=False))
    assert changed(kept, pictures(gl, koblenz, cameras, "flat", UNTUNED)[0]) < 0.0005
    assert len({c.triangles for c in counts}) < 20


@pytest.mark.parametrize("quality", ["flat", "low"])
def test_far_cells_look_as_they_would_in_full(gl, koblenz, generated, quality):
    """From further and further off, so that meshes, boxes and boxes of several houses all get their turn."""
    for pack in (koblenz, generated):
        middle = np.append(np.median(pack["bodies"]["origin"], axis=0), np.median(pack["bodies"]["base"]))
        cameras = [Camera.looking(middle + metres * np.array([0.3, -0.8, 0.5]), middle) for metres in (300, 900, 2600)]
        tuned, counts = pictures(gl, pack, cameras, quality, Tuning(software=True))
        plain, more = pictures(gl, pack, cameras, quality, UNTUNED._replace(software=True))  # with the same mipmaps
        difference = blurred_difference(tuned, plain)
        assert difference.mean(axis=(1, 2)).max() < 5
        assert (difference > 45).mean(axis=(1, 2)).max() < 0.005
        assert abs((tuned - plain).mean(axis=(1, 2))).max() < 1.5
        assert 0 < counts[2].points < counts[1].points
        assert counts[2].triangles < 0.35 * more[2].triangles


@pytest.mark.parametrize("count", [0, 5, 8192, 20_001])
def test_many_boxes_are_tested_in_parts_with_the_same_result(count):
    rows, columns, plus = map(np.random.default_rng(1).random, [(4, 7), (7, count), (4, 1)])
    assert least_product(rows, columns, plus) == pytest.approx((rows @ columns + plus).min(axis=0))


def test_meshes_that_were_dropped_come_back(gl, generated, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_MERGED", 1)
    eye = np.append(np.median(generated["bodies"]["origin"], axis=0), 40)
    turns = [Camera(eye, heading, -0.2) for heading in (0, *np.linspace(3, 3.2, 12), 1.5, 1.6, 0)]
    found, _ = pictures(gl, generated, turns, "flat", Tuning(software=True))
    assert (found[0] == found[-1]).all()
