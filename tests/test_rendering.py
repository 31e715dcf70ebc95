"""Pictures, drawn by the software rasteriser with a fixed clock."""

import datetime

import moderngl
import numpy as np
import pytest
import shapely
from PIL import Image

from pipeline.bake import bake_shells
from pipeline.settings import GroundLayer
from tests.support import COURT, EAST, NORTH, RECTANGLE, ROOT, build_town, placed, write_geojson
from tests.test_shapes import EIGHT, scattered
from viewer.camera import Camera
from viewer.canvas import Canvas
from viewer.controls import Controls
from viewer.daylight import Moment, sun_direction
from viewer.landscape import Landscape
from viewer.quality import QUALITIES, Tuning, quality_for
from viewer.renderer import Renderer

SIZE = (480, 270)
_BAKED = (
    "#version 330 core\nuniform mat4 matrix; in vec3 position; in vec3 tint; flat out vec3 v_tint;\n"
    "void main() { v_tint = tint; gl_Position = matrix * vec4(position, 1.0); }",
    "#version 330 core\nflat in vec3 v_tint; out vec4 colour; void main() { colour = vec4(v_tint, 1.0); }",
)


def draw(gl, pack, camera, quality="flat", hour=15.0, seconds=0.0, size=SIZE, tuning=None, **changes):
    preset = QUALITIES[quality]._replace(**changes)
    canvas, renderer = Canvas(gl, size, preset.samples), Renderer(gl, pack, preset, Moment(hour=hour), None, tuning)
    renderer.draw(canvas.target, camera, seconds)
    canvas.resolve()
    picture = np.array(canvas.picture(), float)
    assert gl.error == "GL_NO_ERROR"
    renderer.release()
    canvas.release()
    return picture


def looking(town, eye, target):
    shift = np.array([*np.subtract((EAST, NORTH), town.pack.about.origin), 0])
    return Camera.looking(eye + shift, target + shift)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Morphed and mirrored instances, and distinct courtyards, close enough together to fill a picture."""
    rng, scene = np.random.default_rng(1), {}
    for i, (name, outline) in enumerate(scattered([*EIGHT, COURT], 6).items()):
        moved = placed(outline, 36 * (i // 6) - outline.centroid.x, 36 * (i % 6) - outline.centroid.y)
        scene[name] = shapely.affinity.scale(moved, *rng.uniform(0.9, 1.1, 2))
    return build_town(tmp_path_factory.mktemp("mixed"), scene, max_shapes=8, roof="gabled")


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    folder, styles = (
        tmp_path_factory.mktemp("street"),
        ["rhenish-plaster", "half-timbered", "haussmann", "brick-warehouse"],
    )
    scene = {
        str(i): (
            shapely.box(10 * i, 0, 10 * i + 10, 11),
            {"levels": 3 + i % 2, "style": styles[i % 4], "roof:shape": "gabled"},
        )
        for i in range(6)
    }
    ground = {
        "street": (shapely.LineString([(-60, -5), (120, -5)]), {"kind": "street", "width": 8}),
        "river": (shapely.box(-300, -90, 300, -24), {"kind": "water"}),
        "park": (shapely.box(-60, -22, 120, -10), {"kind": "park"}),
        "bridge": (shapely.LineString([(70, -20), (70, -95)]), {"kind": "bridge"}),
        "tree": (shapely.Point(52, -15), {"kind": "tree"}),
    }
    return build_town(folder, scene, ground=(GroundLayer(write_geojson(folder / "ground.geojson", ground)),))


def real_draws(monkeypatch):
    calls, render = [], moderngl.VertexArray.render

    def counted(self, mode=None, vertices=-1, first=0, instances=-1):
        calls.append((self, vertices, first, instances))
        render(self, mode, vertices, first, instances)

    monkeypatch.setattr(moderngl.VertexArray, "render", counted)
    return calls


@pytest.mark.parametrize("quality", ["flat", "low"])
def test_one_draw_a_template_and_module_with_and_without_culling(gl, koblenz, monkeypatch, quality):
    tuning = Tuning("instanced", software=False)
    canvas, renderer = Canvas(gl, (160, 90), 0), Renderer(gl, koblenz, QUALITIES[quality], Moment(), None, tuning)
    calls, instances = real_draws(monkeypatch), []
    for camera in (
        Camera.looking(np.array([0, 0, 4000]), np.zeros(3)),
        Camera.looking(np.array([0, 0, 75]), np.array([90, 0, 70])),
    ):
        renderer.draw(canvas.target, camera)  # the shadow maps
        calls.clear()
        with gl.query(primitives=True) as query:
            counts = renderer.draw(canvas.target, camera)
        assert (counts.draw_calls, counts.triangles) == (len(calls), query.primitives)
        assert len({(id(mesh), first) for mesh, _, first, _ in calls}) == len(calls)
        templates = [count for mesh, _, _, count in calls if "offsets" in set(mesh.program)]
        assert len(templates) <= len(koblenz["templates"])
        assert len(calls) - len(templates) <= 14 + len(koblenz["modules"]) * (quality != "flat")
        instances.append(sum(templates))
    assert (
        instances[0] == ((koblenz["bodies"]["shape"] >= 0) & renderer.era.bodies(koblenz)).sum() > 2 * instances[1] > 0
    )
    renderer.release()
    canvas.release()


@pytest.mark.parametrize("eye", [(140, -70, 110), (-40, 200, 45), (150, 90, 260)])
def test_the_instanced_picture_is_the_town_baked_on_the_cpu(gl, mixed, eye):
    """The reference culls nothing and takes its normals from the winding, so a face turned the wrong way shows."""
    pack, camera = mixed.pack, looking(mixed, np.array(eye), np.array([150, 90, 0]))
    assert (pack["bodies"]["mirror"] < 0).sum() > 3
    assert abs(pack["offsets"]).max() > 0.3
    mesh = bake_shells(pack.sections, np.arange(len(pack["bodies"])))
    corners = mesh.xyz[mesh.triangles] - camera.eye
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    sun = sun_direction(pack.about.longitude_latitude[1], 130, 15.0)
    shape = pack["bodies"]["shape"][mesh.bodies][:, None]
    pure = np.clip(abs((0.04 + 0.618034 * shape + [1, 2 / 3, 1 / 3]) % 1 * 6 - 3) - 1, 0, 1)
    tint = np.where(shape < 0, 0.62, (1 + (pure - 1) * (0.5 + 0.12 * (shape % 3))) * (0.95 - 0.14 * (shape // 3 % 2)))
    tint = tint * (0.6 + 0.1 * normals[:, 2:] + 0.34 * normals @ sun[:, None])
    program, canvas = gl.program(*_BAKED), Canvas(gl, SIZE, 0)
    program["matrix"].write(camera.view_projection(SIZE[0] / SIZE[1], 5).T.astype("f4").tobytes())
    vertices = gl.buffer(np.dstack([corners, np.repeat(tint[:, None], 3, axis=1)]).astype("f4").tobytes())
    canvas.target.use()
    canvas.target.clear()
    gl.enable_only(moderngl.DEPTH_TEST)
    gl.vertex_array(program, vertices, "position", "tint").render()
    baked = np.array(canvas.picture(), float)
    built = baked.any(axis=2)
    assert built.mean() > 0.08
    for way in ("instanced", "auto"):
        assert (abs(draw(gl, pack, camera, tuning=Tuning(way)) - baked).max(axis=2)[built] > 2).mean() < 0.003


@pytest.mark.parametrize("height", [30, 500, 5000])
def test_a_low_slab_does_not_flicker_against_the_ground(gl, tmp_path, height):
    town = build_town(tmp_path, {"slab": (shapely.box(-2000, -2000, 2000, 2000), {"height": 0.3})}, roof="flat")
    picture = draw(gl, town.pack, looking(town, np.array([0, 0, height]), np.array([0, 0.01, 0])), "low")
    assert (picture[60:210, 165:315, 1] - picture[60:210, 165:315, 2]).max() < 20  # the ground there is sandy or green


def test_painted_windows_lie_where_modelled_ones_do(gl, street):
    camera = looking(street, np.array([30, -38, 7]), np.array([30, 0, 7]))
    near, far = (
        draw(gl, street.pack, camera, "medium", 12, relief_reach=reach).mean(axis=2)[100:175, 60:420]
        for reach in (200, 25)
    )
    shifts = [(dx, dy) for dx in range(-3, 4) for dy in range(-3, 4)]
    likeness = {shift: np.corrcoef(near.ravel(), np.roll(far, shift, (1, 0)).ravel())[0, 1] for shift in shifts}
    assert max(likeness, key=likeness.get) == (0, 0)
    assert 0.75 < likeness[0, 0] < 0.9999  # only the model has shadows, so they are not the same picture
    assert likeness[2, 0] < likeness[0, 0] - 0.2


def test_far_windows_do_not_shimmer(gl, tmp_path):
    """At 900 m a pixel is wider than a window: moving by part of one must hardly change the wall."""
    town = build_town(
        tmp_path, {"a": (shapely.box(0, 0, 400, 20), {"height": 200})}, style=("rhenish-plaster",), roof="flat"
    )
    walls = [
        draw(gl, town.pack, looking(town, np.array([x, -900, 100]), np.array([x, 0, 100])), "low", 12)
        for x in (200, 201.3)
    ]
    assert abs(walls[0] - walls[1])[120:150, 210:270].mean() < 2.5


def test_water_moves_and_nothing_else_on_the_ground_does(gl, street):
    camera = looking(street, np.array([30, -25, 60]), np.array([30, -24, 0]))
    first, later = (draw(gl, street.pack, camera, "low", seconds=seconds) for seconds in (0, 20))
    assert abs(first - later)[:120].max() == 0
    assert abs(first - later)[150:].mean() > 0.2


def test_a_shadow_falls_where_the_sun_says(gl, tmp_path):
    town = build_town(tmp_path, {"tower": (shapely.box(-4, -4, 4, 4), {"height": 30})}, roof="flat")
    picture = draw(gl, town.pack, looking(town, np.array([0, 0, 135 * np.sqrt(3)]), np.array([0, 1e-4, 0])), "low", 15)
    sun = sun_direction(town.pack.about.longitude_latitude[1], 130, 15)
    (x, y), brightness = (-sun[:2] / sun[2] * 25).round().astype(int), picture.mean(axis=2)  # a pixel is a metre
    assert brightness[135 - y, 240 + x] < 0.7 * brightness[135 + y, 240 - x]


@pytest.mark.parametrize(
    ("latitude", "date", "hour", "height", "bearing"),
    [
        (50.36, "2001-06-21", 12, 63.08, 180),
        (50.36, "2001-12-21", 12, 16.2, 180),
        (-34, "2001-03-21", 12, 55.8, 0),
        (0, "2001-03-21", 9, 45, 90),
    ],
)
def test_the_sun_stands_where_it_should(latitude, date, hour, height, bearing):
    east, north, up = sun_direction(latitude, datetime.date.fromisoformat(date).timetuple().tm_yday, hour)
    assert (np.degrees(np.arcsin(up)), abs(np.degrees(np.arctan2(east, north)))) == pytest.approx(
        (height, bearing), abs=0.6
    )


@pytest.mark.parametrize(
    ("name", "eye", "target", "quality", "hour"),
    [
        ("flat", (-25, -45, 40), (30, 0, 0), "flat", 15),
        ("air", (-25, -75, 40), (40, -10, 0), "low", 15),
        ("street", (4, -11, 1.7), (25, 0, 6), "high", 10),
        ("dusk", (60, -50, 6), (25, 0, 8), "medium", 19.7),
    ],
)
def test_reference_pictures(gl, street, request, tmp_path, name, eye, target, quality, hour):
    picture, path = (
        draw(gl, street.pack, looking(street, np.array(eye), np.array(target)), quality, hour),
        ROOT / f"tests/pictures/{name}.png",
    )
    if request.config.getoption("--renew-pictures"):
        Image.fromarray(picture.astype(np.uint8)).save(path, optimize=True)
        pytest.skip("renewed")
    difference = abs(picture - np.array(Image.open(path), float))
    Image.fromarray((4 * difference).clip(0, 255).astype(np.uint8)).save(tmp_path / "difference.png")
    assert (difference.max(axis=2) > 12).mean() < 0.01, f"see {tmp_path / 'difference.png'}"


def test_quality_follows_the_hardware():
    names = "llvmpipe (LLVM 15.0.6, 256 bits)", "Mesa Intel(R) UHD Graphics 620", "NVIDIA GeForce RTX 3060/PCIe/SSE2"
    assert [quality_for(name).name for name in names] == ["low", "medium", "high"]


@pytest.fixture
def controls(tmp_path):
    landscape = Landscape(build_town(tmp_path, {"a": RECTANGLE}).pack)
    return lambda: Controls(Camera.looking(np.array([0, -200, 150]), np.zeros(3)), landscape)


def test_flight_does_not_depend_on_the_frame_rate(controls):
    ends = []
    for rate in (7, 240):
        pilot = controls()
        for frame in range(2 * rate):
            pilot.fly(np.array([1, 0, 1]) * (frame < rate), False, 1 / rate)
        ends.append(pilot.camera.eye)
    assert ends[0] == pytest.approx(ends[1], abs=1e-3)
    assert np.linalg.norm(ends[0] - [0, -200, 150]) == pytest.approx(pilot.speed, rel=0.01)


def test_orbit_keeps_its_pivot_and_the_eye_stays_above_ground(controls):
    pilot = controls()
    pilot.grab((0, 0), 16 / 9)
    pilot.orbit(0.3, 0.1)
    assert pilot.camera.eye + 250 * pilot.camera.axes()[2] == pytest.approx(np.zeros(3), abs=0.01)
    pilot.fly(np.array([0, -1, 0]), True, 60)
    assert pilot.camera.eye[2] == pytest.approx(0.8)
