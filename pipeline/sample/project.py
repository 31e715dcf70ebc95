"""The bundled sample as an ordinary project: generated input files, and a project file that names them."""

from pathlib import Path

from pipeline.files import replacing
from pipeline.resources import ASSETS
from pipeline.sample.koblenz import write_inputs


def write_project(folder: Path) -> Path:
    write_inputs(folder)
    with replacing(path := folder / "koblenz.toml") as stream:
        stream.write((ASSETS / "koblenz-project.toml").read_bytes())
    return path
