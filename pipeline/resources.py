"""Finds the data folders, which lie inside the packages in a wheel and beside them in a checkout."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def _folder(package: str, name: str) -> Path:
    installed = _ROOT / package / name
    return installed if installed.is_dir() else _ROOT / name


ASSETS = _folder("pipeline", "assets")
SHADERS = _folder("viewer", "shaders")
