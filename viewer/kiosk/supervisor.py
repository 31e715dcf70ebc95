"""Runs the kiosk's viewer as a child process, and starts it again when it crashes or hangs.

The child writes a line to its standard output about once a second: `beat` while it draws, and `leave` when it
is meant to stay closed. What it writes to standard error goes to the log.
"""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import IO, NamedTuple

from pipeline.errors import InputError
from pipeline.terminal import printable

_CHILD = "CITY_VIEW_SUPERVISED"
_LOG_BYTES, _LONGEST_LINE = 500_000, 2000  # there is one log of this size, and one older


class Patience(NamedTuple):
    """In seconds."""

    hang: float  # without a beat
    start: float = 180.0  # until the first beat
    first_pause: float = 1.0  # before a restart; it doubles with each failure in a row
    longest_pause: float = 60.0
    healthy: float = 120.0  # of running, after which earlier failures are forgotten
    goodbye: float = 5.0  # for the child to end once asked


def is_supervised() -> bool:
    return os.environ.get(_CHILD) == "1"


class Heart:
    """The child's side."""

    def __init__(self) -> None:
        self._last = -1.0

    def beat(self) -> None:
        """Raises BrokenPipeError once the supervisor is gone, so that no viewer outlives it."""
        if time.monotonic() - self._last >= 0.5:
            self._last = time.monotonic()
            print("beat", flush=True)

    @staticmethod
    def leave() -> None:
        print("leave", flush=True)


class _Child:
    def __init__(self, command: list[str], log: logging.Logger) -> None:
        pipes = subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=pipes, stderr=pipes, env=os.environ | {_CHILD: "1"}
        )
        self.began = self.heard = time.monotonic()
        self.drew = self.left = False
        self.last_words: deque[str] = deque(maxlen=1)
        self._log = log
        sources = (self.process.stdout, self._on_word), (self.process.stderr, self._on_complaint)
        self._readers = [threading.Thread(target=_read, args=source, daemon=True) for source in sources]
        for reader in self._readers:
            reader.start()

    def _on_word(self, word: str) -> None:
        if word == "beat":
            self.heard, self.drew = time.monotonic(), True
        self.left |= word == "leave"

    def _on_complaint(self, line: str) -> None:
        self.last_words.append(line)
        self._log.info("viewer: %s", printable(line))

    def end(self, seconds: float) -> int:
        """Gives it that long to end by itself."""
        if seconds:
            self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        self.process.kill()
        status = self.process.wait()
        for reader in self._readers:
            reader.join(2)
        return status


def _read(stream: IO[bytes], take: Callable[[str], None]) -> None:
    with stream:
        while line := stream.readline(_LONGEST_LINE):
            take(line.decode(errors="replace").rstrip())


def supervise(command: list[str], log_path: Path, patience: Patience) -> None:
    """Until staff leave or a signal comes. Only a refused first start, as for want of a display, is an error."""
    stop, pause, first = threading.Event(), patience.first_pause, True
    with _log_to(log_path) as log, _stopping(stop):
        while not stop.is_set():
            child = _Child(command, log)
            log.info("started the viewer as process %d", child.process.pid)
            hung = _watch(child, patience, stop)
            status = child.end(0 if hung else patience.goodbye)
            if stop.is_set() or child.left:
                break
            if first and status == 2 and not child.drew:
                raise InputError("".join(child.last_words).removeprefix("city-view: "))
            if child.drew and child.heard - child.began > patience.healthy:
                pause = patience.first_pause
            log.info(
                "the viewer %s; starting it again in %g s", "hung" if hung else f"ended with status {status}", pause
            )
            stop.wait(pause)
            pause, first = min(2 * pause, patience.longest_pause), False
        log.info("stopped by %s", "a signal" if stop.is_set() else "the viewer's wish")


def _watch(child: _Child, patience: Patience, stop: threading.Event) -> bool:
    """Waits for the child to end, or for a signal; returns early, with True, if it hangs."""
    while child.process.poll() is None and not stop.wait(0.1):
        if time.monotonic() - child.heard > (patience.hang if child.drew else patience.start):
            return True
    return False


@contextmanager
def _stopping(stop: threading.Event) -> Iterator[None]:
    def on_signal(*_: object) -> None:  # an Event's lock may be held by the code that the signal interrupted
        threading.Thread(target=stop.set).start()

    before = {number: signal.signal(number, on_signal) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _log_to(path: Path) -> Iterator[logging.Logger]:
    """A kiosk on a read-only disk still runs; its log then goes to standard error."""
    handler: logging.Handler
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(path, maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8")
    except OSError as error:
        print(printable(f"{path}: cannot be written: {error.strerror}; the log goes here"), file=sys.stderr)
        handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log = logging.Logger("kiosk")
    log.addHandler(handler)
    try:
        yield log
    finally:
        handler.close()
