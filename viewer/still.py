"""One picture, without a window."""

from contextlib import ExitStack

import moderngl
from PIL import Image

from pipeline.pack import Pack
from viewer.options import Options
from viewer.overlay import Overlay
from viewer.quality import QUALITIES
from viewer.stage import Stage


def render_still(ctx: moderngl.Context, pack: Pack, options: Options, credited: bool = True) -> Image.Image:
    """A still has time for the best quality, whatever the hardware."""
    with ExitStack() as made:
        made.callback((stage := Stage(ctx, pack, options.quality or QUALITIES["high"], options)).release)
        camera = options.first_view(stage.renderer.landscape, options.size[0] / options.size[1])
        for frame in range(options.frames or 1):
            canvas = stage.draw(options.size, camera, frame / 60)
        if credited:
            made.callback((overlay := Overlay(ctx)).release)
            overlay.draw(options.size, 1.0, pack.about)
        return canvas.picture()


def render_kiosk(ctx: moderngl.Context, pack: Pack, options: Options) -> Image.Image:
    """The kiosk as a visitor has it after the first touch."""
    from viewer.kiosk.show import Show

    with ExitStack() as made:
        made.callback((stage := Stage(ctx, pack, options.quality or QUALITIES["high"], options)).release)
        made.callback((show := Show(ctx, stage, options.size, options.language)).release)
        show.visit.touch()
        show.visit.place(options.first_view(stage.renderer.landscape, show.visit.aspect))
        show.draw((64, 36), 0.0)
        return show.draw(options.size, 1.0).picture()
