"""One picture, without a window."""

import moderngl
from PIL import Image

from pipeline.pack import Pack
from viewer.canvas import Canvas
from viewer.options import Options
from viewer.overlay import Overlay
from viewer.quality import QUALITIES
from viewer.renderer import Renderer


def render_still(ctx: moderngl.Context, pack: Pack, options: Options, credited: bool = True) -> Image.Image:
    """A still has time for the best quality, whatever the hardware."""
    quality = options.quality or QUALITIES["high"]
    canvas = Canvas(ctx, options.size, quality.samples)
    renderer, overlay = Renderer(ctx, pack, quality, options.moment, options.era), Overlay(ctx)
    try:
        camera = options.first_view(renderer.landscape, options.size[0] / options.size[1])
        for frame in range(options.frames or 1):
            renderer.draw(canvas.target, camera, frame / 60)
        if credited:
            overlay.draw(options.size, 1.0, pack.about)
        return canvas.picture()
    finally:
        for made in (overlay, renderer, canvas):
            made.release()
