"""The stage of a build that brings artists' models into the town."""

import numpy as np

from pipeline.exhibit.media import Media
from pipeline.furnish import Town
from pipeline.models.casting import Casting
from pipeline.models.folder import Folder
from pipeline.models.landmarks import landmark_roles
from pipeline.models.sections import add_models
from pipeline.pack import NamedModel
from pipeline.settings import Settings


def bring_models(
    town: Town, sections: dict[str, np.ndarray], ids: list[str], folder: Folder | None, settings: Settings, media: Media
) -> list[NamedModel]:
    roles = []
    if folder:
        placed = {entry.model.resolve() for entry in settings.landmark}
        if files := [path for path in folder.models if path.resolve() not in placed]:
            roles = Casting(town, sections, ids, folder, settings.fit, settings.fit_models).roles(files)
        elif not folder.models:
            cause = "holds no .glb, .gltf or .obj file"
            if folder.pins.written:
                cause = "holds only starters that nobody has changed, so the generated buildings are kept"
            town.footprints.notes.add("warning", folder.path, None, cause)
    return add_models(sections, roles + landmark_roles(town, settings.landmark), media)
