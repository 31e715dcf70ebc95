"""The folder of `--models`: its pins, and which of its files are models."""

from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from pipeline.arrays import as_complex, as_points
from pipeline.errors import InputError
from pipeline.models.names import folded
from pipeline.models.pins import PINS, Pins, read_pins
from pipeline.models.read import READERS
from pipeline.models.sites import pinned_turn
from pipeline.notes import Notes
from pipeline.sources.projection import Frame, parse_crs

DISTINCT = "distinct"  # the subfolder for buildings that have no shape
_OTHER_FORMATS = (".3ds", ".blend", ".dae", ".fbx", ".max", ".ply", ".skp", ".stl", ".usd", ".usdz")


@dataclass(frozen=True)
class Folder:
    path: Path
    pins: Pins
    models: list[Path]  # one file a name; starters that nobody has changed are not among them


def open_folder(path: Path, notes: Notes) -> Folder:
    if not path.is_dir():
        raise InputError(f"{path}: is not a folder of models; `city-pack templates` writes one to start from")
    pins = read_pins(path)
    try:
        folders = [folder for folder in (path, path / DISTINCT) if folder.is_dir()]
        files = [file for folder in folders for file in sorted(folder.iterdir()) if not file.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    chosen: dict[str, Path] = {}
    for file in (file for suffix in READERS for file in files if file.suffix.lower() == suffix and file.is_file()):
        if not pins.is_untouched(path, file) and (first := chosen.setdefault(folded(file.stem), file)) != file:
            notes.add("warning", file, None, f"has the same name as {first}, which is used instead")
    for file in files:
        if file.suffix.lower() in _OTHER_FORMATS and folded(file.stem) not in chosen:
            notes.add("warning", file, None, "is not of a kind that can be read; export it as .glb, .gltf or .obj")
    return Folder(path, pins, [chosen[name] for name in sorted(chosen)])


def pins_in(folder: Folder, frame: Frame) -> Pins:
    """The pins in a town's own metres, whose origin shifts when buildings are added."""
    pins, crs = folder.pins, frame.crs.to_wkt() if frame.crs else None
    source = parse_crs(pins.crs, folder.path / PINS) if pins.crs else None
    starts = np.array([complex(*pin.origin) for pin in pins.buildings.values()], complex)
    ahead = starts + 100 * np.array([pinned_turn(pin) for pin in pins.buildings.values()], complex)
    starts, ahead = (as_complex(frame.to_local(as_points(z) + pins.origin, source)) for z in (starts, ahead))
    buildings = {
        name: msgspec.structs.replace(pin, origin=(round(at.real, 4), round(at.imag, 4)), heading=round(heading, 6))
        for (name, pin), at, heading in zip(
            pins.buildings.items(), starts.tolist(), np.angle(ahead - starts, deg=True).tolist(), strict=True
        )
        if np.isfinite(at)
    }
    return msgspec.structs.replace(pins, crs=crs, origin=frame.origin, buildings=buildings)
