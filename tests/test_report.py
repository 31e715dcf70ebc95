"""The report, as Chromium shows it."""

import base64
import hashlib
import html
import json
import re
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from pipeline.report.drawings import colour_of
from pipeline.report.page import write_report
from tests.sample_files import HOUSES, build, program, write_geojson

MARKUP = '</td></script><img src=x onerror="document.title=1">$title'
PROBE = """
const texts = (selector) => all(selector).map((node) => node.textContent);
const seen = { title: document.title, heading: texts("h1"), credit: texts(".credit"), images: document.images.length,
  counts: texts("#shapes b"), skipped: texts("#skipped td"), repaired: texts("#repaired td"), scale: texts("#scale"),
  warnings: texts("#warning td"), curve: byId("curve").querySelector("polyline").points.length, whole: view[2],
  fetched: performance.getEntriesByType("resource").length, overflow: document.body.scrollWidth > innerWidth };
all("#shapes button")[0].click();
seen.faded = all("#map path").map((path) => path.classList.contains("faded"));
all("#repaired button")[0].click();
seen.marked = byId("mark").width.baseVal.value;
seen.near = view[2];
byId("filter").value = "BOW";
byId("filter").dispatchEvent(new Event("input"));
seen.filtered = texts("#notes tbody tr:not([hidden]) td:first-child");
document.body.textContent = JSON.stringify(seen);
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    ell = shapely.box(0, 0, 12, 12).difference(shapely.box(6, 6, 12, 12))
    shapes = [shapely.affinity.translate(HOUSES[0] if i < 7 else ell, 20 * i, 40) for i in range(11)]
    shapes += [HOUSES[1], shapely.Polygon([(60, 0), (72, 8), (72, 0), (60, 5)]), None]
    rows = [{"roof": "flat"}] * 11 + [{"height": MARKUP}, {"id": "bow-tie"}, {"id": MARKUP}]
    pack, notes = build(write_geojson(folder / "<b>.geojson", shapes, rows), title=MARKUP, credit=MARKUP)
    write_report(pack, notes, folder / "report.html")
    return folder / "report.html"


def chromium(page, *options):
    command = [program("chromium", "chromium-browser", "google-chrome"), "--headless", "--no-sandbox", "--disable-gpu"]
    command += ["--disable-background-networking", "--disable-component-update", "--window-size=1200,900"]
    command += [f"--user-data-dir={page.parent / 'profile'}", *options, page.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


@pytest.fixture(scope="module")
def seen(report):
    digest = base64.b64encode(hashlib.sha256(PROBE.encode()).digest()).decode()
    page = report.read_text("utf-8").replace("script-src ", f"script-src 'sha256-{digest}' ")
    probed = report.with_name("probed.html")
    probed.write_text(page.replace("</body>", f"<script>{PROBE}</script></body>"), "utf-8")
    return json.loads(html.unescape(re.search(r"<body>(\{.*\})", chromium(probed, "--dump-dom"))[1]))


def test_it_lists_shapes_the_curve_and_every_note_by_id(seen):
    assert seen["counts"][:2] == ["7", "4"]
    assert seen["curve"] >= 3
    assert seen["skipped"] == [MARKUP, "it has no geometry", "<b>.geojson"]
    assert seen["repaired"][0] == "bow-tie"


def test_users_text_stays_text_and_nothing_is_fetched(seen):
    assert (seen["title"], seen["heading"], seen["credit"]) == (f"{MARKUP}: build report", [MARKUP], [MARKUP])
    assert any(MARKUP in cell for cell in seen["warnings"])
    assert (seen["images"], seen["fetched"], seen["overflow"]) == (0, 0, False)


def test_shapes_and_notes_lead_to_the_map(seen):
    assert seen["faded"].count(False) == 1 < len(seen["faded"])
    assert seen["marked"] == pytest.approx(150, abs=2)
    assert seen["near"] < seen["whole"]
    assert seen["filtered"] == ["bow-tie"]
    assert seen["scale"] == ["20 m"]


def test_the_map_is_painted_by_shape(report):
    chromium(report, f"--screenshot={report.with_suffix('.png')}")
    pixels = np.asarray(Image.open(report.with_suffix(".png")).convert("RGB"))
    boxes, ells = ((pixels == ImageColor.getrgb(colour_of(rank))).all(axis=2).sum() for rank in (0, 1))
    assert boxes / ells == pytest.approx(7 * 96 / (4 * 108), rel=0.1)


def test_a_town_without_shapes_has_a_report(tmp_path):
    write_report(*build(write_geojson(tmp_path / "a.geojson"), max_shapes=0), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Every building is distinct" in page
    assert re.findall(r'<path data-shape="(-?\d+)" class="(\w+)"', page) == [("-1", "distinct")]
