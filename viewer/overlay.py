"""What is written over the town: frame times, the keys, messages and the credit."""

from collections import deque

import moderngl
import numpy as np

from pipeline.pack import About
from pipeline.terminal import printable
from viewer.lettering import Colour, Lettering
from viewer.passes import Counts

KEYS = (
    ("W A S D, arrows", "fly; Shift for faster"),
    ("E, Q", "up, down"),
    ("Right drag", "look round"),
    ("Left drag", "orbit"),
    ("Middle or Shift drag", "pan"),
    ("Wheel", "speed; zoom after orbiting or panning"),
    ("Home", "first view"),
    (", .", "earlier, later in the day"),
    ("[ ]", "earlier, later period or year"),
    ("O", "next option of the alternatives"),
    ("R", "record a stop; Shift for a point to pass"),
    ("T, K", "play the tour; try the kiosk's controls"),
    ("1 2 3 4", "quality flat, low, medium, high"),
    ("F", "frame times"),
    ("F11", "fullscreen"),
    ("F12", "save a picture"),
    ("H", "these keys"),
    ("Esc", "quit"),
)
_WHITE, _DIM, _PANEL, _ALARM = (1, 1, 1, 1), (0.75, 0.8, 0.85, 1), (0.05, 0.07, 0.1, 0.68), (0.5, 0.07, 0.05, 0.92)
_HISTORY = 120
_BUDGET = 1000 / 60


class Overlay:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._lettering: Lettering | None = None
        self.show_times = self.show_keys = False
        self.hint = self.error = ""
        self._times: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)
        self._counts = Counts()

    def record(self, frame_ms: float, cpu_ms: float, gpu_ms: float, counts: Counts) -> None:
        self._times.append((frame_ms, cpu_ms, gpu_ms))
        self._counts = counts

    def draw(self, size: tuple[int, int], scale: float, about: About) -> None:
        """`scale` is the screen's pixels a point."""
        pixels = round(13 * max(scale, min(size) / 900, 1))
        if self._lettering is None or self._lettering.size != pixels:
            self.release()
            self._lettering = Lettering(self._ctx, pixels)
        pen, (width, height) = self._lettering, size
        gap = pen.size * 0.6
        if about.credit:
            self._panel(
                pen, pen.wrap(printable(about.credit), width - 2 * gap)[:3], (width, height), (1, 1), _PANEL, 0.25
            )
        if self.hint:
            self._panel(pen, [self.hint], (width / 2, height - 3 * pen.line), (0.5, 1), _PANEL)
        if self.show_times and self._times:
            self._graph(pen, gap)
        if self.show_keys:
            self._keys(pen, width - gap, gap)
        if self.error:
            self._panel(pen, pen.wrap(printable(self.error), 0.85 * width), (width / 2, height / 4), (0.5, 0), _ALARM)
        pen.draw(size)

    @staticmethod
    def _panel(
        pen: Lettering,
        lines: list[str],
        at: tuple[float, float],
        anchor: tuple[float, float],
        back: Colour,
        pad: float = 0.6,
    ) -> None:
        pad *= pen.size
        width, height = max(map(pen.width, lines)) + 3 * pad, len(lines) * pen.line + 2 * pad
        x, y = at[0] - anchor[0] * width, at[1] - anchor[1] * height
        pen.boxes((x, y, width, height), back)
        for i, line in enumerate(lines):
            pen.text(x + 1.5 * pad, y + pad + i * pen.line, line, _WHITE)

    def _graph(self, pen: Lettering, gap: float) -> None:
        times, counts = np.array(self._times), self._counts
        frame, cpu, gpu = times[-30:].mean(axis=0)
        rows = [
            (f"{1000 / frame:.0f} fps", f"{frame:.1f} ms"),
            ("CPU", f"{cpu:.1f} ms"),
            ("GPU", f"{gpu:.1f} ms"),
            ("Draw calls", f"{counts.draw_calls:,}"),
            ("Instances", f"{counts.instances:,}"),
            ("Triangles", f"{counts.triangles:,}"),
        ]
        bar, tall = max(round(pen.size / 7), 1), 4 * pen.size
        wide, floor = bar * _HISTORY, 2 * gap + tall
        pen.boxes((gap, gap, wide + 2 * gap, tall + 3 * gap + len(rows) * pen.line), _PANEL)
        unit = tall / max(2 * _BUDGET, 1.3 * float(np.quantile(times[:, 0], 0.95)))
        heights, left = (
            np.minimum(times[:, 0] * unit, tall),
            2 * gap + bar * (_HISTORY - len(times) + np.arange(len(times))),
        )
        colours = np.array([(0.4, 0.8, 0.5, 1), (0.95, 0.75, 0.3, 1), (0.95, 0.4, 0.35, 1)])
        speeds = np.digitize(times[:, 0], [1.1 * _BUDGET, 2.1 * _BUDGET])
        pen.boxes(np.column_stack([left, floor - heights, np.full(len(times), bar), heights]), colours[speeds])
        pen.boxes((2 * gap, round(floor - _BUDGET * unit), wide, 1), (1, 1, 1, 0.6))
        for i, (label, value) in enumerate(rows):
            pen.text(2 * gap, floor + gap + i * pen.line, label, _DIM if i else _WHITE)
            pen.text(2 * gap + wide - pen.width(value), floor + gap + i * pen.line, value, _WHITE)

    @staticmethod
    def _keys(pen: Lettering, right: float, gap: float) -> None:
        first, second = (max(pen.width(row[column]) for row in KEYS) for column in (0, 1))
        left = right - first - second - 5 * gap
        pen.boxes((left, gap, right - left, len(KEYS) * pen.line + 2 * gap), _PANEL)
        for i, (key, meaning) in enumerate(KEYS):
            pen.text(left + 1.5 * gap, 2 * gap + i * pen.line, key, _WHITE)
            pen.text(left + first + 3.5 * gap, 2 * gap + i * pen.line, meaning, _DIM)

    def release(self) -> None:
        if self._lettering is not None:
            self._lettering.release()
            self._lettering = None
