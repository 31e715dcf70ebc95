"""`--kiosk`: the process that was started supervises, and its child shows the window."""

import gc
import sys
from pathlib import Path

import platformdirs

from pipeline.errors import InputError
from pipeline.exhibit.records import Conduct
from pipeline.pack import Pack
from pipeline.terminal import say
from viewer.kiosk.supervisor import Heart, Patience, supervise
from viewer.options import Options


def run_supervisor(conduct: Conduct, log: Path | None) -> None:
    log = log or platformdirs.user_log_path("city-view", appauthor=False) / "kiosk.log"
    say(f"Kiosk: {conduct.exit_keys} ends it; the log is {log}")
    # -P: a folder called `viewer` beside the pack must not be taken for the program.
    supervise([sys.executable, "-P", "-m", "viewer", *sys.argv[1:]], log, Patience(conduct.hang_seconds))


def run_window(pack: Pack, options: Options) -> None:
    from viewer.display import has_display
    from viewer.kiosk.window import KioskWindow

    if not has_display():
        raise InputError("--kiosk: there is no display to open a window on; --screenshot shows what it would look like")
    gc.set_threshold(700)  # Python's own again: a kiosk runs for weeks
    heart = Heart()
    if KioskWindow(pack, options).run(heart.beat):
        heart.leave()
