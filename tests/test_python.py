"""The Python API, as docs/python.md shows it."""

import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import city_view
from tests.support import ROOT, write_geojson
from tests.towns import SCENE


def test_the_manuals_example_runs(tmp_path):
    write_geojson(tmp_path / "town.geojson", SCENE)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert (done.stdout, done.stderr) == (f"{len(SCENE)}\n", "")
    picture = np.array(Image.open(tmp_path / "town.png"))
    assert (picture.shape, picture.std() > 20) == ((360, 640, 3), True)
    assert {"town.glb", "art", "town.pack"} < {path.name for path in tmp_path.iterdir()}
    assert city_view.open_pack(tmp_path / "town.pack").info()["title"] == "Old town"


def test_settings_override_a_project_file_and_mistakes_are_named(tmp_path):
    source = write_geojson(tmp_path / "a.geojson", SCENE | {"bad": (SCENE["ell"][0].exterior.centroid, {})})
    (project := tmp_path / "a.toml").write_text('inputs = "a.geojson"\ntitle = "A"\nfit = "rigid"\n')
    town = city_view.build(project, title="B", max_shapes=np.int64(1), models=tmp_path)
    assert [town.info()[key] for key in ("title", "fit", "shapes")] == ["B", "rigid", 1]
    assert any(note.startswith("warning: ") and "holds no .glb" in note for note in town.notes)
    for call, message in [
        (lambda: city_view.build(source, max_shape=3), "did you mean `max_shapes`"),
        (lambda: city_view.build(source, fit="bent"), "fit"),
        (lambda: city_view.build(), "name a file"),
        (lambda: city_view.open_pack(source), "not a city-view pack"),
        (lambda: town.export(source), "is also an input"),
        (lambda: town.export(tmp_path / "a.glb", detail="most"), "'most'"),
        (lambda: town.render(quality="best"), "'best'"),
        (lambda: town.render(camera=(1, 2, 3)), "six numbers"),
    ]:
        with pytest.raises(city_view.InputError, match=message):
            call()


def test_importing_it_is_light():
    script = "import sys, city_view; print({'scipy', 'numba', 'shapely', 'moderngl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
