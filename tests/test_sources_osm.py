"""OpenStreetMap as extracts, editors and Overpass save it."""

import bz2
import gzip
import json
import re

import osmium
import pytest
import shapely

from tests.sample_files import ROWS, assert_street, osm_objects, osm_tags, osm_text, placed, read, refusal, saved, told

IDS = ["way/1", "relation/9", "way/4"]


def read_objects(tmp_path, objects):
    return read(saved(tmp_path / "a.osm", osm_text(objects)))


def without(objects, start):
    return [item for item in objects if not item.startswith(start)]


def test_xml_pbf_and_compressed(tmp_path):
    path = saved(tmp_path / "A.OSM", osm_text(osm_objects()))
    assert_street(footprints := read(path), IDS)
    assert "OpenStreetMap" in footprints.credit
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        for item in osmium.FileProcessor(osmium.io.File(str(path), "osm")):
            writer.add(item)
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "a.osm.bz2").write_bytes(bz2.compress(path.read_bytes()))
    (tmp_path / "map.xml").write_bytes(path.read_bytes())
    for name in ("a.osm.pbf", "a.osm.gz", "a.osm.bz2", "map.xml"):
        assert_street(read(tmp_path / name), IDS)


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("windows-1252", "cp1252"), ("IBM850", "cp850"), ("UTF-8", "cp1252")],
)
def test_encodings(tmp_path, declared, encoding):
    text = "\n" + osm_text(osm_objects(), declared).replace("\n", "\r\n")
    assert_street(read(saved(tmp_path / "a.osm", text, encoding)), IDS)


def test_unsorted_and_repeated_objects(tmp_path):
    assert_street(read_objects(tmp_path, osm_objects()[::-1] * 2), IDS)


def test_an_editors_negative_ids_and_deleted_objects(tmp_path):
    objects = osm_objects(-1)
    house = next(item for item in objects if item.startswith('<way id="-1"'))
    objects += [house.replace('id="-1"', mark) for mark in ("id='5' action='delete'", 'id="6" visible="false"')]
    assert_street(read_objects(tmp_path, objects), ["way/-1", "relation/-9", "way/-4"])


def test_overpass_geometry_in_xml_and_json(tmp_path):
    a, outer, inner, c = ([{"lon": x, "lat": y} for x, y in ring.coords] for ring in shapely.get_rings(placed()))

    def points(ring):
        return "".join('<nd lat="{lat:.7f}" lon="{lon:.7f}"/>'.format(**point) for point in ring)

    members = "".join(f'<member type="way" ref="{i}" role="">{points(x)}</member>' for i, x in ((2, outer), (3, inner)))
    objects = [
        '<note>ODbL</note><meta osm_base="2020-01-01T00:00:00Z"/><remark>timed out</remark>',
        f'<way id="1"><bounds minlat="1" minlon="1" maxlat="2" maxlon="2"/>{points(a)}{osm_tags(ROWS[0])}</way>',
        f'<way id="4">{points(c)}{osm_tags(ROWS[2])}</way>',
        f'<relation id="9">{members}<tag k="type" v="multipolygon"/>{osm_tags(ROWS[1])}</relation>',
    ]
    assert_street(footprints := read_objects(tmp_path, objects), IDS)
    assert "timed out" in told(footprints)

    tags = [{"building": "yes", "type": "multipolygon"} | row for row in ROWS]
    listed = [{"type": "way", "ref": i, "role": "", "geometry": x} for i, x in ((2, outer), (3, inner))]
    elements = [
        {"type": "way", "id": 1, "nodes": [1, 2, 3, 4, 1], "geometry": a, "tags": tags[0]},
        {"type": "way", "id": 4, "geometry": c, "tags": tags[2]},
        {"type": "relation", "id": 9, "members": listed, "tags": tags[1]},
    ]
    assert_street(read(saved(tmp_path / "a.json", json.dumps({"elements": elements}))), IDS)


def test_a_way_cut_at_the_edge_is_named_and_not_guessed(tmp_path):
    assert "lacks some of its nodes" in read_objects(tmp_path, without(osm_objects(), '<node id="12"')).faults[0]
    clipped = [item.replace('<nd ref="10"/>', "") for item in osm_objects()]
    assert "not a closed ring" in read_objects(tmp_path, clipped).faults[0]


def test_a_courtyard_does_not_pass_for_its_missing_building(tmp_path):
    assert read_objects(tmp_path, without(osm_objects(), '<way id="2"')).faults == {
        2: "the file lacks some of its ways"
    }
    footprints = read_objects(tmp_path, without(osm_objects(), '<way id="3"'))
    assert footprints.geometry[2].area == pytest.approx(400, rel=3e-3)
    assert "relation/9: the file lacks 1 of its ways" in told(footprints, "repaired")


def test_a_ring_of_several_ways(tmp_path):
    halves = ['<way id="2"><nd ref="20"/><nd ref="21"/><nd ref="22"/></way>']
    halves += ['<way id="5"><nd ref="20"/><nd ref="23"/><nd ref="22"/></way>']
    objects = [re.sub("<member", '<member type="way" ref="5" role="outer"/><member', x, count=1) for x in osm_objects()]
    assert_street(read_objects(tmp_path, without(objects, '<way id="2"') + halves), IDS)


@pytest.mark.parametrize(("on_relation", "name"), [(True, "relation/9"), (False, "way/2")])
def test_tags_on_the_outer_way_do_not_fill_the_courtyard(tmp_path, on_relation, name):
    tags, objects = osm_tags(ROWS[1]), osm_objects()
    objects[-1] = objects[-1] if on_relation else objects[-1].replace(tags, "")
    objects = [x.replace("</way>", f"{tags}</way>") if x.startswith('<way id="2"') else x for x in objects]
    assert_street(read_objects(tmp_path, objects), ["way/1", name, "way/4"])


def test_overlapping_extracts_give_each_building_once(tmp_path):
    whole = saved(tmp_path / "a.osm", osm_text(osm_objects()))
    cut = saved(tmp_path / "b.osm", osm_text(without(osm_objects(), '<node id="12"')))
    assert_street(footprints := read(cut, whole), IDS)
    assert footprints.faults == {}


@pytest.mark.parametrize(
    "text", ["", "<html></html>", osm_text(osm_objects())[:900], osm_text(['<node id="x"/>'])], ids=len
)
def test_what_is_no_osm(tmp_path, text):
    for name in ("a.osm", "a.osm.pbf"):
        assert refusal(saved(tmp_path / name, text)).startswith(f"{tmp_path / name}: ")
