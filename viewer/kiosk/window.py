"""The kiosk's fullscreen window. It heeds the pointer and the staff's keys, and nothing else."""

import signal
import time
from collections.abc import Callable
from typing import Any

import glfw

from pipeline.exhibit.keys import parse_keys
from pipeline.pack import Pack
from viewer.display import Display
from viewer.kiosk.pacing import Pacer, levels_for
from viewer.kiosk.show import Show
from viewer.options import Options
from viewer.quality import quality_for
from viewer.stage import Stage
from viewer.timing import GpuTimer

_MODIFIERS = {"ctrl": glfw.MOD_CONTROL, "shift": glfw.MOD_SHIFT, "alt": glfw.MOD_ALT}
_POINTER_SECONDS = 3.0  # for which the pointer shows after it has moved without a button, as a finger never does


class KioskWindow:
    def __init__(self, pack: Pack, options: Options) -> None:
        self._options, self._conduct = options, pack.about.exhibit.conduct
        self._display = display = Display(pack.about.title, options.size)
        glfw.set_window_attrib(display.handle, glfw.AUTO_ICONIFY, False)
        display.fullscreen = True
        glfw.poll_events()
        best = options.quality or quality_for(display.ctx.info["GL_RENDERER"])
        self._pacer = Pacer(levels_for(best, options.quality is not None), self._conduct.fps)
        self._stage, self._timer = Stage(display.ctx, pack, best, options), GpuTimer(display.ctx)
        mode = glfw.get_video_mode(glfw.get_primary_monitor())
        self._show = Show(display.ctx, self._stage, (mode.size.width, mode.size.height), options.language)
        self._pointer, self._hovered = (0.0, 0.0), -1e9
        self._down = self._moved = False
        self._ending: bool | None = None
        glfw.set_key_callback(display.handle, self._on_key)
        glfw.set_cursor_pos_callback(display.handle, self._on_move)
        glfw.set_mouse_button_callback(display.handle, self._on_button)
        glfw.set_scroll_callback(display.handle, lambda _, __, notches: self._show.finger.wheel(notches))
        glfw.set_window_close_callback(display.handle, lambda handle: glfw.set_window_should_close(handle, False))

    def run(self, beat: Callable[[], None]) -> bool:
        """Until staff leave, the frames are drawn or a signal comes. Returns whether it should stay closed."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: setattr(self, "_ending", False))
        display, drawn, due = self._display, 0, time.perf_counter()
        while self._ending is None and drawn != self._options.frames:
            began = time.perf_counter()
            if glfw.get_window_attrib(display.handle, glfw.ICONIFIED):
                glfw.restore_window(display.handle)
            if min(size := display.pixels) > 0:
                self._draw(size, began)
                drawn += 1
            if display.cursor != (shown := began - self._hovered < _POINTER_SECONDS):
                display.cursor = shown
            beat()
            due = max(due + self._pacer.period, time.perf_counter())
            time.sleep(max(due - time.perf_counter(), 0))
            glfw.poll_events()
        display.destroy()
        return self._ending is not False

    def _draw(self, size: tuple[int, int], began: float) -> None:
        stage, level = self._stage, self._pacer.level
        if level.quality != stage.renderer.quality:
            stage.replace(stage.renderer.pack, level.quality)
        stage.scale = level.scale
        with self._timer.frame():
            self._display.present(self._show.draw(size, began))
        worked = time.perf_counter() - began
        glfw.swap_buffers(self._display.handle)
        # The swap waits for the screen, which is no work, unless it took longer than any screen makes one wait.
        swapped = time.perf_counter() - began - worked
        self._pacer.record(max(worked + swapped * (swapped > 1 / 24), self._timer.milliseconds / 1000))

    def _on_key(self, _: Any, key: int, scancode: int, action: int, held: int) -> None:
        modifiers, wanted = parse_keys(self._conduct.exit_keys)
        name = f"f{key - glfw.KEY_F1 + 1}" if glfw.KEY_F1 <= key <= glfw.KEY_F12 else None
        if glfw.KEY_SPACE < key < glfw.KEY_ESCAPE:  # by its letter; on a layout that has no Latin ones, by its place
            name = (glfw.get_key_name(key, scancode) or "").lower()
            name = name if name.isascii() and name.isalnum() else chr(key).lower()
        if (
            action == glfw.PRESS
            and name == wanted
            and {word for word, bit in _MODIFIERS.items() if held & bit} == modifiers
        ):
            self._ending = True

    def _on_move(self, _: Any, x: float, y: float) -> None:
        self._pointer, self._moved = self._display.to_pixels(x, y), True
        self._show.finger.move(*self._pointer)
        if not self._down:
            self._hovered = time.perf_counter()

    def _on_button(self, _: Any, __: int, action: int, ___: int) -> None:
        """Any button counts as a touch."""
        self._down = action == glfw.PRESS
        if self._down and time.perf_counter() - self._hovered < 0.02:
            self._hovered = -1e9  # the pointer leapt here, as it does under a finger
        if not self._moved:  # it has lain still since before the window was fullscreen
            self._pointer = self._display.to_pixels(*glfw.get_cursor_pos(self._display.handle))
        (self._show.finger.press if self._down else self._show.finger.release)(*self._pointer)
