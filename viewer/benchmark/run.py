"""Draws the benchmark's frames and times them."""

import time
from collections.abc import Callable
from typing import NamedTuple

import moderngl

from pipeline.pack import Pack
from pipeline.terminal import Progress
from viewer.benchmark.path import flight
from viewer.canvas import Canvas
from viewer.options import Options
from viewer.quality import is_software
from viewer.stage import Stage
from viewer.timing import timed

FRAMES, WARM_UP = 600, 30


class Frame(NamedTuple):
    phase: str
    frame_ms: float  # from its beginning until the GPU has finished it, and a window has taken it
    cpu_ms: float  # of that, until the last command was issued
    gpu_ms: float  # by a timer query
    draw_calls: int
    instances: int
    triangles: int
    points: int


def time_frames(
    ctx: moderngl.Context,
    stage: Stage,
    pack: Pack,
    options: Options,
    present: Callable[[Canvas], None],
    progress: Progress,
) -> tuple[list[Frame], Canvas]:
    """The warm-up samples the whole flight, so that no timed frame compiles a shader. Also returns the last picture."""
    count, size, renderer = options.frames or FRAMES, options.size, stage.renderer
    if options.camera is None:
        cameras = flight(pack, renderer.era, count, size[0] / size[1])
    else:
        cameras = [("still", options.first_view(renderer.landscape, size[0] / size[1]))] * count
    warm_up = [cameras[i * count // warm_ups(count)] for i in reversed(range(warm_ups(count)))]
    query, software, frames = ctx.query(time=True), is_software(ctx.info["GL_RENDERER"]), []
    progress.stage("Timing frames", len(warm_up) + count)
    for number, (phase, camera) in enumerate(warm_up + cameras):
        began = time.perf_counter()
        with timed(ctx, query, software):
            canvas = stage.draw(size, camera, number / 60)
            issued = time.perf_counter()
        present(canvas)
        ctx.finish()
        ended, counts = time.perf_counter(), stage.counts
        times = 1000 * (ended - began), 1000 * (issued - began), query.elapsed / 1e6
        frames.append(Frame(phase, *times, counts.draw_calls, counts.instances, counts.triangles, counts.points))
        progress.advance(1)
    return frames[len(warm_up) :], canvas


def warm_ups(count: int) -> int:
    return min(WARM_UP, max(count, 3))
