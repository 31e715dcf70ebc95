"""The plot of a benchmark's frame times."""

import math

from PIL import Image

from viewer.benchmark.result import Result, title_of
from viewer.benchmark.run import Frame
from viewer.kiosk.sketch import INK, Sketch, Typesetter

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 1000.0, 480.0, 70.0, 980.0, 96.0, 440.0
_GRID, _GREY = (222, 224, 228, 255), (104, 110, 120, 255)
_LINES = {
    "GPU": ("gpu_ms", (226, 140, 40, 255)),
    "CPU": ("cpu_ms", (50, 150, 110, 255)),
    "frame": ("frame_ms", (36, 84, 170, 255)),
}


def plot_frames(frames: list[Frame], result: Result) -> Image.Image:
    setter, sketch = Typesetter(1.5, None), Sketch(1.5, _WIDTH, _HEIGHT).panel((255, 255, 255, 255), 0)
    figures = f"{result.fps:.1f} fps, 1% low {result.low_1_percent_fps:.1f} fps, on {result.renderer}"
    sketch.text(setter.fit(title_of(result), 20, "strong", _RIGHT - _LEFT), INK, _LEFT, 12)
    sketch.text(setter.fit(figures + ", a software renderer" * result.software, 15, "text", 690), _GREY, _LEFT, 42)

    power = 10 ** math.floor(math.log10(max(result.frame_ms.max, 1e-3) / 4))
    step = next(factor * power for factor in (1, 2, 5, 10) if 6 * factor * power >= result.frame_ms.max)
    steps = max(math.ceil(result.frame_ms.max / step), 1)

    def height(milliseconds: float) -> float:
        return _BOTTOM - min(milliseconds / (steps * step), 1) * (_BOTTOM - _TOP)

    for tick in range(steps + 1):
        y = height(tick * step)
        sketch.stroke(_GRID, [(_LEFT, y), (_RIGHT, y)], 1).text(
            setter.set(f"{tick * step:g} ms", 13), _GREY, _LEFT - 8, y - 9, 1
        )
    xs = [_LEFT + i / max(len(frames) - 1, 1) * (_RIGHT - _LEFT) for i in range(len(frames))]
    for i, frame in enumerate(frames):
        if i == 0 or frame.phase != frames[i - 1].phase:
            sketch.stroke(_GRID, [(xs[i], _TOP - 20), (xs[i], _BOTTOM)], 1).text(
                setter.set(frame.phase, 14), INK, xs[i] + 6, _TOP - 22
            )
            sketch.text(setter.set(f"frame {i}", 13), _GREY, xs[i], _BOTTOM + 6, 0.5)
    for number, (name, (field, ink)) in enumerate(_LINES.items()):
        sketch.stroke(ink, [(x, height(getattr(frame, field))) for x, frame in zip(xs, frames, strict=True)], 1.4)
        sketch.text(setter.set(name, 15, "strong"), ink, _RIGHT - 55 * number, 42, 1)
    return sketch.picture.convert("RGB")
