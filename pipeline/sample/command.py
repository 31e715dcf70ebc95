"""The `city-pack sample` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.terminal import printable


def sample(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
    sheet: Annotated[bool, Option("--sheet", help="Draw the town as an engraved map, to trace.")] = False,
) -> None:
    """Write the input files of the Koblenz sample, an illustration."""
    from pipeline.sample.project import write_project
    from pipeline.sample.sheet import write_sheet

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
    print(printable(f"Wrote {write_sheet(folder) if sheet else write_project(folder)}"))
