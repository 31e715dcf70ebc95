"""Turns one pointer's presses and moves into taps and drags, and those into what the visitor meant."""

from typing import Any

import numpy as np

from viewer.kiosk import art
from viewer.kiosk.screen import Control, Screen
from viewer.kiosk.visit import Visit
from viewer.sprites import Box

_SLOP = 14.0  # points that a finger may slip in a tap
_SNAP = 16.0  # points within which the slider falls onto a period
_TOWN = Control("town")


class Finger:
    """Positions are in pixels from the top left."""

    def __init__(self, visit: Visit, screen: Screen) -> None:
        self._visit, self._screen = visit, screen
        self._held: Control | None = None
        self._box: Box = (0, 0, 1, 1)
        self._start = self._last = np.zeros(2)
        self._dragging = self._woke = False
        self._year: int | None = None

    def press(self, x: float, y: float) -> None:
        visit, screen = self._visit, self._screen
        self._woke = visit.attracting or visit.countdown is not None  # such a touch presses nothing
        visit.touch()
        self._held, self._box = (None if self._woke else screen.control_at(x, y)) or (_TOWN, self._box)
        self._start = self._last = np.array([x, y])
        self._dragging, screen.pressed = False, self._held
        self._slide(x)

    def move(self, x: float, y: float) -> None:
        if self._held is None or self._visit.attracting:
            return
        visit, screen, here = self._visit, self._screen, np.array([x, y])
        self._dragging |= bool(np.hypot(*(here - self._start)) > _SLOP * screen.unit)
        self._slide(x)
        if not self._dragging:
            return
        visit.touch()
        dx, dy = (here - self._last).tolist()
        self._last = here
        if self._held.name == "card":
            screen.scroll -= dy
        elif self._held.name in ("town", "sight"):
            visit.stop_tour()
            visit.pilot.drag(dx / screen.size[1], dy / screen.size[1])

    def release(self, x: float, y: float) -> None:
        held, self._held, self._screen.pressed = self._held, None, None
        if held is None or self._woke or self._visit.attracting:
            return
        self._visit.touch()
        under = self._screen.control_at(x, y)
        if not self._dragging or (held.name not in ("town", "sight") and under and under[0] == held):
            self._tap(held.name, held.value)

    def wheel(self, notches: float) -> None:
        self._visit.touch()
        if notches and not self._visit.pilot.is_moving:
            self._tap("closer" if notches > 0 else "further", None)

    def settle(self) -> None:
        """Once a frame: however many moves came, the town changes once."""
        if self._year is not None and not self._visit.attracting:
            self._visit.show(self._visit.era._replace(year=self._year))
        self._year = None

    def _slide(self, x: float) -> None:
        exhibit, unit = self._visit.exhibit, self._screen.unit
        if self._held != Control("year") or exhibit.years is None:
            return
        (first, last), length = exhibit.years, self._box[2] - 2 * art.SLIDER_INSET * unit
        year = first + (last - first) * min(max((x - self._box[0] - art.SLIDER_INSET * unit) / length, 0), 1)
        nearest = min([first, last, *(period.year for period in exhibit.periods)], key=lambda mark: abs(mark - year))
        self._year = nearest if abs(nearest - year) * length <= _SNAP * unit * (last - first) else round(year)

    def _tap(self, name: str, value: Any) -> None:
        visit, (x, y), (width, height) = self._visit, self._start.tolist(), self._screen.size
        if name == "language":
            visit.language = value
        elif name == "tour":
            visit.stop_tour() if visit.touring else visit.start_tour()
        elif name == "home":
            visit.go_home()
        elif name == "close":
            visit.card = None
        elif name == "option":
            visit.show(visit.era.choosing(*value))
        elif name == "sight":
            visit.open(value)
        elif name == "town":
            visit.tap(2 * x / width - 1, 1 - 2 * y / height)
        elif name in ("closer", "further"):
            visit.stop_tour()
            visit.pilot.zoom(name == "closer")
        elif name in ("walk", "fly"):
            visit.stop_tour()
            visit.pilot.set_walking(name == "walk")
        elif name == "map":
            left, top, side, _ = self._box
            visit.stop_tour()
            visit.card = None
            visit.pilot.jump_to(self._screen.minimap.place((x - left) / side, (y - top) / side))
