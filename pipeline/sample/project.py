"""The bundled sample as an ordinary project: generated input files, and a project file that names them."""

from pathlib import Path

from pipeline.files import replacing
from pipeline.sample.koblenz import write_inputs


def write_project(folder: Path) -> Path:
    inputs = write_inputs(folder)
    lines = [
        "# An illustration: a generated town on the site of Koblenz, not a survey of it.",
        'title = "Koblenz in the 19th century (an illustration)"',
        f'inputs = ["{inputs.buildings.name}"]',
        f'terrain = "{inputs.terrain.name}"',
        f'ground = [{{ file = "{inputs.ground.name}" }}]',
        "max_shapes = 51",
    ]
    path = folder / "koblenz.toml"
    with replacing(path) as stream:
        stream.write("\n".join([*lines, ""]).encode())
    return path
