"""The kiosk as a museum runs it: supervised, fullscreen under Xvfb, and worked by xdotool."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

from pipeline.errors import InputError
from pipeline.pack import write_pack
from tests.desktop import NO_DISPLAY, desktop, until
from tests.exhibit_town import build_exhibit
from tests.support import EAST, NORTH, command
from viewer.kiosk.sketch import GOLD, PAPER
from viewer.kiosk.supervisor import Patience, supervise

EXHIBIT = f"""
[kiosk]
idle_seconds = 4
warning_seconds = 2
hang_seconds = 4
fps = 10
exit_keys = "Ctrl+Alt+X"
[[stop]]
camera = [150, -70, 50, 150, 0, 10]
origin = [{EAST}, {NORTH}]
seconds = 600
"""


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiosk")
    write_pack(build_exhibit(folder, EXHIBIT).pack, folder / "town.pack")
    return folder / "town.pack"


class Museum:
    """The screen is 640 by 360, so a point is half a pixel."""

    def __init__(self, environment, pack, log):
        self.environment, self.log = environment, log
        arguments = [Path(sys.executable).with_name("city-view"), pack, "--kiosk", "--quality", "flat", "--log", log]
        self.process = subprocess.Popen(arguments, env=environment, stderr=subprocess.DEVNULL)

    def do(self, actions):
        subprocess.run(["xdotool", *actions.split()], env=self.environment, timeout=60, check=True)

    def shows(self, ink, left, top, right, bottom):
        """The share of a part of the screen that has this colour."""
        part = np.array(ImageGrab.grab(xdisplay=self.environment["DISPLAY"]), int)[top:bottom, left:right]
        return (abs(part - ink[:3]).max(axis=2) < 8).mean()

    def invites(self):
        return self.shows(GOLD, 520, 12, 620, 36) > 0.5

    def viewers(self):
        return [int(number) for number in re.findall(r"as process (\d+)", self.log.read_text())]


@pytest.fixture
def museum(pack, tmp_path):
    with desktop("640x360") as environment:
        started = Museum(environment, pack, tmp_path / "kiosk.log")
        try:
            until(started.invites)
            yield started
        finally:
            started.process.terminate()
            started.process.wait(30)


def test_a_visit_from_the_attract_loop_to_the_reset_and_staff_leave(museum):
    def card():
        return museum.shows(PAPER, 12, 12, 200, 60) > 0.5

    def knob_at(x):
        return museum.shows(GOLD, x - 3, 318, x + 3, 324) > 0.9

    museum.do("key Escape F11 alt+F4 ctrl+shift+q mousemove 320 180 click 1")
    until(lambda: knob_at(514))
    assert not card()
    museum.do("click 1")
    until(card)
    museum.do("mousemove 514 321 mousedown 1 mousemove 300 321 mousemove 110 321 mouseup 1")
    until(lambda: knob_at(126))
    until(lambda: museum.shows(GOLD, 200, 150, 440, 180) > 0.01 and not card())  # the warning, over a dimmed screen
    until(museum.invites)
    assert not card()
    museum.do("mousemove 320 180 click 1")
    until(lambda: knob_at(514))
    assert len(museum.viewers()) == 1
    museum.do("key ctrl+alt+x")
    assert museum.process.wait(30) == 0


def test_a_killed_and_a_frozen_viewer_come_back_and_sigterm_ends_it(museum):
    for count, harm in enumerate((signal.SIGKILL, signal.SIGSTOP), 2):
        os.kill(museum.viewers()[-1], harm)
        until(lambda count=count: len(museum.viewers()) == count)
        until(museum.invites)
    museum.process.terminate()
    assert museum.process.wait(30) == 0
    assert re.findall(r"the viewer (.*); starting it again in (\d+) s", museum.log.read_text()) == [
        ("ended with status -9", "1"),
        ("hung", "2"),
    ]
    assert not any(Path(f"/proc/{number}").exists() for number in museum.viewers())


def test_without_a_display_the_kiosk_says_so(pack, tmp_path):
    done = command("city-view", pack, "--kiosk", "--log", tmp_path / "log", env=NO_DISPLAY)
    assert done.returncode == 2
    assert "city-view: --kiosk: there is no display" in done.stderr


NOISY = """
import sys, pathlib
count = pathlib.Path(sys.argv[1])
count.write_text(count.read_text() + "x")
print("beat")
sys.stderr.write(("\\x1b[2J" + "trouble " * 100 + "\\n") * 400)
print("leave") if len(count.read_text()) == 6 else sys.exit(2)
"""


def test_restarts_back_off_and_the_log_stays_bounded(tmp_path):
    (tmp_path / "count").touch()
    log = tmp_path / "logs" / "kiosk.log"
    supervise(
        [sys.executable, "-c", NOISY, str(tmp_path / "count")], log, Patience(30, first_pause=0.01, longest_pause=0.05)
    )
    files = sorted(log.parent.iterdir(), reverse=True)
    text = "".join(file.read_text() for file in files)
    assert len(files) == 2
    assert len(text) <= 1_000_000
    assert "\x1b" not in text
    assert re.findall(r"again in (\S+) s", text)[-1] == "0.05"


def test_a_refused_first_start_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"^no luck$"):
        supervise(
            [sys.executable, "-c", "import sys; print('no luck', file=sys.stderr); sys.exit(2)"],
            tmp_path / "log",
            Patience(30),
        )
