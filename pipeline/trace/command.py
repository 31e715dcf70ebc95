"""The `city-pack trace` command."""

import math
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.files import check_output, is_encoding, replacing
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.terminal import printable, say, showing_progress

_NOTES_SHOWN = 20
_THRESHOLD = 7.0
_OVERLAYS = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG"}


class Find(StrEnum):
    auto = "auto"
    dots = "dots"
    wash = "wash"
    outlines = "outlines"
    dark = "dark"
    light = "light"


class Simplifier(StrEnum):
    surveyor = "surveyor"
    summed_error = "summed-error"


def trace(
    scan: Annotated[Path, Argument(metavar="MAP", help="A PNG, JPEG or TIFF of up to 400 megapixels.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.geojson", help="The outlines to write.")],
    seeds: Annotated[
        Path | None, Option(metavar="POINTS", help="A point in every building: x,y pixels as CSV, or a GIS layer.")
    ] = None,
    examples: Annotated[
        Path | None, Option(metavar="POINTS", help="Points in a few buildings; all of their colour are traced.")
    ] = None,
    metres_per_pixel: Annotated[
        float | None, Option(metavar="M", help="The scale of a picture that is not georeferenced.")
    ] = None,
    crs: Annotated[
        str | None, Option("--crs", help="The coordinate system of its georeferencing, such as EPSG:25832.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Of points that are not in Unicode.")] = None,
    find: Annotated[Find, Option(help="What marks a building; dark and light are solid fills.")] = Find.auto,
    simplifier: Annotated[
        Simplifier, Option(help="surveyor: straight walls and right angles. summed-error: boundary points only.")
    ] = Simplifier.surveyor,
    threshold: Annotated[
        float | None, Option(metavar="PIXELS", help="The summed error allowed along one wall; default 7.")
    ] = None,
    overlay: Annotated[
        Path | None, Option(metavar="PICTURE", help="Shows what was found and missed; default OUT-overlay.jpg.")
    ] = None,
    verbose: Annotated[bool, Option("--verbose", "-v", help="List every point that gave no building.")] = False,
) -> None:
    """Trace the buildings of a scanned map."""
    started = time.perf_counter()
    if seeds and examples:
        raise InputError("--seeds marks every building and --examples only a few; give one or the other")
    if simplifier is Simplifier.summed_error:
        threshold = _THRESHOLD if threshold is None else threshold
        if not 0 <= threshold < math.inf:
            raise InputError(f"--threshold: must be 0 or more, not {threshold:g}")
    elif threshold is not None:
        raise InputError("--threshold: applies only with --simplifier summed-error")
    if encoding and not is_encoding(encoding):
        raise InputError(f"--encoding: {encoding!r} is not an encoding; name one such as cp1252, cp1250 or shift_jis")
    inputs = [path for path in (scan, seeds, examples) if path]
    check_output(output, inputs)
    if output.suffix.lower() not in (".geojson", ".json"):
        raise InputError(f"{output}: outlines are written as GeoJSON; name a .geojson file")
    overlay = overlay or output.with_name(f"{output.stem}-overlay.jpg")
    check_output(overlay, inputs)
    if overlay.suffix.lower() not in _OVERLAYS:
        raise InputError(f"{overlay}: the overlay is a picture; name a .jpg or .png file")

    from pipeline.trace.layer import geojson_of, open_for_tracing, traced_layer
    from pipeline.trace.overlay import draw_overlay
    from pipeline.trace.points import read_points
    from pipeline.trace.tracing import Request, trace_picture

    notes = Notes()
    with showing_progress() as progress:
        picture = open_for_tracing(scan, Settings((scan,), crs=crs, metres_per_pixel=metres_per_pixel), notes)
        marks = [read_points(path, picture, notes, encoding) for path in (seeds, examples)]
        request = Request(marks[0], marks[1], find, threshold)
        tracing = trace_picture(picture, request, notes, progress)
        progress.stage("Writing")
        with replacing(output) as outlines:
            outlines.write(geojson_of(traced_layer(picture, tracing)))
            outlines.flush()
            with replacing(overlay) as stream:
                draw_overlay(picture, tracing).save(
                    stream, _OVERLAYS[overlay.suffix.lower()], quality=88, subsampling=0
                )
    for note in notes.items if verbose else notes.items[:_NOTES_SHOWN]:
        say(f"{note.kind}: {note}")
    if len(notes.items) > _NOTES_SHOWN and not verbose:
        say(f"and {len(notes.items) - _NOTES_SHOWN:,} more; --verbose lists them all")
    print(f"Buildings: {len(tracing.outlines):,}, found by {tracing.method}")
    print(f"Left out: {tracing.doubtful_count:,} doubtful plots, {tracing.lost.sum():,} points without a building")
    print(printable(f"Wrote {output} and {overlay} in {time.perf_counter() - started:.1f} s"))
