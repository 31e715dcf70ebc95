"""Writes down the present view as a stop, in the form that a project file takes."""

import json
from pathlib import Path

import numpy as np

from pipeline.exhibit.records import Stop
from pipeline.files import read_text, replacing
from pipeline.pack import Pack
from viewer.camera import Camera
from viewer.era import Era

_HEAD = "# Stops of a tour. Paste them at the end of the project file, write the captions, and build again.\n"
_SECONDS = 4.0


def record_stop(path: Path, pack: Pack, camera: Camera, era: Era, passing: bool) -> Stop:
    """Adds it to the file. The camera rests at a stop, unless it is `passing`."""
    about = pack.about
    x, y, z, tx, ty, tz = np.round([*camera.eye, *(camera.eye + 100 * camera.axes()[2])], 2).tolist()
    options = {entry.id: entry.options[i].id for entry, i in zip(about.exhibit.alternatives, era.chosen, strict=True)}
    stop = Stop((x, y, z, tx, ty, tz), None, {}, 0.0 if passing else _SECONDS, era.year, options)
    # A rebuild may move the origin of the local metres; with this one on record, the stop stays where it is.
    lines = [
        "[[stop]]",
        f"camera = {[x, y, z, tx, ty, tz]}",
        f"origin = {list(about.longitude_latitude or about.origin)}",
    ]
    lines += ["seconds = 0"] if passing else ['caption = ""']
    lines += [f"year = {era.year}"] * (era.year is not None)
    lines += [f"options.{_quoted(name)} = {_quoted(option)}" for name, option in options.items()]
    before = read_text(path) if path.exists() else _HEAD
    with replacing(path) as stream:
        stream.write("\n".join([before, *lines, ""]).encode())
    return stop


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
