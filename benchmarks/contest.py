"""Times several engines on one flight. Each runs in a process of its own, and they take turns, a stretch at a time."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.pack import read_pack
from viewer.benchmark.path import PHASES
from viewer.camera import Camera
from viewer.gl import Owner, headless_context
from viewer.options import Options
from viewer.quality import QUALITIES, Tuning
from viewer.stage import Stage

SIZE = (1280, 720)
_STRETCHES = 12


class Ours:
    def __init__(self, path: Path, quality: str, tuning: Tuning | None = None) -> None:
        self._ctx, self.pack = headless_context(), read_pack(path)
        self._stage = Stage(self._ctx, self.pack, QUALITIES[quality], Options(tuning=tuning or Tuning()))

    def draw(self, camera: Camera) -> None:
        self._stage.draw(SIZE, camera, 0.0)
        self._ctx.finish()


class Floor:
    """A clear and one pass over the screen: no frame can be faster."""

    def __init__(self) -> None:
        from viewer.canvas import Canvas

        self._ctx = ctx = headless_context()
        self._canvas, self._pass = (
            Canvas(ctx, SIZE, 0),
            ctx.vertex_array(Owner(ctx).program("sky.vert", "floor.frag"), []),
        )
        self._block = ctx.buffer(bytes(1024))
        self._block.bind_to_uniform_block(0)

    def draw(self, _: Camera) -> None:
        self._canvas.target.use()
        self._canvas.target.clear()
        self._pass.render(vertices=3)
        self._ctx.finish()


class Entrant(NamedTuple):
    make: Callable[..., Any]
    arguments: tuple[object, ...] = ()
    stride: int = 1  # a slow engine that keeps nothing between frames draws only each so many


class Result(NamedTuple):
    milliseconds: dict[str, float]  # the mean of each phase, and of "all"
    megabytes: float  # the process's peak


def _serve(entrant: Entrant, line: Connection) -> None:
    os.environ.pop("DISPLAY", None)
    engine = entrant.make(*entrant.arguments)
    while cameras := line.recv():
        began = time.perf_counter()
        for camera in cameras:
            engine.draw(camera)
        line.send(1000 * (time.perf_counter() - began) / len(cameras))
    peak = next(row for row in Path("/proc/self/status").read_text().splitlines() if row.startswith("VmHWM"))
    line.send(int(peak.split()[1]) / 1000)


def race(entrants: dict[str, Entrant], flight: list[tuple[str, Camera]]) -> dict[str, Result]:
    spawning, lines, cameras = multiprocessing.get_context("spawn"), {}, [camera for _, camera in flight]
    for name, entrant in entrants.items():
        print(f"warming up {name}", file=sys.stderr)
        lines[name], theirs = spawning.Pipe()
        spawning.Process(target=_serve, args=(entrant, theirs), daemon=True).start()
        theirs.close()
        lines[name].send(cameras[:: max(len(cameras) // 30, 1) * entrant.stride])
        lines[name].recv()
    times: dict[str, dict[str, list[float]]] = {name: {phase: [] for phase in PHASES} for name in entrants}
    for stretch in np.array_split(np.arange(len(flight)), _STRETCHES):
        for name, entrant in entrants.items():
            lines[name].send([cameras[i] for i in stretch[(entrant.stride - 1) // 2 :: entrant.stride]])
            times[name][flight[stretch[0]][0]].append(lines[name].recv())
    results = {}
    for name, line in lines.items():
        line.send([])
        means = {phase: float(np.mean(found)) for phase, found in times[name].items()}
        results[name] = Result(means | {"all": float(np.mean(list(means.values())))}, line.recv())
    for process in multiprocessing.active_children():
        process.kill()  # freeing a peer's scene in good order takes long, and would disturb the next race
        process.join()
    return results


def print_table(results: dict[str, Result], last: str = "", remarks: dict[str, str] | None = None) -> None:
    print(f"| ms a frame | {' | '.join(PHASES)} | all | {last} |\n|---|---|---|---|---|---|")
    for name, result in results.items():
        times = " | ".join(f"{time:,.1f}" if time < 100 else f"{time:,.0f}" for time in result.milliseconds.values())
        print(f"| {name} | {times} | {(remarks or {}).get(name, '')} |", flush=True)
