"""What bounds the viewer whatever the GPU: Python's own time a frame, and the time to the first frame.

python -m benchmarks.overhead python GENEVA.pack
xvfb-run python -m benchmarks.overhead start KOBLENZ.pack
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import moderngl

from benchmarks.contest import SIZE
from pipeline.pack import read_pack
from viewer.benchmark.path import PHASES, flight
from viewer.era import Era
from viewer.gl import Owner, headless_context
from viewer.options import Options
from viewer.quality import QUALITIES, Tuning
from viewer.stage import Stage

_ROUNDS = 3
_BARE = """
import moderngl
from moderngl_window.context.glfw import Window
Window.init_mgl_context = lambda self: setattr(self, "_ctx", moderngl.create_context(libgl="libGL.so.1"))
window = Window(size=(1280, 720), gl_version=(3, 3))
window.clear()
window.swap_buffers()
window.destroy()
"""


@contextmanager
def _without_drawing() -> Iterator[None]:
    """Draws, clears and resolves return at once. Uniforms are still set, and buffers still written."""
    calls: list[tuple[Any, str]] = [
        (moderngl.VertexArray, "render"),
        (moderngl.Framebuffer, "clear"),
        (moderngl.Context, "copy_framebuffer"),
    ]
    real = [getattr(kind, name) for kind, name in calls]
    for kind, name in calls:
        setattr(kind, name, lambda *_, **__: None)
    try:
        yield
    finally:
        for (kind, name), call in zip(calls, real, strict=True):
            setattr(kind, name, call)


def python_time(path: Path) -> None:
    ctx, pack = headless_context(), read_pack(path)
    cameras = flight(pack, Era.of(pack), 600, SIZE[0] / SIZE[1])
    uniform, buildings = (
        Owner(ctx).program("template.vert", "depth.frag", DEPTH_ONLY=True, FLAT=True, SHADOW_PIXEL=1.0)["first"],
        len(pack["id_starts"]) - 1,
    )
    print(f"| ms a frame | {' | '.join(PHASES)} | all | uniform loop | share |\n|---|---|---|---|---|---|---|")
    for (name, quality), software in product(QUALITIES.items(), (False, True)):
        stage, rows = Stage(ctx, pack, quality, Options(tuning=Tuning(software=software))), []
        with _without_drawing():
            for _ in range(1 + _ROUNDS):  # the first warms up
                spent = dict.fromkeys(PHASES, 0.0)
                for phase, camera in cameras:
                    began = time.perf_counter()
                    stage.draw(SIZE, camera, 0.0)
                    spent[phase] += 1000 * (time.perf_counter() - began) * len(PHASES) / len(cameras)
                began = time.perf_counter()
                for building in range(buildings):
                    uniform.value = building
                rows.append([*spent.values(), sum(spent.values()) / len(PHASES), 1000 * (time.perf_counter() - began)])
        figures = [median(column) for column in zip(*rows[1:], strict=True)]
        cells = [f"{name}, {'software' if software else 'GPU'} path", *(f"{figure:.2f}" for figure in figures)]
        print(f"| {' | '.join(cells)} | {figures[-2] / figures[-1]:.1%} |", flush=True)
        stage.release()


def start_time(path: Path) -> None:
    """Each program opens a window, draws one frame and ends. The first round fills Python's and the driver's caches."""
    commands = {
        "bare": [sys.executable, "-c", _BARE],
        "city-view": [sys.executable, "-m", "viewer", str(path), "--frames", "1"],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(1 + 2 * _ROUNDS):
        for name, command in commands.items():
            began = time.perf_counter()
            subprocess.run(
                command, check=True, env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""}, stderr=subprocess.DEVNULL
            )
            times[name].append(time.perf_counter() - began)
    bare, ours = (median(found[1:]) for found in times.values())
    print(f"bare window {bare:.2f} s, city-view {ours:.2f} s: {ours / bare:.2f} times")


if __name__ == "__main__":
    {"python": python_time, "start": start_time}[sys.argv[1]](Path(sys.argv[2]))
