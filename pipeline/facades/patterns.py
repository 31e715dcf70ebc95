"""Generates the textures. Each repeats seamlessly and has rows from the bottom.

Red, green and blue hold the square root of a linear colour. Alpha says how far that is a tone, which
multiplies a material's own colour (a quarter meaning no change), instead of a colour of its own.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.layout import PATTERN_SIDE

_V, _U = (np.mgrid[:PATTERN_SIDE, :PATTERN_SIDE] + 0.5) / PATTERN_SIDE
_Tone = tuple[Floats, Floats | float]  # the tone, and the share that is mortar


def _noise(seed: int, across: float, up: float | None = None) -> Floats:
    """Smooth noise of unit deviation, with about so many features each way."""
    frequency = np.fft.fftfreq(PATTERN_SIDE, 1 / PATTERN_SIDE)
    envelope = np.exp(-((frequency[None] / across) ** 2) - (frequency[:, None] / (up or across)) ** 2)
    field = np.fft.ifft2(np.fft.fft2(np.random.default_rng(seed).normal(size=_U.shape)) * envelope).real
    return (field - field.mean()) / field.std()


def _courses(seed: int, columns: int, rows: int, ragged: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """Units laid in bond: the place within one, across and up, and a random number for each."""
    rng = np.random.default_rng(seed)
    row, up = np.divmod((_V * rows + 0.04 * ragged * _noise(seed, 2 * columns)) % rows, 1)
    row = row.astype(int) % rows
    wander = ragged * 0.22 * np.sin(2 * np.pi * (_U * (columns // 2 + 1) + rng.random(rows)[row]))
    column, across = np.divmod(_U * columns + row / 2 + ragged * rng.random(rows)[row] + wander, 1)
    return across, up, rng.normal(size=(rows, columns))[row, column.astype(int) % columns].clip(-2, 2)


def _joint(place: Floats, width: float) -> Floats:
    return np.clip(1.5 - np.minimum(place, 1 - place) / (width / 2), 0, 1)


def _plaster() -> _Tone:
    return 1 + 0.022 * _noise(1, 4) + 0.016 * _noise(2, 22, 3) + 0.016 * _noise(3, 70), 0


def _brick() -> _Tone:
    across, up, luck = _courses(4, 8, 26)
    return 1 + 0.15 * luck + 0.05 * _noise(5, 60), 0.8 * np.maximum(_joint(across, 0.04), _joint(up, 0.13))


def _ashlar() -> _Tone:
    across, up, luck = _courses(6, 4, 8)
    joint = np.maximum(_joint(across, 0.014), _joint(up, 0.03))
    return (1 + 0.05 * luck + 0.025 * _noise(7, 50) + 0.02 * _noise(8, 8)) * (1 - 0.32 * joint), 0


def _rubble() -> _Tone:
    across, up, luck = _courses(9, 7, 14, ragged=1)
    return 1 + 0.14 * luck + 0.06 * _noise(10, 45), 0.5 * np.maximum(_joint(across, 0.07), _joint(up, 0.14))


def _slate() -> _Tone:
    across, up, luck = _courses(11, 12, 16)
    shade = (1 - 0.45 * np.clip((up - 0.8) * 5, 0, 1)) * (1 - 0.3 * _joint(across, 0.07))
    return (1 + 0.11 * luck + 0.06 * _noise(12, 5)) * shade, 0


def _tile() -> _Tone:
    across, up, luck = _courses(13, 14, 12)
    round_end = np.clip((0.9 * (2 * across - 1) ** 4 * 0.4 - up) * 12 + 0.5, 0, 1)
    shade = (1 - 0.5 * np.clip((up - 0.72) * 4, 0, 1)) * (1 - 0.3 * _joint(across, 0.1)) * (1 - 0.35 * round_end)
    return (1 + 0.11 * luck + 0.06 * _noise(14, 5)) * shade, 0


def _cobble() -> _Tone:
    across, up, luck = _courses(15, 11, 16, ragged=1)
    dome = np.clip(1.12 - (2 * across - 1) ** 6 - (2 * up - 1) ** 4, 0, 1) ** 0.6
    return (1 + 0.13 * luck + 0.04 * _noise(16, 70)) * (0.42 + 0.58 * dome) * (0.93 + 0.14 * up), 0


def _boards() -> _Tone:
    across, _, luck = _courses(17, 10, 1)
    return (1 + 0.08 * luck + 0.06 * _noise(18, 70, 3)) * (1 - 0.45 * _joint(across, 0.08)), 0


def _seams() -> _Tone:
    across, _, luck = _courses(19, 6, 1)
    return (1 + 0.03 * luck + 0.04 * _noise(20, 14, 3)) * (1 - 0.3 * _joint(across, 0.07)), 0


def _grain() -> _Tone:
    return 1 + 0.09 * _noise(21, 4) + 0.08 * _noise(22, 14) + 0.09 * _noise(23, 60), 0


# Each with the metres after which it repeats.
PATTERNS: dict[str, tuple[Callable[[], _Tone], float]] = {
    "plain": (lambda: (np.ones(_U.shape), 0), 1.0),
    "grain": (_grain, 5.0),
    "plaster": (_plaster, 6.0),
    "brick": (_brick, 2.0),
    "ashlar": (_ashlar, 3.4),
    "rubble": (_rubble, 3.0),
    "slate": (_slate, 3.0),
    "tile": (_tile, 2.8),
    "cobble": (_cobble, 2.2),
    "boards": (_boards, 2.0),
    "seams": (_seams, 3.4),
}
_MORTAR = np.array([0.56, 0.54, 0.49])


def generate(name: str) -> np.ndarray:
    tone, mortar = PATTERNS[name][0]()
    mortar = np.broadcast_to(mortar, tone.shape)[..., None]
    colour = np.sqrt(np.maximum(tone / tone.mean(), 0) / 4)[..., None] * (1 - mortar) + _MORTAR * mortar
    return np.round(255 * np.concatenate([colour, 1 - mortar], axis=2).clip(0, 1)).astype(np.uint8)


def load_picture(path: Path) -> np.ndarray:
    try:
        with Image.open(path, formats=("PNG", "JPEG")) as picture:
            pixels = np.array(picture.convert("RGB").resize((PATTERN_SIDE,) * 2, Image.Resampling.LANCZOS))[::-1]
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"{path}: a material names this picture, but it is missing or not a PNG or JPEG") from error
    return np.dstack([np.round(255 * (pixels / 255) ** 1.1), np.zeros(_U.shape)]).astype(np.uint8)
