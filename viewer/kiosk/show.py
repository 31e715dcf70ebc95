"""The exhibit, whole: a visit, its screen and the finger on it."""

import moderngl

from pipeline.exhibit.records import Stop
from viewer.canvas import Canvas
from viewer.kiosk.finger import Finger
from viewer.kiosk.screen import Screen
from viewer.kiosk.visit import Visit
from viewer.stage import Stage


class Show:
    def __init__(
        self,
        ctx: moderngl.Context,
        stage: Stage,
        size: tuple[int, int],
        language: str | None = None,
        *,
        stops: list[Stop] | None = None,
        film: bool = False,
    ) -> None:
        """It begins in the stage's year. `stops` stand in for the pack's."""
        self._stage, renderer = stage, stage.renderer
        self.visit = Visit(renderer.pack, renderer.era, renderer.moment, size[0] / size[1], language, stops)
        self.screen = Screen(ctx, self.visit, film)
        self.finger = Finger(self.visit, self.screen)
        self._last: float | None = None

    def draw(self, size: tuple[int, int], now: float) -> Canvas:
        """One frame; `now` is in seconds on any steady clock."""
        visit, passed, self._last = self.visit, 0.0 if self._last is None else now - self._last, now
        visit.aspect = size[0] / size[1]
        self.finger.settle()
        visit.advance(passed)
        canvas = self._stage.draw(size, visit.camera, now, visit.era)
        self.screen.draw(size, passed)
        return canvas

    def release(self) -> None:
        self.screen.release()
