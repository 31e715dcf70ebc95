"""Opens a window with an OpenGL context, and puts pictures on it."""

import warnings

import glfw
import moderngl
from moderngl_window.context.glfw import Window

from viewer.canvas import Canvas
from viewer.gl import library_names, no_opengl


def has_display() -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", glfw.GLFWError)
        return bool(glfw.init())


class Display(Window):
    def __init__(self, title: str, size: tuple[int, int], vsync: bool = True) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", glfw.GLFWError)
                super().__init__(
                    title=f"{title} - city-view", size=size, gl_version=(3, 3), aspect_ratio=None, vsync=vsync
                )
        except Exception as error:
            raise no_opengl(error) from error
        self.handle = self._window

    def init_mgl_context(self) -> None:
        try:
            self._ctx = moderngl.create_context(require=330, **library_names())
        except Exception:  # under Wayland the context is EGL's, which only the default loader finds
            self._ctx = moderngl.create_context(require=330)

    @property
    def pixels(self) -> tuple[int, int]:
        """0 by 0 while it is minimised."""
        return glfw.get_framebuffer_size(self.handle)

    def to_pixels(self, x: float, y: float) -> tuple[float, float]:
        """From a pointer's position, which a HiDPI screen may give in larger units."""
        scale = self.pixels[0] / max(glfw.get_window_size(self.handle)[0], 1)
        return x * scale, y * scale

    def present(self, canvas: Canvas) -> None:
        """It shows after the next `swap_buffers`."""
        screen = self.ctx.screen
        screen.viewport = screen.scissor = (0, 0, *canvas.size)
        screen.use()
        self.ctx.copy_framebuffer(screen, canvas.plain)
