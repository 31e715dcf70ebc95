"""The `city-view` command."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.exhibit.presence import parse_options
from pipeline.files import check_output
from pipeline.pack import read_pack
from pipeline.terminal import printable, run_command, say, showing_progress
from viewer.canvas import picture_format, save_picture, unused_name
from viewer.era import Era
from viewer.gl import headless_context
from viewer.options import Options, format_camera, parse_camera, parse_moment, parse_size
from viewer.quality import QUALITIES
from viewer.still import render_kiosk, render_still

_SAMPLE = "koblenz.pack"

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


class QualityName(StrEnum):
    flat = "flat"
    low = "low"
    medium = "medium"
    high = "high"


@app.command()
def view(
    path: Annotated[Path, Argument(metavar="CITY.pack", help=f"A pack, a style .toml, or {_SAMPLE} for the sample.")],
    size: Annotated[str, Option(metavar="WxH", help="Of the window or picture.")] = "1280x720",
    quality: Annotated[QualityName | None, Option(help="Default: by the hardware; high for a picture.")] = None,
    camera: Annotated[str | None, Option(metavar="X,Y,Z,TX,TY,TZ", help="Eye and target, in local metres.")] = None,
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="For the sun; default early summer.")] = None,
    hour: Annotated[str | None, Option(metavar="HH:MM", help="Local solar time; default 16:00.")] = None,
    year: Annotated[int | None, Option(metavar="Y", min=-9999, max=9999, help="Show the town of this year.")] = None,
    option: Annotated[list[str] | None, Option(metavar="ALTERNATIVE=OPTION", help="Show this option.")] = None,
    screenshot: Annotated[Path | None, Option(metavar="OUT.png", help="Write a picture and exit.")] = None,
    headless: Annotated[bool, Option("--headless", help="Open no window; write a picture.")] = False,
    fullscreen: Annotated[bool, Option("--fullscreen", help="Start fullscreen.")] = False,
    kiosk: Annotated[bool, Option("--kiosk", help="Run as an unattended exhibit.")] = False,
    language: Annotated[str | None, Option(metavar="CODE", help="That the kiosk or a recording starts in.")] = None,
    log: Annotated[Path | None, Option(metavar="FILE", help="The kiosk's log.")] = None,
    record: Annotated[Path | None, Option(metavar="OUT.mp4", help="Write the tour as a video and exit.")] = None,
    frames: Annotated[int | None, Option(metavar="N", min=1, help="Exit after this many frames.")] = None,
) -> None:
    """Fly through a town, or preview a building style. Press H in the window for the keys."""
    options = Options(
        parse_size(size),
        QUALITIES[quality] if quality else None,
        None if camera is None else parse_camera(camera),
        parse_moment(date, hour),
        frames,
        fullscreen,
    )
    if record and (screenshot or kiosk):
        raise InputError("--record: goes with neither --screenshot nor --kiosk")
    if screenshot:
        picture_format(screenshot)
    for output in filter(None, [screenshot, record]):
        check_output(output, [path])
    watcher = None
    if path.suffix.lower() == ".toml":
        from viewer.preview import StylePreview

        watcher = StylePreview(path)
        pack = watcher.first_pack()
    elif str(path) == _SAMPLE and not path.exists():
        from pipeline.sample.cache import sample_pack

        pack = sample_pack()
    else:
        pack = read_pack(path)
    options = replace(options, era=Era.of(pack, year, parse_options(option)), language=language)
    exhibit = pack.about.exhibit
    if language not in (None, *exhibit.languages):
        raise InputError(f"--language: {path} has no texts in {language!r}; it has {', '.join(exhibit.languages)}")
    if year is not None and exhibit.years is None:
        say(f"{path}: nothing in it is dated, so --year changes nothing")

    if record:
        from viewer.film import record_tour

        with showing_progress() as progress:
            seconds = record_tour(headless_context(), pack, options, record, progress)
        print(printable(f"Wrote {record}, {seconds:.1f} s long"))
        return
    if kiosk and not screenshot and not headless:
        from viewer.kiosk import launch, supervisor

        if supervisor.is_supervised():
            launch.run_window(pack, options)
        else:
            del pack  # the child reads its own
            launch.run_supervisor(exhibit.conduct, log)
        return
    if not screenshot and not headless:
        from viewer.display import has_display
        from viewer.window import Viewer

        if has_display():
            viewer = Viewer(pack, options, watcher, Path(f"{path.stem}-stops.toml"))
            say(f"Last view: --camera {format_camera(viewer.run())}")
            return
        say("There is no display, so here is a picture instead of a window.")
    output = screenshot or unused_name(path.stem)
    save_picture((render_kiosk if kiosk else render_still)(headless_context(), pack, options), output)
    print(printable(f"Wrote {output}"))


def main() -> None:
    run_command("city-view", app)
