"""Records the tour as a video, a fixed step of time a frame. FFmpeg, a separate program, does the encoding."""

import math
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import moderngl

from pipeline.errors import InputError
from pipeline.files import replacing
from pipeline.pack import Pack
from pipeline.terminal import Progress
from viewer.kiosk.show import Show
from viewer.options import Options
from viewer.quality import quality_for
from viewer.stage import Stage

_COLOURS = "-vf vflip,scale=out_color_matrix=bt709 -pix_fmt yuv420p -colorspace bt709 -color_primaries bt709"


def find_ffmpeg(path: Path) -> str:
    """Refuses, before any long work, a video that cannot be made."""
    if path.suffix.lower() != ".mp4":
        raise InputError(f"{path}: a recording is an .mp4 file")
    if program := shutil.which("ffmpeg"):
        return program
    with suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    raise InputError(f"{path}: recording needs FFmpeg; install it (apt install ffmpeg), or pip install imageio-ffmpeg")


def record_tour(ctx: moderngl.Context, pack: Pack, options: Options, path: Path, progress: Progress) -> float:
    """From the first stop to the last, or for `options.frames`. Returns its length in seconds."""
    program, fps = find_ffmpeg(path), pack.about.exhibit.conduct.fps
    size = width, height = tuple(side + side % 2 for side in options.size)  # players need even sides
    stage = Stage(ctx, pack, options.quality or quality_for(ctx.info["GL_RENDERER"]), options)
    show = Show(ctx, stage, (width, height), options.language, film=True)
    frames = options.frames or max(math.ceil(show.visit.tour.seconds() * fps), 1)
    with replacing(path) as stream, tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as complaints:
        draft = Path(folder) / "tour.mp4"
        source = f"-f rawvideo -pix_fmt rgba -s {size[0]}x{size[1]} -r {fps} -i pipe:0"
        command = [
            program,
            *f"-loglevel error {source} {_COLOURS} -crf 18 -q:v 2 -movflags +faststart".split(),
            str(draft),
        ]
        progress.stage("Recording", frames)
        with suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE, stderr=complaints) as encoder:
            assert encoder.stdin is not None
            for frame in range(frames):
                encoder.stdin.write(show.draw((width, height), frame / fps).plain.read(components=4))
                progress.advance(1)
        if encoder.wait() != 0:
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"{path}: FFmpeg could not encode it: {cause or f'status {encoder.returncode}'}")
        with draft.open("rb") as video:
            shutil.copyfileobj(video, stream)
    show.release()
    stage.release()
    return frames / fps
