"""What a layer of streets, water or trees holds that cannot be used."""

from functools import lru_cache

from pipeline.notes import Notes
from pipeline.sources.attributes import read_ids
from pipeline.sources.formats import reader_of
from pipeline.sources.layer import Layer
from pipeline.sources.values import as_text, is_blank, parse_length

_LARGEST = 500.0  # metres of width or height


def report_unusable(layer: Layer, notes: Notes) -> None:
    if reader_of(layer.path.name) == "osm":  # its streets come unasked, and are not the user's to mend
        return
    for remark in layer.remarks:
        notes.add("warning", layer.path, None, remark)
    if layer.dimension < 0:
        notes.add("warning", layer.path, None, "has no geometry, so nothing of it is on the ground")
    ids = read_ids(layer)
    for row, fault in layer.faults.items():
        notes.add("warning", layer.path, ids[row], f"{fault}; it is left off the ground")
    for key, values in layer.columns.items():
        if key.strip().lower() in ("width", "height"):
            for name, value in zip(ids, values, strict=True):
                if not is_blank(value) and not _is_size(as_text(value)):
                    cause = f"{key} {as_text(value)[:60]!r} is not a length under {_LARGEST:g} m; it is ignored"
                    notes.add("warning", layer.path, name, cause)


@lru_cache(1024)
def _is_size(text: str) -> bool:
    try:
        return 0 <= parse_length(text) < _LARGEST
    except ValueError:
        return False
