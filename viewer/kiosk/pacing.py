"""Chooses how much quality the hardware can afford at the kiosk's frame rate."""

from statistics import median
from typing import NamedTuple

from viewer.quality import QUALITIES, Quality

_JUDGED_OVER, _LEAST_FRAMES = 2.0, 5  # seconds, and frames
_LATE, _EASY = 1.1, 0.5  # shares of a frame's time above which quality falls, and below which it may rise
_PATIENCE, _MOST_PATIENCE = 10.0, 3600.0  # seconds of ease before a rise; it doubles whenever a rise is undone


class Level(NamedTuple):
    quality: Quality
    scale: float  # of the town's picture; panels and text always have the screen's own pixels


def levels_for(best: Quality, keep: bool) -> list[Level]:
    """From the best down. To `keep` the quality, only the scale gives way."""
    names = list(QUALITIES)
    lower = [] if keep else [QUALITIES[name] for name in reversed(names[1 : names.index(best.name)])]
    qualities = [best, *lower]
    return [
        *(Level(quality, 1.0) for quality in qualities),
        *(Level(qualities[-1], scale) for scale in (0.8, 0.64, 0.5)),
    ]


class Pacer:
    def __init__(self, levels: list[Level], fps: float) -> None:
        self._levels, self.period = levels, 1 / fps
        self._number, self._patience, self._easy_for, self._rose = 0, _PATIENCE, 0.0, False
        self._times: list[float] = []

    @property
    def level(self) -> Level:
        return self._levels[self._number]

    def record(self, seconds: float) -> None:
        """The time that a frame's work took, without any waiting."""
        self._times.append(seconds)
        spent = sum(max(time, self.period) for time in self._times)
        if spent < _JUDGED_OVER or len(self._times) < _LEAST_FRAMES:
            return
        load, self._times = median(self._times) / self.period, []
        self._easy_for = (self._easy_for + spent) * (load < _EASY)
        if load > _LATE and self._number < len(self._levels) - 1:
            self._patience = min(self._patience * (2 if self._rose else 1), _MOST_PATIENCE)
            self._number, self._rose = self._number + 1, False
        elif self._easy_for >= self._patience and self._number > 0:
            self._number, self._easy_for, self._rose = self._number - 1, 0.0, True
