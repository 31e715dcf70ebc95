"""Real Blender opens the exports. `make test-blender` runs these; the default run skips them."""

import os
import subprocess

import numpy as np
import pytest

from pipeline.exhibit.presence import standing
from pipeline.models.starters import write_starters
from pipeline.terminal import Progress
from tests.checkers import apart, shown
from tests.support import ROOT, exported
from tests.test_models import dressed, ground_plan, starters, town  # noqa: F401
from tests.towns import build_scene, write_slope

PYTHON = os.environ.get("CITY_VIEW_BLENDER")
pytestmark = pytest.mark.skipif(not PYTHON, reason="CITY_VIEW_BLENDER does not name a Python that has bpy")


def in_blender(path, *yours):
    """The triangles by id, and how many objects and meshes hold them."""
    output = path.with_suffix(".npz")
    subprocess.run([PYTHON, ROOT / "tests/in_blender.py", path, output, *yours], check=True, timeout=1500)
    found = np.load(output)
    corners, names = found["corners"], found["names"][found["owners"]]
    return (
        {str(name): corners[names == name] for name in np.unique(names)},
        len(found["names"]),
        len(set(found["meshes"])),
    )


def today(pack, models=True):
    return shown(pack, np.nonzero(standing(pack))[0], models)


@pytest.fixture(scope="module", params=["morph", "rigid"])
def sloping(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("blender")
    return build_scene(folder, fit=request.param, terrain=write_slope(folder / "slope.asc")).pack


@pytest.mark.parametrize("flatten", [False, True])
def test_blender_imports_the_glb(sloping, tmp_path, flatten):
    found, *_ = in_blender(exported(sloping, tmp_path / "town.glb", flatten=flatten))
    assert apart(*(np.concatenate(list(triangles.values())) for triangles in (found, today(sloping)))) < 0.01


def test_the_script_places_linked_instances(sloping, tmp_path):
    (found, objects, meshes), wanted = in_blender(exported(sloping, tmp_path / "town.py")), today(sloping)
    assert (found.keys(), objects) == (wanted.keys(), len(wanted))
    assert meshes < objects - 2
    assert max(apart(found[name], wanted[name]) for name in wanted) < 0.01


def test_the_script_places_models_and_landmarks(dressed, tmp_path):  # noqa: F811
    found, *_ = in_blender(exported(dressed.pack, tmp_path / "town.py"))
    assert len(found.pop("")) == 48
    assert max(apart(found[name], corners) for name, corners in today(dressed.pack).items()) < 0.01


def test_the_script_prefers_an_object_named_after_the_shape(town, tmp_path):  # noqa: F811
    write_starters(town.pack, tmp_path / "art", Progress())
    found, *_ = in_blender(exported(town.pack, tmp_path / "town.py"), tmp_path / "art/shape-01.glb")
    wanted = today(town.pack)
    assert ground_plan(found["ell-bent"]).hausdorff_distance(ground_plan(wanted["ell-bent"])) < 0.01
    assert found["ell-bent"][..., 2].max() == pytest.approx(12, abs=0.01)
    assert apart(found["ell-bent"], wanted["ell-bent"]) > 0.05  # its eaves are the starter's, stretched
