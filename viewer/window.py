"""The interactive window: events in, frames out."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import glfw
import numpy as np

from pipeline.errors import InputError
from pipeline.exhibit.records import Stop
from pipeline.pack import Pack
from pipeline.terminal import printable
from viewer.camera import Camera
from viewer.canvas import Canvas, save_picture, unused_name
from viewer.controls import Controls
from viewer.display import Display
from viewer.era import Era
from viewer.options import Options
from viewer.overlay import Overlay
from viewer.quality import QUALITIES, Quality, quality_for
from viewer.recorder import record_stop
from viewer.stage import Stage
from viewer.timing import GpuTimer

if TYPE_CHECKING:
    from viewer.kiosk.show import Show

_MOVES = {
    (1, 0, 0): (glfw.KEY_D, glfw.KEY_RIGHT),
    (-1, 0, 0): (glfw.KEY_A, glfw.KEY_LEFT),
    (0, 1, 0): (glfw.KEY_E, glfw.KEY_SPACE, glfw.KEY_PAGE_UP),
    (0, -1, 0): (glfw.KEY_Q, glfw.KEY_PAGE_DOWN),
    (0, 0, 1): (glfw.KEY_W, glfw.KEY_UP),
    (0, 0, -1): (glfw.KEY_S, glfw.KEY_DOWN),
}
_LONGEST_STEP = 1.0  # seconds; after a longer stall the camera does not leap
_HINT_SECONDS = 3.0

Watcher = Callable[[], Pack | str | None]  # a new pack, an error to show, or no news


class Viewer:
    def __init__(
        self, pack: Pack, options: Options, watcher: Watcher | None = None, stops_file: Path = Path("stops.toml")
    ) -> None:
        self._window = window = Display(pack.about.title, options.size)
        self._options, self._watcher, self._ctx, self._stops_file = options, watcher, window.ctx, stops_file
        self._stage = Stage(self._ctx, pack, options.quality or quality_for(self._ctx.info["GL_RENDERER"]), options)
        self._canvas: Canvas | None = None
        self._show: Show | None = None  # while the tour plays or the kiosk's controls are tried
        self._stops: list[Stop] = []
        self._overlay, self._timer = Overlay(self._ctx), GpuTimer(self._ctx)
        self._overlay.show_times = True
        self._held: set[int] = set()
        self._pointer, self._pixel, self._hint_until = (0.0, 0.0), (0.0, 0.0), 0.0
        self._controls: Controls
        self._go_home()
        self._hint("H shows the keys", 3 * _HINT_SECONDS)
        window.key_event_func, window.mouse_scroll_event_func = self._on_key, self._on_wheel
        window.mouse_press_event_func, window.mouse_drag_event_func = self._on_press, self._on_drag
        window.mouse_position_event_func, window.mouse_release_event_func = self._on_move, self._on_release
        if options.fullscreen:
            window.fullscreen = True

    def run(self) -> Camera:
        """Until the window is closed or the frames are drawn. Returns where the camera ended."""
        began = last = time.perf_counter()
        drawn = 0
        while not self._window.is_closing and drawn != self._options.frames:
            if min(size := self._window.pixels) == 0:
                glfw.wait_events_timeout(0.2)
                continue
            self._take_news()
            now = time.perf_counter()
            wish = np.array([move for move, keys in _MOVES.items() if self._held.intersection(keys)] or [(0, 0, 0)])
            if wish.any():
                self._end_show()
            boost = bool(self._held & {glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT})
            self._controls.fly(wish.sum(axis=0), boost, min(now - last, _LONGEST_STEP))
            self._draw(size, now - began, 1000 * (now - last) if drawn else None)
            last, drawn = now, drawn + 1
            self._window.swap_buffers()
        self._end_show()
        self._window.destroy()
        return self._controls.camera

    def _draw(self, size: tuple[int, int], seconds: float, frame_ms: float | None) -> None:
        with self._timer.frame():
            started, show = time.perf_counter(), self._show
            self._canvas = show.draw(size, seconds) if show else self._stage.draw(size, self._controls.camera, seconds)
            cpu_ms = 1000 * (time.perf_counter() - started)
        if frame_ms is not None:
            self._overlay.record(frame_ms, cpu_ms, self._timer.milliseconds, self._stage.counts)
        if started > self._hint_until:
            self._overlay.hint = ""
        if show is None:
            self._overlay.draw(
                size, glfw.get_window_content_scale(self._window.handle)[1], self._stage.renderer.pack.about
            )
        self._window.present(self._canvas)

    def _replace(self, pack: Pack, quality: Quality) -> None:
        self._end_show()
        self._stage.replace(pack, quality)
        self._canvas, self._controls.landscape = None, self._stage.renderer.landscape

    def _toggle_show(self, touring: bool) -> None:
        if self._show is not None:
            return self._end_show()
        from viewer.kiosk.show import Show

        self._show = Show(self._ctx, self._stage, self._window.pixels, self._options.language, stops=self._stops)
        if not touring:
            self._show.visit.touch()
            self._show.visit.place(self._controls.camera)
        return None

    def _end_show(self) -> None:
        if self._show is not None:
            self._controls = Controls(self._show.visit.camera, self._controls.landscape)
            self._show.release()
            self._show = None

    def _change_era(self, era: Era) -> None:
        self._end_show()
        self._stage.renderer.set_era(era)
        self._hint(era.describe(self._stage.renderer.pack) or "This town has no dates and no alternatives")

    def _record_stop(self) -> None:
        self._end_show()
        renderer, passing = self._stage.renderer, bool(self._held & {glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT})
        self._stops.append(record_stop(self._stops_file, renderer.pack, self._controls.camera, renderer.era, passing))
        self._hint(f"Stop {len(self._stops)} is in {self._stops_file}; T plays them")

    def _take_news(self) -> None:
        news = self._watcher() if self._watcher else None
        if isinstance(news, Pack):
            self._replace(news, self._stage.renderer.quality)
            self._overlay.error = ""
            self._hint("Reloaded")
        elif news is not None:
            self._overlay.error = news

    def _hint(self, text: str, seconds: float = _HINT_SECONDS) -> None:
        self._overlay.hint, self._hint_until = text, time.perf_counter() + seconds

    @property
    def _aspect(self) -> float:
        return max(self._window.width, 1) / max(self._window.height, 1)

    def _go_home(self) -> None:
        landscape = self._stage.renderer.landscape
        self._controls = Controls(self._options.first_view(landscape, self._aspect), landscape)

    def _on_key(self, key: int, action: int, _: Any) -> None:
        if action == glfw.RELEASE:
            self._held.discard(key)
            return
        self._held.add(key)
        renderer = self._stage.renderer
        if key in (glfw.KEY_COMMA, glfw.KEY_PERIOD):
            hour = (renderer.moment.hour + (0.25 if key == glfw.KEY_PERIOD else -0.25)) % 24
            renderer.set_moment(renderer.moment._replace(hour=hour))
            self._hint(f"{int(hour)}:{int(hour % 1 * 60):02} solar time")
        elif key in (glfw.KEY_LEFT_BRACKET, glfw.KEY_RIGHT_BRACKET):
            self._change_era(renderer.era.stepped(renderer.pack, later=key == glfw.KEY_RIGHT_BRACKET))
        elif action == glfw.PRESS:
            try:
                self._on_command(key)
            except InputError as error:
                self._hint(printable(error))

    def _on_command(self, key: int) -> None:
        renderer, overlay = self._stage.renderer, self._overlay
        if key in (glfw.KEY_H, glfw.KEY_F1):
            overlay.show_keys = not overlay.show_keys
        elif key == glfw.KEY_F:
            overlay.show_times = not overlay.show_times
        elif key == glfw.KEY_HOME:
            self._end_show()
            self._go_home()
        elif key in (glfw.KEY_T, glfw.KEY_K):
            self._toggle_show(touring=key == glfw.KEY_T)
        elif key == glfw.KEY_R:
            self._record_stop()
        elif key == glfw.KEY_O:
            self._change_era(renderer.era.with_next_options(renderer.pack))
        elif glfw.KEY_1 <= key <= glfw.KEY_4:
            self._replace(renderer.pack, list(QUALITIES.values())[key - glfw.KEY_1])
            self._hint(f"Quality {self._stage.renderer.quality.name}")
        elif key == glfw.KEY_F12 and self._canvas is not None:
            save_picture(self._canvas.picture(), path := unused_name("city-view"))
            self._hint(f"Saved {path}")

    def _on_move(self, x: float, y: float, *_: float) -> None:
        self._pointer = 2 * x / max(self._window.width, 1) - 1, 1 - 2 * y / max(self._window.height, 1)
        self._pixel = self._window.to_pixels(x, y)

    def _on_press(self, *_: float) -> None:
        """The position that comes with a press is where the pointer is by now, not where it was pressed."""
        self._show.finger.press(*self._pixel) if self._show else self._controls.grab(self._pointer, self._aspect)

    def _on_release(self, *_: float) -> None:
        if self._show:
            self._show.finger.release(*self._pixel)

    def _on_drag(self, x: float, y: float, dx: float, dy: float) -> None:
        self._on_move(x, y)
        if self._show:
            return self._show.finger.move(*self._pixel)
        buttons, controls = self._window.mouse_states, self._controls
        if buttons.middle or (buttons.left and (buttons.right or self._window.modifiers.shift)):
            move = controls.pan
        else:
            move = controls.orbit if buttons.left else controls.look
        return move(dx / max(self._window.height, 1), dy / max(self._window.height, 1))

    def _on_wheel(self, _: float, notches: float) -> None:
        if self._show:
            self._show.finger.wheel(notches)
            return
        self._controls.wheel(notches, self._pointer, self._aspect)
        if self._controls.flying:
            self._hint(f"Speed {self._controls.speed:.0f} m/s")
