"""Models without a footprint, which the project file places."""

from pathlib import Path

import numpy as np

from pipeline.exhibit.compose import local_point
from pipeline.exhibit.presence import presence_of
from pipeline.furnish import Town
from pipeline.layout import NO_BODY, PLACEMENT
from pipeline.models.casting import Role
from pipeline.models.check import Z_UP, seems_z_up
from pipeline.models.mesh import Model, ModelError
from pipeline.models.read import read_model
from pipeline.settings import Landmark

_SMALLEST, _LARGEST, _TALLEST = 0.3, 3000.0, 400.0  # metres, beyond which the units are in doubt


def landmark_roles(town: Town, landmarks: tuple[Landmark, ...]) -> list[Role]:
    """One role a file, however often it is placed."""
    frame, by_file = town.footprints.frame, dict[Path, list[tuple[Landmark, tuple[float, float]]]]()
    for number, entry in enumerate(landmarks):
        by_file.setdefault(entry.model, []).append((entry, local_point(entry.at, frame, f"landmark[{number}].at")))
    roles = []
    for path, listed in by_file.items():
        entries, xy = [entry for entry, _ in listed], np.array([point for _, point in listed])
        if (model := _load(town, path, [entry.scale for entry in entries])) is None:
            continue
        given = np.array([(entry.elevation, entry.year_from, entry.year_to) for entry in entries], float)
        placed = np.zeros(len(entries), PLACEMENT)
        placed["position"][:, :2], placed["body"] = xy, NO_BODY
        placed["position"][:, 2] = np.where(np.isnan(given[:, 0]), town.site.terrain.height_at(xy), given[:, 0])
        placed["heading"] = -np.radians([entry.heading + frame.north for entry in entries])
        placed["scale"] = [[entry.scale] for entry in entries]
        nothing = [np.empty(0, np.int64)] * len(entries)
        roles.append(Role(path.stem, model, placed, nothing, presence=presence_of(given[:, 1], given[:, 2])))
    return roles


def _load(town: Town, path: Path, scales: list[float]) -> Model | None:
    def warn(cause: str) -> None:
        town.footprints.notes.add("warning", path, None, cause)

    try:
        model = read_model(path, warn)
    except ModelError as error:
        warn(f"{error}. The landmark is left out")
        return None
    size, advice = np.ptp(model.bounds, axis=0), "it seems not to be in metres; set the landmark's `scale`"
    if (reach := abs(model.bounds).max() * max(scales)) > _LARGEST:
        warn(f"reaches {reach:,.0f} m from its origin: {advice}, or centre it. The landmark is left out")
        return None
    if size.max() * min(scales) < _SMALLEST:
        warn(f"is {size.max() * min(scales):.2g} m across: {advice}")
    if size[2] * max(scales) > _TALLEST:
        warn(f"is {size[2] * max(scales):,.0f} m high: {advice}")
    if seems_z_up(model):
        warn(f"{Z_UP}; export it with y up")
    return model
