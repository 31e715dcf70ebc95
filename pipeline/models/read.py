"""Reads a model of any of the formats, and leaves it sound."""

from pathlib import Path

import numpy as np

from pipeline.models.gltf import read_gltf
from pipeline.models.mesh import Model, ModelError, Warn, doubled_areas
from pipeline.models.wavefront import read_obj

READERS = {".glb": read_gltf, ".gltf": read_gltf, ".obj": read_obj}  # of two files with one name, the first counts
_MOST_MATERIALS = 256  # layers that OpenGL 3.3 promises in a texture array
_FURTHEST = 1e12


def read_model(path: Path, warn: Warn) -> Model:
    """Raises ModelError. Faces without area or with a corner that is no number are dropped."""
    if (reader := READERS.get(path.suffix.lower())) is None:
        raise ModelError("is not of a kind that can be read; export it as .glb, .gltf or .obj")
    if path.is_file() and path.stat().st_size == 0:
        raise ModelError("is empty; export it again")
    said: list[str] = []
    with np.errstate(all="ignore"):
        model = reader(path, said.append)
        finite = abs(model.xyz).max(axis=1)[model.triangles].max(axis=1) < _FURTHEST
        sound = finite & doubled_areas(model.xyz, model.triangles).any(axis=1)
    if not sound.any():
        raise ModelError("has no face with an area")
    if not finite.all():
        said.append(f"{(~finite).sum():,} of its triangles have a corner that is not a number, and are dropped")
    for cause in dict.fromkeys(said):
        warn(cause)
    model = model.keeping(model.triangles[sound])
    used, material_of = np.unique(model.material_of, return_inverse=True)
    if len(used) >= _MOST_MATERIALS:
        raise ModelError(f"has {len(used):,} materials, and the limit is {_MOST_MATERIALS - 1}; merge some")
    normals, uv, tints = (np.nan_to_num(column, posinf=0, neginf=0).clip(-1e6, 1e6) for column in model[1:4])
    return Model(
        model.xyz, normals, uv, tints.clip(0, 1), material_of, model.triangles, [model.materials[i] for i in used]
    )
