"""Builds the sample into the user's cache, once for each version of the program."""

import hashlib
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from pipeline.errors import InputError
from pipeline.pack import Pack, read_pack, write_pack
from pipeline.resources import ASSETS
from pipeline.terminal import say, showing_progress


def sample_pack() -> Pack:
    folder = platformdirs.user_cache_path("city-view", appauthor=False)
    path = folder / f"koblenz-{_fingerprint()}.pack"
    intro = "There is no koblenz.pack here, so this is the bundled sample, an illustration of Koblenz"
    with suppress(InputError):
        pack = read_pack(path)
        say(f"{intro}, from {path}")
        return pack
    say(f"{intro}. Building it into {path}; the first build also compiles, for up to a minute.")
    pack = _build()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_pack(pack, path)
        for old in set(folder.glob("koblenz-????????????.pack")) - {path}:
            old.unlink()
    except (InputError, OSError) as error:
        say(f"It could not be kept for next time: {error}")
    return pack


def _fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted([*Path(__file__).parent.parent.rglob("*.py"), *ASSETS.rglob("*.toml")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _build() -> Pack:
    from pipeline.build import build_pack
    from pipeline.notes import Notes
    from pipeline.project import read_project
    from pipeline.sample.project import write_project

    with tempfile.TemporaryDirectory() as folder, showing_progress() as progress:
        progress.stage("Drawing the town plan")
        return build_pack(read_project(write_project(Path(folder))), Notes(), progress)
