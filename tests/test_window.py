"""The real window, under Xvfb, driven by xdotool."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab

from pipeline.facades.styles import shipped_styles
from pipeline.pack import write_pack
from tests.desktop import NO_DISPLAY, desktop, until
from tests.support import ELL, RECTANGLE, build_town, command, placed

CAMERA = ("--camera", "0,-90,50,0,0,0")


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    write_pack(build_town(folder, {"a": RECTANGLE, "b": placed(ELL, 25)}).pack, folder / "town.pack")
    return folder / "town.pack"


@pytest.fixture(scope="module")
def display():
    with desktop("1024x640") as environment:
        yield environment


class Visitor:
    def __init__(self, environment, folder, *arguments):
        self.environment = environment
        program = Path(sys.executable).with_name("city-view")
        self.process = subprocess.Popen(
            [program, *arguments], env=environment, cwd=folder, stderr=subprocess.PIPE, text=True
        )
        self.window = until(lambda: self.do("search --onlyvisible --name city-view")).split()[0]
        self.do(f"windowactivate --sync {self.window} mousemove --window {self.window} 320 200")
        until(lambda: self.sees().std() > 10)

    def do(self, actions):
        return subprocess.run(
            ["xdotool", *actions.split()], env=self.environment, capture_output=True, text=True, timeout=60
        ).stdout

    def size(self):
        geometry = dict(line.split("=") for line in self.do(f"getwindowgeometry --shell {self.window}").split())
        return int(geometry["WIDTH"]), int(geometry["HEIGHT"])

    def sees(self):
        self.do(f"mousemove --window {self.window} 0 0")
        x, y = (int(word[2:]) for word in self.do("getmouselocation").split()[:2])
        self.do(f"mousemove --window {self.window} 320 200")
        (width, height), screen = self.size(), ImageGrab.grab(xdisplay=self.environment["DISPLAY"])
        return np.array(screen.crop((x, y, x + width, y + height)), float)

    def leave(self):
        """Returns the last eye and the direction of view."""
        self.do("sleep 0.3 key Escape")
        said = self.process.communicate(timeout=60)[1]
        assert self.process.returncode == 0, said
        numbers = np.array(said.split("--camera ")[1].split(","), float)
        return numbers[:3], (numbers[3:] - numbers[:3]) / 100


@pytest.fixture
def visit(display, tmp_path):
    visitors = []

    def start(*arguments):
        visitors.append(Visitor(display, tmp_path, "--size", "640x400", *arguments))
        return visitors[-1]

    yield start
    for visitor in visitors:
        visitor.process.kill()


def test_keys_fly_and_the_right_button_looks(visit, pack):
    visitor = visit(pack, *CAMERA, "--quality", "flat")
    visitor.do(
        "click --repeat 2 4 keydown d sleep 1.2 keyup d sleep 1.5 mousedown 3 sleep 0.2 mousemove_relative 100 0 sleep 0.2 mouseup 3"
    )
    eye, direction = visitor.leave()
    assert eye[0] > 3
    assert eye[1:] == pytest.approx([-90, 50], abs=0.5)
    assert np.arctan2(*direction[:2]) == pytest.approx(0.4, abs=0.02)


def test_the_mouse_alone_orbits_zooms_and_pans(visit, pack):
    visitor = visit(pack, *CAMERA, "--quality", "flat")
    visitor.do(
        "sleep 0.3 mousedown 1 sleep 0.2 mousemove_relative 120 0 sleep 0.2 mouseup 1 mousemove_relative -- -120 0 sleep 0.2 click 4"
    )
    eye, direction = visitor.leave()
    assert eye[0] < -30
    assert eye + direction * np.hypot(90, 50) / 1.25 == pytest.approx(np.zeros(3), abs=1)
    visitor = visit(pack, *CAMERA, "--quality", "flat")
    visitor.do("sleep 0.3 mousedown 2 sleep 0.2 mousemove_relative 100 0 sleep 0.2 mouseup 2")
    assert visitor.leave()[0] == pytest.approx([-np.hypot(90, 50) * np.tan(np.pi / 6) / 2, -90, 50], abs=1)


def test_overlays_resize_fullscreen_and_saving(visit, pack, tmp_path):
    visitor = visit(pack, *CAMERA, "--quality", "flat")
    until(lambda: visitor.sees()[70:170, 10:250].mean() < 130)  # the frame times
    assert visitor.sees()[20:200, 400:620].mean() > 150
    visitor.do("key h key f")
    until(lambda: (seen := visitor.sees())[20:200, 400:620].mean() < 130 and seen[70:170, 10:200].mean() > 150)
    visitor.do(f"key h windowsize {visitor.window} 900 500")
    until(
        lambda: (
            (seen := visitor.sees()).shape[:2] == (500, 900)
            and seen[:, 700:].min(axis=2).mean() > 120 < seen[:80].mean()
        )
    )
    visitor.do("key F11")
    until(lambda: (seen := visitor.sees()).shape[:2] == (640, 1024) and seen[:100, 920:].mean() > 150)
    visitor.do("key F12")
    assert Image.open(until(lambda: next(tmp_path.glob("*.png"), None))).size == (1024, 640)
    visitor.do("key F11 key 3")
    until(lambda: visitor.size() == (900, 500))
    assert visitor.leave()[0] == pytest.approx([0, -90, 50])


def test_a_style_reloads_on_save_and_survives_a_mistake(visit, tmp_path):
    def red_share():
        seen = visitor.sees()[95:125, 270:400]
        return ((seen[..., 0] > 1.8 * seen[..., 1]) & (seen[..., 0] > 1.8 * seen[..., 2])).mean()

    def blue_walls():
        seen = visitor.sees()[130:]
        return ((seen[..., 2] > 2 * seen[..., 0]) & (seen[..., 2] > 2 * seen[..., 1])).mean()

    text, path = shipped_styles()["rhenish-plaster"].read_text(), tmp_path / "mine.toml"
    path.write_text(text)
    visitor = visit(path)
    assert blue_walls() < 0.002
    path.write_text(blue := text + '\n[materials.plaster]\ncolour = "blue"\n')
    until(lambda: blue_walls() > 0.01)
    path.write_text(blue + "oops = 1\n")
    until(lambda: red_share() > 0.5)
    assert blue_walls() > 0.01
    path.write_text(text)
    until(lambda: blue_walls() < 0.002 and red_share() < 0.3)
    visitor.leave()


def test_with_no_display_it_writes_a_picture_and_overwrites_none(pack, tmp_path):
    (tmp_path / "town.png").write_text("mine")
    done = command("city-view", pack, "--size", "200x120", env=NO_DISPLAY, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "Wrote town-2.png\n")
    assert "no display" in done.stderr
    assert Image.open(tmp_path / "town-2.png").size == (200, 120)
    assert (tmp_path / "town.png").read_text() == "mine"


@pytest.mark.skipif(sys.platform != "linux", reason="hides Mesa from libglvnd")
def test_with_no_opengl_it_says_what_to_install(pack, tmp_path):
    hidden = NO_DISPLAY | {"__EGL_VENDOR_LIBRARY_FILENAMES": str(tmp_path / "none.json")}
    done = command("city-view", pack, "--headless", env=hidden, cwd=tmp_path)
    assert done.returncode == 2
    assert "apt install libegl1" in done.stderr.splitlines()[-1]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the cache with XDG_CACHE_HOME")
def test_the_sample_is_built_into_the_cache_once(tmp_path):
    environment, said = NO_DISPLAY | {"XDG_CACHE_HOME": str(tmp_path / "cache")}, []
    for _ in range(2):
        done = command(
            "city-view",
            "koblenz.pack",
            "--screenshot",
            "k.png",
            "--size",
            "160x90",
            "--quality",
            "flat",
            env=environment,
            cwd=tmp_path,
        )
        assert done.returncode == 0
        said.append(done.stderr)
    assert [("illustration" in text, "Building" in text) for text in said] == [(True, True), (True, False)]
    assert len(list(tmp_path.rglob("*.pack"))) == 1


def test_keys_record_stops_and_play_them(visit, pack, tmp_path):
    visitor = visit(pack, *CAMERA, "--quality", "flat")
    visitor.do("key r sleep 0.3 keydown d sleep 0.7 keyup d sleep 1.5 key shift+r sleep 0.3 key t sleep 1")
    eye, _ = visitor.leave()
    first, second = tomllib.loads((tmp_path / "town-stops.toml").read_text())["stop"]
    assert first["camera"][:3] == [0, -90, 50] == eye.tolist()
    assert second["camera"][0] > 3
    assert second["seconds"] == 0
