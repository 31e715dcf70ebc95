"""A renderer with a picture of its own, which may be drawn smaller than it is shown."""

import moderngl

from pipeline.pack import Pack
from viewer.camera import Camera
from viewer.canvas import Canvas
from viewer.era import Era
from viewer.options import Options
from viewer.passes import Counts
from viewer.quality import Quality
from viewer.renderer import Renderer
from viewer.sprites import Sprites

_UPSIDE_DOWN = (0.0, 1.0, 1.0, -1.0)


class Stage:
    def __init__(self, ctx: moderngl.Context, pack: Pack, quality: Quality, options: Options) -> None:
        self._ctx, self.scale = ctx, 1.0
        self.renderer = Renderer(ctx, pack, quality, options.moment, options.era, options.tuning)
        self._canvases: dict[str, Canvas] = {}
        self._stretcher: Sprites | None = None
        self.counts = Counts()

    def replace(self, pack: Pack, quality: Quality) -> None:
        old = self.renderer
        self.release()
        self.renderer = Renderer(
            self._ctx, pack, quality, old.moment, old.era if pack is old.pack else None, old.tuning
        )

    def draw(self, size: tuple[int, int], camera: Camera, seconds: float, era: Era | None = None) -> Canvas:
        """Returns the canvas whose `plain` framebuffer has the picture at that size, and is in use."""
        if era is not None and era != self.renderer.era:
            self.renderer.set_era(era)
        width, height = (max(round(side * self.scale), 1) for side in size)
        canvas = self._canvas("town", (width, height), self.renderer.quality.samples)
        self.counts = self.renderer.draw(canvas.target, camera, seconds)
        canvas.resolve().use()
        if canvas.size == size:
            return canvas
        whole, self._stretcher = self._canvas("whole", size, 0), self._stretcher or Sprites(self._ctx)
        whole.plain.use()
        self._stretcher.begin(size, blend=False)
        self._stretcher.draw(canvas.texture, (0, 0, *size), part=_UPSIDE_DOWN)
        return whole

    def _canvas(self, name: str, size: tuple[int, int], samples: int) -> Canvas:
        if name in self._canvases and self._canvases[name].size != size:
            self._canvases.pop(name).release()
        if name not in self._canvases:
            self._canvases[name] = Canvas(self._ctx, size, samples)
        return self._canvases[name]

    def release(self) -> None:
        self.renderer.release()
        for canvas in self._canvases.values():
            canvas.release()
        if self._stretcher:
            self._stretcher.release()
        self._canvases, self._stretcher = {}, None
