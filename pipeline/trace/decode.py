"""PNG, JPEG and TIFF of any depth, as upright 8-bit RGBA."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, JpegImagePlugin, PngImagePlugin, TiffImagePlugin

from pipeline.errors import InputError
from pipeline.files import read_bytes

MAX_PIXELS = 400_000_000
_STRIP = 4_000_000  # pixels converted at a time
_SIGNATURES = {b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG"} | dict.fromkeys(
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], "TIFF"
)


def format_of(path: Path) -> str:
    """By content, so that no decoder but these three ever sees the file."""
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    head = read_bytes(path, 4)
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            return name
    raise InputError(f"{path}: is {'not a PNG, JPEG or TIFF picture' if head else 'empty'}")


def stored_size(path: Path) -> tuple[tuple[int, int], int]:
    """Width and height as stored, and the EXIF orientation, from the header."""
    if format_of(path) == "TIFF":
        with open_tiff(path) as tiff:
            size, orientation = (tiff.width, tiff.height), _tiff_orientation(path)
    else:
        with _open_plain(path) as image:
            # The PNG reader's own method would decode the whole picture in search of a late EXIF chunk.
            size, orientation = image.size, Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1)
    if size[0] * size[1] > MAX_PIXELS:
        raise InputError(
            f"{path}: has {size[0]:,} by {size[1]:,} pixels and the limit is {MAX_PIXELS // 10**6} megapixels; "
            "reduce it or cut it into sheets"
        )
    return size, orientation if orientation in range(1, 9) else 1


def decode(path: Path, orientation: int) -> np.ndarray:
    """(height, width, 4). Declared no-data is transparent."""
    pixels = _decode_tiff(path) if format_of(path) == "TIFF" else _decode_plain(path)
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """Blind to the files beside it: GDAL would open a mask or overview file with any driver, even a remote one."""
    import rasterio  # type: ignore[import-untyped, unused-ignore]

    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_CACHEMAX=64 << 20):
            warnings.simplefilter("ignore")
            with rasterio.open(path.resolve(), driver="GTiff", GEOREF_SOURCES="INTERNAL") as tiff:
                yield tiff
    except (rasterio.errors.RasterioError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read as a TIFF picture: it is damaged or cut short") from error


@contextmanager
def _open_plain(path: Path) -> Iterator[Image.Image]:
    """The readers are named directly because `Image.open` has a size limit of its own, for the whole process."""
    kind = format_of(path)
    reader = PngImagePlugin.PngImageFile if kind == "PNG" else JpegImagePlugin.JpegImageFile
    try:
        with warnings.catch_warnings(), reader(path) as image:
            warnings.simplefilter("ignore")
            yield image
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise InputError(f"{path}: cannot be read as a {kind} picture: it is damaged or cut short") from error


def _tiff_orientation(path: Path) -> int:
    try:
        with TiffImagePlugin.TiffImageFile(path) as image:
            return image.tag_v2.get(ExifTags.Base.Orientation, 1)
    except (OSError, SyntaxError, ValueError):  # a layout that only GDAL knows
        return 1


def _strips(width: int, height: int) -> list[tuple[int, int]]:
    rows = max(_STRIP // width, 1)
    return [(top, min(top + rows, height)) for top in range(0, height, rows)]


def _decode_plain(path: Path) -> np.ndarray:
    with _open_plain(path) as image:
        pixels = np.full((image.height, image.width, 4), 255, np.uint8)
        deep = image.mode.startswith("I")
        white = _white_of(np.max(image.getextrema()), True) if deep else 255
        for top, bottom in _strips(*image.size):
            strip = image.crop((0, top, image.width, bottom))
            if deep:
                grey = np.asarray(strip)
                pixels[top:bottom, :, :3] = _eight_bit(grey, white)[..., None]
                pixels[top:bottom, :, 3] = 255 * (grey != image.info.get("transparency", -1))
            else:
                pixels[top:bottom] = np.asarray(strip.convert("RGBA"))
    return pixels


def _decode_tiff(path: Path) -> np.ndarray:
    with open_tiff(path) as tiff:
        roles = [role.name for role in tiff.colorinterp]
        bands = [1, 2, 3] if tiff.count - roles.count("alpha") >= 3 else [1]
        windows = [(rows, (0, tiff.width)) for rows in _strips(tiff.width, tiff.height)]
        kind = np.dtype(tiff.dtypes[0] if "complex" not in tiff.dtypes[0] else complex).kind
        if kind == "c":
            raise InputError(f"{path}: holds complex numbers, not a picture")
        palette, white = None, 255.0
        if roles[0] == "palette":
            palette = np.zeros((65536, 3), np.uint8)
            for index, colour in tiff.colormap(1).items():
                palette[index] = colour[:3]
        elif bits := tiff.tags(1, "IMAGE_STRUCTURE").get("NBITS"):
            white = 2.0 ** int(bits) - 1
        elif tiff.dtypes[0] != "uint8":
            tops = [np.nan_to_num(tiff.read(bands, window=w, masked=True).filled(0), posinf=0).max() for w in windows]
            white = _white_of(max(tops), kind != "f")
        inverted = palette is None and tiff.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
        pixels = np.empty((tiff.height, tiff.width, 4), np.uint8)
        for window in windows:
            values, strip = np.moveaxis(tiff.read(bands, window=window), 0, -1), pixels[slice(*window[0])]
            colours = _eight_bit(values, white) if palette is None else palette[values[..., 0]]
            strip[..., :3] = 255 - colours if inverted else colours
            strip[..., 3] = tiff.dataset_mask(window=window) * np.isfinite(values).all(axis=-1)
    return pixels


def _white_of(brightest: float, whole: bool) -> float:
    """Scanners put 10, 12 or 14 bits into 16, so white is the top of the bits that are in use."""
    if not whole and brightest <= 1:
        return 1.0
    return 2.0 ** max(int(brightest).bit_length(), 8) - 1


def _eight_bit(values: np.ndarray, white: float) -> np.ndarray:
    if values.dtype == np.uint8 and white == 255:
        return values
    return (np.nan_to_num(values.astype(np.float32)).clip(0, white) * (255 / white) + 0.5).astype(np.uint8)
