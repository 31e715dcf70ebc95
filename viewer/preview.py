"""Shows a style on test footprints, and rebuilds them whenever its file is saved."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from pipeline.build import build_pack
from pipeline.errors import InputError
from pipeline.files import read_text
from pipeline.notes import Notes
from pipeline.pack import Pack
from pipeline.resources import ASSETS
from pipeline.settings import GroundLayer, Settings
from pipeline.tables import read_toml
from pipeline.terminal import Progress, say

_POLL = 0.25  # seconds


class StylePreview:
    """Call it once a frame. Building goes on in a thread, so the window stays alive meanwhile."""

    def __init__(self, path: Path) -> None:
        self._path, self._stamp = path, self._read_stamp(path)
        self._workers = ThreadPoolExecutor(1)
        self._pending: Future[Pack] | None = None
        self._polled = 0.0

    @staticmethod
    def _read_stamp(path: Path) -> str | None:
        """The text itself: editors save by renaming, and clocks can be coarser than two saves."""
        try:
            return read_text(path)
        except InputError:
            return None

    def first_pack(self) -> Pack:
        if "inputs" in read_toml(self._path):
            raise InputError(f"{self._path}: is a project, not a style; build it with `city-pack build` first")
        return self._build()

    def _build(self) -> Pack:
        settings = Settings(
            inputs=(ASSETS / "preview" / "footprints.geojson",),
            ground=(GroundLayer(ASSETS / "preview" / "streets.geojson", kind="street"),),
            style=(str(self._path),),
            title=self._path.name,
        )
        return build_pack(settings, Notes(), Progress())

    def __call__(self) -> Pack | str | None:
        if self._pending is not None:
            if not self._pending.done():
                return None
            finished, self._pending = self._pending, None
            try:
                return finished.result()
            except InputError as error:
                say(error)
                return str(error)
        if time.monotonic() > self._polled + _POLL:
            self._polled, stamp = time.monotonic(), self._read_stamp(self._path)
            if stamp != self._stamp:
                self._stamp, self._pending = stamp, self._workers.submit(self._build)
        return None
