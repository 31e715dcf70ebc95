"""The `city-view` command."""

import atexit
import gc
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.exhibit.presence import parse_options
from pipeline.files import check_output
from pipeline.pack import Pack, read_pack
from pipeline.terminal import printable, run_command, say, showing_progress
from viewer.canvas import picture_format, save_picture, unused_name
from viewer.era import Era
from viewer.gl import headless_context
from viewer.options import Options, format_camera, parse_camera, parse_moment, parse_size
from viewer.quality import QUALITIES, Tuning
from viewer.still import render_kiosk, render_still

if TYPE_CHECKING:
    from viewer.window import Watcher

_SAMPLE = "koblenz.pack"

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


class QualityName(StrEnum):
    flat = "flat"
    low = "low"
    medium = "medium"
    high = "high"


class Draw(StrEnum):
    auto = "auto"
    instanced = "instanced"
    single = "single"
    merged = "merged"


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
    benchmark: Annotated[Path | None, Option(metavar="OUT.json", help="Time a fixed flight and exit.")] = None,
    compare: Annotated[Path | None, Option(metavar="OLD.json", help="Hold a result against an older one.")] = None,
    draw: Annotated[Draw, Option(help="Draw all buildings instanced, singly or merged.")] = Draw.auto,
    no_culling: Annotated[bool, Option("--no-culling", help="Draw what is out of sight too.")] = False,
    no_lod: Annotated[bool, Option("--no-lod", help="Do not simplify far cells.")] = False,
) -> None:
    """Fly through a town, or preview a building style. Press H in the window for the keys."""
    if compare and not benchmark:
        return _print_comparison(compare, path)
    options = Options(
        parse_size(size),
        QUALITIES[quality] if quality else None,
        None if camera is None else parse_camera(camera),
        parse_moment(date, hour),
        frames,
        fullscreen,
        language=language,
        tuning=Tuning(draw.value, not no_culling, not no_lod),
    )
    _check_outputs(path, screenshot, record, benchmark, compare, kiosk)
    pack, watcher = _open(path)
    options, exhibit = replace(options, era=Era.of(pack, year, parse_options(option))), pack.about.exhibit
    if language not in (None, *exhibit.languages):
        raise InputError(f"--language: {path} has no texts in {language!r}; it has {', '.join(exhibit.languages)}")
    if year is not None and exhibit.years is None:
        say(f"{path}: nothing in it is dated, so --year changes nothing")

    if benchmark:
        _benchmark(pack, options, benchmark, compare, headless, screenshot)
    elif record:
        from viewer.film import record_tour

        with showing_progress() as progress:
            seconds = record_tour(headless_context(), pack, options, record, progress)
        print(printable(f"Wrote {record}, {seconds:.1f} s long"))
    elif kiosk and not screenshot and not headless:
        from viewer.kiosk import launch, supervisor

        if supervisor.is_supervised():
            launch.run_window(pack, options)
        else:
            del pack  # the child reads its own
            launch.run_supervisor(exhibit.conduct, log)
    elif screenshot or headless or not _show_window(pack, options, watcher, path):
        output = screenshot or unused_name(path.stem)
        save_picture((render_kiosk if kiosk else render_still)(headless_context(), pack, options), output)
        print(printable(f"Wrote {output}"))
    return None


def _check_outputs(
    path: Path, screenshot: Path | None, record: Path | None, benchmark: Path | None, compare: Path | None, kiosk: bool
) -> None:
    if record and (screenshot or kiosk or benchmark):
        raise InputError("--record: goes with none of --screenshot, --kiosk and --benchmark")
    if benchmark and kiosk:
        raise InputError("--benchmark: does not go with --kiosk, whose quality adapts")
    outputs = [output for output in (screenshot, record) if output]
    if screenshot:
        picture_format(screenshot)
    if benchmark:
        from viewer.benchmark.command import outputs_of

        outputs += outputs_of(benchmark)
    for output in outputs:
        check_output(output, [path, *filter(None, [compare])])


def _open(path: Path) -> tuple[Pack, "Watcher | None"]:
    if path.suffix.lower() == ".toml":
        from viewer.preview import StylePreview

        watcher = StylePreview(path)
        return watcher.first_pack(), watcher
    if str(path) == _SAMPLE and not path.exists():
        from pipeline.sample.cache import sample_pack

        return sample_pack(), None
    return read_pack(path), None


def _show_window(pack: Pack, options: Options, watcher: "Watcher | None", path: Path) -> bool:
    from viewer.display import has_display
    from viewer.window import Viewer

    if not has_display():
        say("There is no display, so here is a picture instead of a window.")
        return False
    viewer = Viewer(pack, options, watcher, Path(f"{path.stem}-stops.toml"))
    say(f"Last view: --camera {format_camera(viewer.run())}")
    return True


def _benchmark(
    pack: Pack, options: Options, path: Path, old: Path | None, headless: bool, screenshot: Path | None
) -> None:
    from viewer.benchmark import command, result

    before = result.read_result(old) if old else None
    found = command.run_benchmark(pack, options, path, headless, screenshot)
    lines = result.compare(before, found) if before else result.describe(found)
    print(*map(printable, [*lines, f"Wrote {', '.join(map(str, command.outputs_of(path)))}"]), sep="\n")


def _print_comparison(old: Path, new: Path) -> None:
    from viewer.benchmark import result

    if new.suffix.lower() != ".json":
        raise InputError("--compare: needs a newer result: give NEW.json in place of the pack, or add --benchmark")
    print(*map(printable, result.compare(result.read_result(old), result.read_result(new))), sep="\n")


def main() -> None:
    # Starting up makes many objects that last, and collecting among them again and again is a tenth of its time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    run_command("city-view", app)
