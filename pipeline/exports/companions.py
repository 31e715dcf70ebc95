"""The files that an export writes beside the one that was asked for."""

import re
import zlib
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import read_bytes


def companion(path: Path, ending: str, mark: bytes) -> Path:
    """A name that needs no quoting in any format. It replaces only a file that begins as ours do."""
    stem = re.sub(r"[^\w.-]", "_", path.stem, flags=re.ASCII)
    if not path.stem.isascii():  # or two names in another alphabet would become one
        stem += f"-{zlib.crc32(path.stem.encode(errors='replace')):08x}"
    beside = path.with_name(stem + ending)
    if beside.exists() and mark not in read_bytes(beside, 200):
        raise InputError(
            f"{beside}: would be written beside {path.name}, but another program's is there; choose another name"
        )
    return beside
