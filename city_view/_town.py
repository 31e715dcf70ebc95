"""The commands' jobs as functions. Heavy libraries are imported by the calls that need them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pipeline.errors import InputError
from pipeline.files import check_output
from pipeline.info import pack_figures
from pipeline.notes import Notes
from pipeline.pack import Pack, read_pack, write_pack
from pipeline.terminal import Progress

if TYPE_CHECKING:
    from PIL.Image import Image

_Path = str | os.PathLike[str]


def build(*inputs: _Path, **settings: Any) -> "Town":
    """From files of footprints, or one project file. The settings are the project file's keys, and override its own."""
    from pipeline.build import build_pack
    from pipeline.project import files_named, settings_given

    chosen, notes = settings_given([Path(path) for path in inputs], settings), Notes()
    pack = build_pack(chosen, notes, Progress())
    return Town(pack, [*map(Path, inputs), *files_named(chosen)], [f"{note.kind}: {note}" for note in notes.items])


def open_pack(path: _Path) -> "Town":
    return Town(read_pack(Path(path)), [], [])


class Town:
    """Made by `build` and `open_pack`."""

    def __init__(self, pack: Pack, sources: list[Path], notes: list[str]) -> None:
        self._pack, self._sources = pack, sources
        self.notes = notes
        """The build's warnings, skips, repairs and fallbacks, as the command prints them."""

    def __repr__(self) -> str:
        return f"<Town {self._pack.about.title!r}, {len(self._pack['id_starts']) - 1:,} buildings>"

    def info(self) -> dict[str, Any]:
        """What `city-pack info --json` prints."""
        return pack_figures(self._pack)

    def save(self, path: _Path) -> None:
        """Write the pack."""
        check_output(Path(path), self._sources)
        write_pack(self._pack, Path(path))

    def export(
        self,
        path: _Path,
        *,
        detail: Literal["shell", "full"] = "shell",
        flatten: bool = False,
        year: int | None = None,
        options: Mapping[str, str] | None = None,
    ) -> None:
        """As `city-pack export`: the file's ending chooses the format."""
        from pipeline.exports.formats import Request, export

        request = Request(Path(path), detail, flatten, year, options)
        request.check()
        check_output(request.path, self._sources)
        export(self._pack, request, Progress())

    def write_templates(self, folder: _Path) -> None:
        """As `city-pack templates`."""
        from pipeline.models.starters import write_starters

        write_starters(self._pack, Path(folder), Progress())

    def render(
        self,
        *,
        size: tuple[int, int] = (1280, 720),
        camera: Sequence[float] | None = None,
        quality: Literal["flat", "low", "medium", "high"] = "high",
        date: str | None = None,
        hour: str | float | None = None,
        year: int | None = None,
        options: Mapping[str, str] | None = None,
    ) -> "Image":
        """A picture, as `city-view --screenshot` makes it. It needs OpenGL 3.3 but no window."""
        from viewer import options as parsers
        from viewer.era import Era
        from viewer.gl import headless_context
        from viewer.quality import QUALITIES
        from viewer.still import render_still

        if quality not in QUALITIES:
            raise InputError(f"quality: {quality!r} is not one of {', '.join(QUALITIES)}")
        chosen = parsers.Options(
            size=parsers.parse_size("x".join(map(str, size))),
            quality=QUALITIES[quality],
            camera=None if camera is None else parsers.parse_camera(",".join(map(str, camera))),
            moment=parsers.parse_moment(date and str(date), None if hour is None else str(hour)),
            era=Era.of(self._pack, year, options),
        )
        context = headless_context()
        try:
            return render_still(context, self._pack, chosen)
        finally:
            context.release()
