"""The `city-pack sample` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pipeline.errors import InputError
from pipeline.limits import MAX_FEATURES
from pipeline.terminal import printable


def sample(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the files.")],
    sheet: Annotated[bool, Option("--sheet", help="Draw the town as an engraved map, to trace.")] = False,
    buildings: Annotated[
        int | None, Option(metavar="N", help="Generate a town of this many buildings instead, for stress tests.")
    ] = None,
    seed: Annotated[int | None, Option(help="Varies the town that --buildings generates; default 0.")] = None,
) -> None:
    """Write the input files of the Koblenz sample, an illustration, or of a generated town of any size."""
    if buildings is None and seed is not None:
        raise InputError("--seed: varies a generated town; give --buildings too")
    if buildings is not None and sheet:
        raise InputError("--sheet: draws only the Koblenz sample; leave out --buildings")
    if buildings is not None and not 1 <= buildings <= MAX_FEATURES:
        raise InputError(f"--buildings: {buildings:,} is not between 1 and {MAX_FEATURES:,}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
    if buildings:
        from pipeline.generate.town import write_town

        written = write_town(folder, buildings, seed or 0)
    else:
        from pipeline.sample.project import write_project
        from pipeline.sample.sheet import write_sheet

        written = write_sheet(folder) if sheet else write_project(folder)
    print(printable(f"Wrote {written}"))
