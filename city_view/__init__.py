"""Build a town from footprints, open a pack, render a picture and export. docs/python.md is the manual."""

from city_view._town import Town, build, open_pack
from pipeline.errors import InputError

__all__ = ["InputError", "Town", "build", "open_pack"]
