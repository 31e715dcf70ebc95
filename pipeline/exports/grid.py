"""The coordinates of the exports that GIS and CAD read."""

import pyproj

from pipeline.pack import Pack
from pipeline.sources.projection import Frame


def frame_of(pack: Pack) -> Frame:
    return Frame(pyproj.CRS(pack.about.crs) if pack.about.crs else None, pack.about.origin)


def epsg_of(pack: Pack) -> tuple[int | None, pyproj.CRS | None]:
    """The town's own grid if it has an EPSG code, else its UTM zone; and the system to convert to, if any."""
    crs, middle = frame_of(pack).crs, pack.about.longitude_latitude
    if crs is None or middle is None:
        return None, None
    if code := crs.to_epsg():
        return code, None
    code = (32601 if middle[1] >= 0 else 32701) + int((middle[0] + 180) % 360 // 6)
    return code, pyproj.CRS.from_epsg(code)
