"""A desktop under Xvfb, for tests of real windows."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest

NO_DISPLAY = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY")}


@contextmanager
def desktop(size):
    """Gives the environment of a program that is to open there."""
    if missing := [name for name in ("Xvfb", "xdotool", "openbox") if not shutil.which(name)]:
        pytest.skip(f"needs {', '.join(missing)}")
    quiet = {"stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24"], stdout=subprocess.PIPE, **quiet
    ) as server:
        environment = NO_DISPLAY | {"DISPLAY": f":{server.stdout.readline().strip()}"}
        with subprocess.Popen(["openbox"], env=environment, stdout=subprocess.DEVNULL, **quiet) as manager:
            until(
                lambda: subprocess.run(["xdotool", "get_desktop"], env=environment, capture_output=True).returncode == 0
            )
            try:
                yield environment
            finally:
                manager.kill()
                server.terminate()


def until(condition):
    for _ in range(600):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("it did not happen within a minute")
