"""The `city-pack` command. Heavy libraries are imported by the subcommands that need them."""

import gc
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.exhibit.presence import parse_options
from pipeline.files import check_output
from pipeline.info import describe, pack_figures
from pipeline.notes import Kind, Notes
from pipeline.pack import read_pack, write_pack
from pipeline.project import files_named, settings_from
from pipeline.sample.command import sample
from pipeline.terminal import printable, run_command, say, showing_progress
from pipeline.trace.command import trace

_NOTES_SHOWN = 20  # of each kind

app = typer.Typer(
    help="Turn building footprints into a pack for city-view.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
PackPath = Annotated[Path, Argument(metavar="CITY.pack")]


class Fit(StrEnum):
    morph = "morph"
    rigid = "rigid"


class Eaves(StrEnum):
    open = "open"
    closed = "closed"
    none = "none"


class Groundwork(StrEnum):
    z_min = "z-min"
    z_max = "z-max"
    extruded = "extruded"


class Metric(StrEnum):
    geometry = "geometry"
    image = "image"


class Detail(StrEnum):
    shell = "shell"
    full = "full"


@app.command()
def build(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="Files of footprints, or one project .toml.")],
    output: Annotated[Path, Option("--output", "-o", metavar="CITY.pack", help="The pack to write.")],
    fit: Annotated[Fit | None, Option(help="morph (default): exact outlines. rigid: only turn and mirror.")] = None,
    max_shapes: Annotated[int | None, Option(metavar="K", help="The most dominant shapes; default 99.")] = None,
    tolerance: Annotated[
        float | None, Option(metavar="M", help="How far cleaning may move a wall; default 0.15.")
    ] = None,
    roof: Annotated[str | None, Option(metavar="SHAPE", help="The roof where the data names none.")] = None,
    roofs: Annotated[Path | None, Option(metavar="FILE", help="Your own roof styles and rules, in TOML.")] = None,
    overhang: Annotated[float | None, Option(metavar="M", help="The overhang of every roof.")] = None,
    eaves: Annotated[Eaves | None, Option(help="The kind of every overhang.")] = None,
    style: Annotated[list[str] | None, Option(metavar="NAME|FILE", help="A building style; repeat it to mix.")] = None,
    models: Annotated[Path | None, Option(metavar="DIR", help="Artists' models, named after shapes or ids.")] = None,
    fit_models: Annotated[
        bool | None, Option("--fit-models", help="Scale and turn a model that misses its footprint.")
    ] = None,
    groundwork: Annotated[Groundwork | None, Option(help="How every building meets a slope.")] = None,
    terrain: Annotated[Path | None, Option(metavar="DEM", help="Ground heights: GeoTIFF, HGT or ASC.")] = None,
    drape: Annotated[Path | None, Option(metavar="PICTURE", help="A picture to lay on the ground.")] = None,
    crs: Annotated[str | None, Option("--crs", help="The inputs' coordinate system, such as EPSG:25832.")] = None,
    layer: Annotated[list[str] | None, Option(metavar="NAME", help="A layer to read; repeatable.")] = None,
    units: Annotated[
        str | None, Option(metavar="UNIT", help="The unit of a drawing's coordinates: m, cm, mm, ft, in, ...")
    ] = None,
    bbox: Annotated[
        str | None, Option(metavar="W,S,E,N", help="Keep the buildings within, in degrees or the input's coordinates.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Of text that is not Unicode, such as cp1250.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="NAME=COLUMN", help="Your column for a value, as in height=HGT; repeatable.")
    ] = None,
    join: Annotated[Path | None, Option(metavar="TABLE.csv", help="Attributes to add to the buildings by id.")] = None,
    snap: Annotated[
        float | None, Option(metavar="M", help="The widest gap to close between loose lines; default 0.1.")
    ] = None,
    seeds: Annotated[
        Path | None, Option(metavar="POINTS.csv", help="A point in each building of a scanned map.")
    ] = None,
    metres_per_pixel: Annotated[
        float | None, Option(metavar="M", help="The scale of a scan that has no georeferencing.")
    ] = None,
    metric: Annotated[Metric | None, Option(help="Compare shapes by geometry (default) or as images.")] = None,
    report: Annotated[Path | None, Option(metavar="REPORT.html", help="Write a page on the build, too.")] = None,
    seed: Annotated[int | None, Option(help="Varies the heights and roofs that are chosen for you.")] = None,
    title: Annotated[str | None, Option(help="The town's name; default the first input's.")] = None,
    credit: Annotated[str | None, Option(help="A credit line for the data.")] = None,
    verbose: Annotated[bool, Option("--verbose", "-v", help="List every repair, skip and fallback.")] = False,
) -> None:
    """Build a pack from footprints."""
    options: dict[str, Any] = dict(locals())
    started = time.perf_counter()
    settings = settings_from(options)
    for path in filter(None, (output, report)):
        check_output(path, [*inputs, *files_named(settings)])
    if report and report.resolve() == output.resolve():
        raise InputError(f"{report}: is also the pack; choose another name for the report")
    notes = Notes()
    with showing_progress() as progress, _uncollected():
        from pipeline.build import build_pack

        pack = build_pack(settings, notes, progress)
        write_pack(pack, output)
        if report:
            from pipeline.report.page import write_report

            progress.stage("Writing the report")
            write_report(pack, notes, report)
    for kind in get_args(Kind):
        found = notes.of_kind(kind)
        for note in found if verbose else found[:_NOTES_SHOWN]:
            say(f"{kind}: {note}")
        if len(found) > _NOTES_SHOWN and not verbose:
            say(f"{kind}: and {len(found) - _NOTES_SHOWN:,} more; --verbose lists them all")
    _print([*describe(pack_figures(pack)), f"Wrote {output} in {time.perf_counter() - started:.1f} s"])


app.command()(trace)
app.command()(sample)


@app.command()
def info(pack: PackPath, as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False) -> None:
    """Say what a pack holds and how closely it follows its source."""
    figures = pack_figures(read_pack(pack))
    _print(json.dumps(figures, indent=2).splitlines() if as_json else describe(figures))


@app.command()
def export(
    pack: PackPath,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="OUT.EXT",
            help=".glb, .obj, .geojson, .city.json, .dxf, .csv (placements), .py (Blender) or .ms (3ds Max).",
        ),
    ],
    detail: Annotated[
        Detail, Option(help="Of .glb and .obj. shell: one closed solid a building. full: facades, roof trim, models.")
    ] = Detail.shell,
    flatten: Annotated[bool, Option("--flatten", help="A .glb of plain meshes, merged by map cell.")] = False,
    year: Annotated[int | None, Option(metavar="Y", min=-9999, max=9999, help="Only what stands in this year.")] = None,
    option: Annotated[list[str] | None, Option(metavar="ALTERNATIVE=OPTION", help="Only this option.")] = None,
) -> None:
    """Write a pack's town for other tools."""
    from pipeline.exports import formats

    request = formats.Request(output, detail.value, flatten, year, parse_options(option))
    request.check()
    check_output(output, [pack])
    town = read_pack(pack)
    with showing_progress() as progress:
        formats.export(town, request, progress)
    if town.about.models and request.kind in formats.MESHES and detail == Detail.shell:
        say("Shells are the generated solids; --detail full has the artists' models.")
    _print([f"Wrote {output}"])


@app.command()
def templates(
    pack: PackPath,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="A new folder, or one written before.")],
) -> None:
    """Write outlines and starter models for an artist."""
    from pipeline.models.starters import INDEX, write_starters

    town = read_pack(pack)
    with showing_progress() as progress:
        shapes, distinct, kept = write_starters(town, output, progress)
    if kept:
        say(f"Left alone, as someone has made or changed them: {len(kept):,} files, such as {kept[0]}")
    _print([f"Wrote {shapes:,} shapes and {distinct:,} distinct buildings; open {output / INDEX}"])


@contextmanager
def _uncollected() -> Iterator[None]:
    """A build makes millions of objects and few cycles; looking for those would take a tenth of its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _print(lines: list[str]) -> None:
    print("\n".join(map(printable, lines)))


def main() -> None:
    run_command("city-pack", app)
