"""The interactive window: events in, frames out."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import glfw
import moderngl
import numpy as np
from moderngl_window.context.glfw import Window

from pipeline.errors import InputError
from pipeline.pack import Pack
from viewer.camera import Camera
from viewer.canvas import Canvas, save_picture, unused_name
from viewer.controls import Controls
from viewer.gl import library_names, no_opengl
from viewer.options import Options
from viewer.overlay import Overlay
from viewer.quality import QUALITIES, Quality, quality_for
from viewer.renderer import Renderer
from viewer.timing import GpuTimer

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


def has_display() -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", glfw.GLFWError)
        return bool(glfw.init())


class _Window(Window):
    def init_mgl_context(self) -> None:
        try:
            self._ctx = moderngl.create_context(require=330, **library_names())
        except Exception:  # under Wayland the context is EGL's, which only the default loader finds
            self._ctx = moderngl.create_context(require=330)


class Viewer:
    def __init__(self, pack: Pack, options: Options, watcher: Watcher | None = None) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", glfw.GLFWError)
                title = f"{pack.about.title} - city-view"
                self._window = window = _Window(title=title, size=options.size, gl_version=(3, 3), aspect_ratio=None)
        except Exception as error:
            raise no_opengl(error) from error
        self._options, self._watcher, self._ctx = options, watcher, window.ctx
        quality = options.quality or quality_for(self._ctx.info["GL_RENDERER"])
        self._renderer = Renderer(self._ctx, pack, quality, options.moment, options.era)
        self._canvas: Canvas | None = None
        self._overlay, self._timer = Overlay(self._ctx), GpuTimer(self._ctx)
        self._overlay.show_times = True
        self._held: set[int] = set()
        self._pointer, self._hint_until = (0.0, 0.0), 0.0
        self._go_home()
        self._hint("H shows the keys", 3 * _HINT_SECONDS)
        window.key_event_func, window.mouse_scroll_event_func = self._on_key, self._on_wheel
        window.mouse_press_event_func, window.mouse_drag_event_func = self._on_press, self._on_drag
        window.mouse_position_event_func = self._on_move
        if options.fullscreen:
            window.fullscreen = True

    def run(self) -> Camera:
        """Until the window is closed or the frames are drawn. Returns where the camera ended."""
        began = last = time.perf_counter()
        drawn = 0
        while not self._window.is_closing and drawn != self._options.frames:
            size = glfw.get_framebuffer_size(self._window._window)
            if min(size) == 0:  # minimised
                glfw.wait_events_timeout(0.2)
                continue
            self._take_news()
            now = time.perf_counter()
            wish = np.array([move for move, keys in _MOVES.items() if self._held.intersection(keys)] or [(0, 0, 0)])
            boost = bool(self._held & {glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT})
            self._controls.fly(wish.sum(axis=0), boost, min(now - last, _LONGEST_STEP))
            self._draw(size, now - began, 1000 * (now - last) if drawn else None)
            last, drawn = now, drawn + 1
            self._window.swap_buffers()
        self._window.destroy()
        return self._controls.camera

    def _draw(self, size: tuple[int, int], seconds: float, frame_ms: float | None) -> None:
        if self._canvas is None or self._canvas.size != size:
            self._drop_canvas()
            self._canvas = Canvas(self._ctx, size, self._renderer.quality.samples)
        with self._timer.frame():
            started = time.perf_counter()
            counts = self._renderer.draw(self._canvas.target, self._controls.camera, seconds)
            cpu_ms = 1000 * (time.perf_counter() - started)
            picture = self._canvas.resolve()
        if frame_ms is not None:
            self._overlay.record(frame_ms, cpu_ms, self._timer.milliseconds, counts)
        if started > self._hint_until:
            self._overlay.hint = ""
        picture.use()
        self._overlay.draw(size, glfw.get_window_content_scale(self._window._window)[1], self._renderer.pack.about)
        self._ctx.screen.viewport = self._ctx.screen.scissor = (0, 0, *size)
        self._ctx.screen.use()
        self._ctx.copy_framebuffer(self._ctx.screen, picture)

    def _drop_canvas(self) -> None:
        if self._canvas is not None:
            self._canvas.release()
            self._canvas = None

    def _replace(self, pack: Pack, quality: Quality) -> None:
        self._renderer.release()
        self._drop_canvas()
        self._renderer = Renderer(self._ctx, pack, quality, self._renderer.moment, self._renderer.era)
        self._controls.landscape = self._renderer.landscape

    def _take_news(self) -> None:
        news = self._watcher() if self._watcher else None
        if isinstance(news, Pack):
            self._replace(news, self._renderer.quality)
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
        landscape = self._renderer.landscape
        self._controls = Controls(self._options.first_view(landscape, self._aspect), landscape)

    def _on_key(self, key: int, action: int, _: Any) -> None:
        if action == glfw.RELEASE:
            self._held.discard(key)
            return
        self._held.add(key)
        renderer, overlay = self._renderer, self._overlay
        if key in (glfw.KEY_COMMA, glfw.KEY_PERIOD):
            hour = (renderer.moment.hour + (0.25 if key == glfw.KEY_PERIOD else -0.25)) % 24
            renderer.set_moment(renderer.moment._replace(hour=hour))
            self._hint(f"{int(hour)}:{int(hour % 1 * 60):02} solar time")
        elif action != glfw.PRESS:
            return
        elif key in (glfw.KEY_H, glfw.KEY_F1):
            overlay.show_keys = not overlay.show_keys
        elif key == glfw.KEY_F:
            overlay.show_times = not overlay.show_times
        elif key == glfw.KEY_HOME:
            self._go_home()
        elif glfw.KEY_1 <= key <= glfw.KEY_4:
            self._replace(renderer.pack, list(QUALITIES.values())[key - glfw.KEY_1])
            self._hint(f"Quality {self._renderer.quality.name}")
        elif key == glfw.KEY_F12 and self._canvas is not None:
            try:
                save_picture(self._canvas.picture(), path := unused_name("city-view"))
                self._hint(f"Saved {path}")
            except InputError as error:
                self._hint(str(error))

    def _on_move(self, x: float, y: float, *_: float) -> None:
        self._pointer = 2 * x / max(self._window.width, 1) - 1, 1 - 2 * y / max(self._window.height, 1)

    def _on_press(self, *_: float) -> None:
        """The position that comes with a press is where the pointer is by now, not where it was pressed."""
        self._controls.grab(self._pointer, self._aspect)

    def _on_drag(self, x: float, y: float, dx: float, dy: float) -> None:
        self._on_move(x, y)
        buttons, controls = self._window.mouse_states, self._controls
        if buttons.middle or (buttons.left and (buttons.right or self._window.modifiers.shift)):
            move = controls.pan
        else:
            move = controls.orbit if buttons.left else controls.look
        move(dx / max(self._window.height, 1), dy / max(self._window.height, 1))

    def _on_wheel(self, _: float, notches: float) -> None:
        self._controls.wheel(notches, self._pointer, self._aspect)
        if self._controls.flying:
            self._hint(f"Speed {self._controls.speed:.0f} m/s")
