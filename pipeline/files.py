"""Reading text in whatever encoding it marks, and writing files whole or not at all."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pipeline.errors import InputError
from pipeline.limits import MAX_BYTES, require_at_most

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, count: int = -1) -> bytes:
    """A file's content, or its first `count` bytes."""
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def read_whole(path: Path) -> bytes:
    """The content of a file that is to be parsed in memory."""
    with suppress(OSError):  # reading reports it
        require_at_most(MAX_BYTES, path.stat().st_size, path, "bytes", "cut out the part that you need")
    return read_bytes(path, -1 if path.is_file() else MAX_BYTES)


def read_text(path: Path) -> str:
    """Text in UTF-8, or in the encoding that a byte-order mark announces."""
    data = read_whole(path)
    return decode(data, marked_encoding(data) or "utf-8", path).replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    """By the byte-order mark, or else by the zeros in an opening ASCII letter."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    zeros = tuple(byte == 0 for byte in data[:4])
    wide: dict[tuple[bool, ...], str] = {(False, True, True, True): "utf-32-le", (True, True, True, False): "utf-32-be"}
    narrow: dict[tuple[bool, ...], str] = {(False, True): "utf-16-le", (True, False): "utf-16-be"}
    return wide.get(zeros) or narrow.get(zeros[:2])


def decode(data: bytes, encoding: str, path: Path, advice: str = "save the file as UTF-8") -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}: line {line} is not {encoding.upper()} text; {advice}") from error


def sidecar(path: Path, suffix: str) -> Path | None:
    return next((found for end in (suffix, suffix.upper()) if (found := path.with_suffix(end)).is_file()), None)


def is_encoding(name: str) -> bool:
    try:
        b"text".decode(name)
    except (LookupError, ValueError):
        return False
    return True


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` once it is complete. On any failure the old file stays."""
    target = path.resolve()  # write through a link instead of replacing it
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_output(path: Path, inputs: list[Path]) -> None:
    """Refuse, before any long work, an output that cannot be written or would destroy an input."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file to write")
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {path.parent} does not exist")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is also an input; choose another name for the output")
