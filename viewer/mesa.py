"""Calls that ModernGL lacks, for Mesa's software renderer. They exist on Linux only."""

import ctypes
import sys
from contextlib import suppress
from functools import cache

import moderngl
import numpy as np
from PIL import Image

_RENDERBUFFER, _DEPTH_COMPONENT32F = 0x8D41, 0x8CAC
_TEXTURE_2D, _TEXTURE_2D_ARRAY, _RGBA8, _RGBA, _BYTES = 0x0DE1, 0x8C1A, 0x8058, 0x1908, 0x1401


@cache
def _library() -> ctypes.CDLL | None:
    with suppress(OSError):
        return ctypes.CDLL("libGL.so.1") if sys.platform == "linux" else None
    return None


def use_float_depth(buffer: moderngl.Renderbuffer) -> None:
    """Mesa tests a float twice as fast as the usual 24 bits."""
    if library := _library():
        library.glBindRenderbuffer(_RENDERBUFFER, buffer.glo)
        library.glRenderbufferStorageMultisample(_RENDERBUFFER, buffer.samples, _DEPTH_COMPONENT32F, *buffer.size)


def write_mipmaps(texture: moderngl.Texture | moderngl.TextureArray, pixels: np.ndarray, unit: int) -> bool:
    """From its RGBA pixels, eight times as fast as Mesa makes them. An array's sides are powers of two. Returns
    whether it could."""
    if not (library := _library()):
        return False
    texture.use(unit)
    width, height, *layers = texture.size
    stacked, level = layers[0] if layers else 1, 0
    # As CMYK, because Pillow would weigh the other channels by an alpha.
    picture = Image.frombuffer("CMYK", (width, height * stacked), pixels, "raw", "CMYK", 0, 1)
    while max(width, height) > 1:
        factors = min(width, 2), min(height, 2)
        width, height, level = width // factors[0], height // factors[1], level + 1
        picture = picture.reduce(factors, (0, 0, width * factors[0], height * factors[1] * stacked))
        if layers:
            library.glTexImage3D(
                _TEXTURE_2D_ARRAY, level, _RGBA8, width, height, stacked, 0, _RGBA, _BYTES, picture.tobytes()
            )
        else:
            library.glTexImage2D(_TEXTURE_2D, level, _RGBA8, width, height, 0, _RGBA, _BYTES, picture.tobytes())
    return True
