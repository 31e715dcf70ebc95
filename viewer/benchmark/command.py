"""`--benchmark`, from the pack to the files."""

from pathlib import Path

from pipeline.errors import InputError
from pipeline.pack import Pack
from pipeline.terminal import say, showing_progress
from viewer.benchmark.plot import plot_frames
from viewer.benchmark.result import Result, summarise, write_frames, write_result
from viewer.benchmark.run import time_frames
from viewer.canvas import Canvas, save_picture
from viewer.gl import headless_context
from viewer.options import Options
from viewer.quality import quality_for
from viewer.stage import Stage


def outputs_of(path: Path) -> tuple[Path, Path, Path]:
    """The result, the table of frames and their plot."""
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: a benchmark's result is a .json file")
    return path, path.with_name(f"{path.stem}-frames.csv"), path.with_name(f"{path.stem}-frames.png")


def run_benchmark(pack: Pack, options: Options, path: Path, headless: bool, screenshot: Path | None) -> Result:
    window = None
    if not headless:
        from viewer.display import Display, has_display

        if has_display():
            window = Display(pack.about.title, options.size, vsync=False)
            if options.fullscreen:
                window.fullscreen = True
        else:
            say("There is no display, so the benchmark runs without a window.")

    def present(canvas: Canvas) -> None:
        if window is not None:
            window.present(canvas)
            window.swap_buffers()
            if window.is_closing:
                raise InputError(f"{path}: is not written, because the window was closed before the benchmark ended")

    ctx = window.ctx if window else headless_context()
    stage = Stage(ctx, pack, options.quality or quality_for(ctx.info["GL_RENDERER"]), options)
    with showing_progress() as progress:
        frames, canvas = time_frames(ctx, stage, pack, options, present, progress)
    result = summarise(frames, ctx, stage.renderer, options, window is not None)
    _, table, plot = outputs_of(path)
    write_result(result, path)
    write_frames(frames, table)
    save_picture(plot_frames(frames, result), plot)
    if screenshot:
        save_picture(canvas.picture(), screenshot)
    if window:
        window.destroy()
    return result
