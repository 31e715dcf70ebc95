"""What both commands share: progress on stderr, and one line for an error."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from pipeline.errors import InputError

_Item = TypeVar("_Item")


def printable(text: object) -> str:
    """Users' text with control characters spelled out, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def say(text: object) -> None:
    print(printable(text), file=sys.stderr)


def run_command(name: str, command: Callable[..., object]) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        command(prog_name=name)
    except InputError as error:
        say(f"{name}: {error}")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


class Progress:
    """Reports stages to nobody. `showing_progress` gives one that draws them."""

    def stage(self, name: str, total: int | None = None) -> None:
        """Begin a stage of `total` steps, or of unknown length."""

    def advance(self, steps: int) -> None:
        """Count steps of the present stage."""

    def each(self, name: str, items: Sequence[_Item]) -> Iterator[_Item]:
        self.stage(name, len(items))
        for i, item in enumerate(items, 1):
            yield item
            if i % 64 == 0:
                self.advance(64)


_showing: list[Progress] = []


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A bar on a terminal; nothing where stderr goes to a file. An inner call shares the outer one's bar."""
    if _showing or not sys.stderr.isatty():
        yield _showing[0] if _showing else Progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:

        class Bar(Progress):
            def stage(self, name: str, total: int | None = None) -> None:
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(printable(name), total=total)

            def advance(self, steps: int) -> None:
                bar.advance(bar.task_ids[0], steps)

        _showing.append(Bar())
        try:
            yield _showing[0]
        finally:
            _showing.clear()
