"""Turns what editors and Overpass save into the plain OpenStreetMap XML that osmium understands.

osmium reads few encodings, keeps objects that an editor marked as deleted, and ignores the positions
that Overpass writes into ways and relations for `out geom`.
"""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from pipeline.errors import InputError
from pipeline.sources.archive import read_unpacked
from pipeline.sources.markup import parse_xml, text_of, xml_text
from pipeline.sources.reading import Reading

_UNUSUAL = re.compile(r"action\s*=|visible\s*=\s*.false|<nd\s[^>]*lat\s*=|<remark|<center|<osm(?![^>]*\sversion)")
_KINDS = ("node", "way", "relation")
_FIRST_MADE_UP_ID = -(10**15)  # below any that an editor gives


def plain_osm_xml(path: Path, reading: Reading, remarks: list[str]) -> bytes:
    text = xml_text(read_unpacked(path), path, reading, remarks)
    try:
        if text.lstrip().startswith("{"):
            root = _from_json(json.loads(text, strict=False))
        elif _UNUSUAL.search(text):
            root = parse_xml(text, path)
        else:
            return text.encode()
        if root.tag != "osm":
            raise InputError(f"{path}: is <{root.tag}>, not a whole OpenStreetMap file; save the data, not the changes")
        remarks += [f"Overpass remarks, so it may be incomplete: {text_of(x)[:200]}" for x in root.iterfind("remark")]
        return tostring(_tidied(root), encoding="utf-8")
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as OpenStreetMap data: a bad or missing value: {error}") from error


def _tidied(root: Element) -> Element:
    """Each object once, in its latest version and with its fullest content, unless that is deleted."""
    objects: dict[tuple[str, str], Element] = {}
    for item in sorted((x for x in root if x.tag in _KINDS), key=lambda x: (int(x.get("version", 0)), len(x))):
        objects[item.tag, item.attrib["id"]] = item
    for relation in [item for item in objects.values() if item.tag == "relation"]:
        for member in relation.iterfind("member"):
            if len(member):
                way = objects.setdefault(("way", member.attrib["ref"]), Element("way", id=member.attrib["ref"]))
                if way.find("nd") is None:
                    way.extend(member)
                del member[:]
    made_up: dict[tuple[str, str], str] = {}
    for point in [nd for item in objects.values() for nd in item.iterfind("nd")]:
        place = point.attrib.pop("lon", ""), point.attrib.pop("lat", "")
        ref = point.attrib.setdefault("ref", made_up.setdefault(place, str(_FIRST_MADE_UP_ID - len(made_up))))
        if all(place):
            objects.setdefault(("node", ref), Element("node", id=ref, lon=place[0], lat=place[1]))
    tidy = Element("osm", version="0.6")
    for item in objects.values():
        if item.get("action") != "delete" and item.get("visible") != "false":
            item[:] = [child for child in item if child.tag in ("tag", "nd", "member")]
            tidy.append(item)
    return tidy


def _from_json(document: Any) -> Element:
    root = Element("osm")
    if "remark" in document:
        SubElement(root, "remark").text = str(document["remark"])
    for described in document["elements"]:
        item = SubElement(root, described["type"], _attributes(described, "id", "lon", "lat", "version"))
        _add_points(item, described)
        for member in described.get("members", ()):
            _add_points(SubElement(item, "member", _attributes(member, "type", "ref", "role")), member)
        for key, value in described.get("tags", {}).items():
            SubElement(item, "tag", k=key, v=re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", " ", str(value)))
    return root


def _add_points(holder: Element, described: Any) -> None:
    refs, places = described.get("nodes", []), described.get("geometry", [])
    for i in range(max(len(refs), len(places))):
        point = SubElement(holder, "nd", _attributes(places[i] or {}, "lon", "lat") if places else {})
        if refs:
            point.set("ref", str(refs[i]))


def _attributes(described: Any, *keys: str) -> dict[str, str]:
    return {key: str(described[key]) for key in keys if key in described}
