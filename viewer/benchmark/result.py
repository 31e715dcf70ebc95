"""A benchmark's result: its figures, its files, and how two of them differ. docs/benchmark.md describes the keys."""

import math
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import moderngl
import msgspec
import numpy as np

from pipeline.errors import InputError
from pipeline.files import read_text, replacing
from viewer.benchmark.run import Frame, warm_ups
from viewer.options import Options
from viewer.quality import is_software
from viewer.renderer import Renderer


class Spread(msgspec.Struct):
    mean: float
    p50: float
    p95: float
    p99: float
    max: float


class Result(msgspec.Struct):
    format: int
    renderer: str
    vendor: str
    driver: str
    software: bool
    machine: dict[str, str | int]
    town: dict[str, str | int]
    size: tuple[int, int]
    settings: dict[str, Any]
    frames: int
    warm_up: int
    frame_ms: Spread
    cpu_ms: Spread
    gpu_ms: Spread
    fps: float
    low_1_percent_fps: float
    phases: dict[str, Spread]
    draw_calls: int
    instances: int
    triangles: int
    points: int
    buffer_bytes: int


def spread_of(times: list[float]) -> Spread:
    return Spread(*(round(float(value), 3) for value in (np.mean(times), *np.percentile(times, [50, 95, 99, 100]))))


def low_1_percent(times: list[float]) -> float:
    """The rate of the slowest hundredth of the frames, taken together; at least one counts."""
    return 1000 / float(np.mean(sorted(times)[-math.ceil(len(times) / 100) :]))


def summarise(
    frames: list[Frame], ctx: moderngl.Context, renderer: Renderer, options: Options, windowed: bool
) -> Result:
    pack, info, times = renderer.pack, ctx.info, [frame.frame_ms for frame in frames]
    tuning, (date, hour) = renderer.tuning, renderer.moment
    settings = {"quality": renderer.quality.name, "samples": min(renderer.quality.samples, ctx.max_samples)}
    settings |= {"draw": tuning.draw, "culling": tuning.culling, "detail_levels": tuning.simplifies}
    return Result(
        format=1,
        renderer=info["GL_RENDERER"],
        vendor=info["GL_VENDOR"],
        driver=info["GL_VERSION"],
        software=is_software(info["GL_RENDERER"]),
        machine={
            "system": platform.system(),
            "processor": platform.machine(),
            "cores": os.cpu_count() or 0,
            "python": platform.python_version(),
            "city_view": version("city-view"),
        },
        town={"title": pack.about.title, "buildings": len(pack["id_starts"]) - 1, "templates": len(pack["templates"])},
        size=options.size,
        settings=settings
        | {
            "windowed": windowed,
            "vsync": False,
            "camera": options.camera,
            "date": date,
            "hour": hour,
            "year": renderer.era.year,
            "options": renderer.era.chosen,
        },
        frames=len(frames),
        warm_up=warm_ups(len(frames)),
        frame_ms=spread_of(times),
        cpu_ms=spread_of([frame.cpu_ms for frame in frames]),
        gpu_ms=spread_of([frame.gpu_ms for frame in frames]),
        fps=round(1000 / float(np.mean(times)), 2),
        low_1_percent_fps=round(low_1_percent(times), 2),
        phases={
            phase: spread_of([f.frame_ms for f in frames if f.phase == phase])
            for phase in dict.fromkeys(f.phase for f in frames)
        },
        buffer_bytes=renderer.buffer_bytes(),
        **{name: round(np.mean([getattr(frame, name) for frame in frames])) for name in Frame._fields[4:]},
    )


def write_result(result: Result, path: Path) -> None:
    with replacing(path) as stream:
        stream.write(msgspec.json.format(msgspec.json.encode(result), indent=2) + b"\n")


def write_frames(frames: list[Frame], path: Path) -> None:
    rows = [
        ",".join([str(i), *(f"{v:.3f}" if isinstance(v, float) else str(v) for v in frame)])
        for i, frame in enumerate(frames)
    ]
    with replacing(path) as stream:
        stream.write("\n".join([",".join(["frame", *Frame._fields]), *rows, ""]).encode())


def read_result(path: Path) -> Result:
    try:
        return msgspec.json.decode(read_text(path), type=Result)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not a result of --benchmark: {error}") from error


def _figures(result: Result) -> dict[str, float]:
    times = {f"frame {name}, ms": value for name, value in msgspec.structs.asdict(result.frame_ms).items()}
    times |= {f"{phase} mean, ms": spread.mean for phase, spread in result.phases.items()}
    times |= {"CPU mean, ms": result.cpu_ms.mean, "GPU mean, ms": result.gpu_ms.mean}
    counts = {name.replace("_", " "): getattr(result, name) for name in (*Frame._fields[4:], "buffer_bytes")}
    return {"frames a second": result.fps, "1% low, frames a second": result.low_1_percent_fps} | times | counts


def _cell(value: float) -> str:
    return f"{value:>15,}" if isinstance(value, int) else f"{value:>15,.2f}"


def title_of(result: Result) -> str:
    return f"{result.town['title']}, {result.size[0]}x{result.size[1]}, {result.settings['quality']}"


def describe(result: Result) -> list[str]:
    lines = [f"{title_of(result)}, {result.frames} frames on {result.renderer}"]
    lines += [f"  {name:25}{_cell(value)}" for name, value in _figures(result).items()]
    return lines + ["This is a software renderer: the figures say nothing about any GPU."] * result.software


def compare(old: Result, new: Result) -> list[str]:
    """Each figure of both, and then whatever differed in how they were taken."""
    before, after = _figures(old), _figures(new)
    lines = [f"  {'':25}{'old':>15}{'new':>15}{'new / old':>12}"]
    for name in (name for name in before if name in after):
        ratio = f"{after[name] / before[name]:.2f}" if before[name] else "-"
        lines.append(f"  {name:25}{_cell(before[name])}{_cell(after[name])}{ratio:>12}")
    first, second = (
        {
            "renderer": r.renderer,
            "driver": r.driver,
            "size": r.size,
            "frames": r.frames,
            **r.town,
            **r.settings,
            **r.machine,
        }
        for r in (msgspec.json.decode(msgspec.json.encode(result), type=Result) for result in (old, new))
    )
    lines += [
        f"They differ in {key}: {first.get(key)}, then {second.get(key)}"
        for key in first | second
        if first.get(key) != second.get(key)
    ]
    return lines + ["A software renderer took part: its figures say nothing about any GPU."] * (
        old.software or new.software
    )
