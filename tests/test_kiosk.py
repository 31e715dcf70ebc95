"""The exhibit under a finger, without a window."""

import itertools

import numpy as np
import pytest

from benchmarks.soak import gl_objects, visitors
from pipeline.errors import InputError
from pipeline.exhibit.media import Media
from tests.exhibit_town import build_exhibit, inside_buildings
from viewer import fonts, sprites
from viewer.camera import Camera
from viewer.era import Era
from viewer.kiosk.card import card_of
from viewer.kiosk.pacing import Pacer, levels_for
from viewer.kiosk.show import Show
from viewer.kiosk.sketch import Typesetter
from viewer.kiosk.words import Words
from viewer.options import Options
from viewer.quality import QUALITIES
from viewer.stage import Stage


class Visitor:
    def __init__(self, gl, built, size, quality, now):
        self.built, self.size, self.now = built, size, now
        self.stage = Stage(gl, built.pack, QUALITIES[quality], Options())
        self.show = Show(gl, self.stage, size)
        self.visit, self.finger, self.screen = self.show.visit, self.show.finger, self.show.screen
        self.wait(0)

    def wait(self, seconds):
        self.finger.settle()
        for _ in range(round(10 * seconds)):
            self.visit.advance(0.1)
        self.now += 0.02
        self.canvas = self.show.draw(self.size, self.now)

    def sees(self):
        return np.array(self.canvas.picture(), int)

    def tap(self, x, y, then=0):
        self.finger.press(x, y)
        self.finger.release(x, y)
        self.wait(then)

    def box(self, name, value=None):
        return next(
            box
            for control, box in self.screen.controls().items()
            if control.name == name and value in (None, control.value)
        )

    def press(self, name, value=None, across=0.5, then=0):
        left, top, width, height = self.box(name, value)
        self.tap(left + across * width, top + height / 2, then)

    def stand(self, eye, target):
        offset = self.built.drawn(np.zeros(3))
        self.visit.touch()
        self.visit.place(Camera.looking(eye - offset, target - offset))
        self.wait(0)

    def tap_on(self, point, then=0):
        rays = self.visit.camera.rays(self.visit.aspect)
        x, y, depth = rays @ (point - self.eye) / (rays * rays).sum(axis=1)
        self.tap((1 + x / depth) * self.size[0] / 2, (1 - y / depth) * self.size[1] / 2, then)

    @property
    def eye(self):
        return self.built.drawn(self.visit.camera.eye)

    @property
    def card(self):
        return card_of(self.visit.card, self.visit, Words(self.visit.exhibit))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return build_exhibit(tmp_path_factory.mktemp("exhibit"))


@pytest.fixture
def come(gl, town):
    came = []

    def arrive(size=(640, 360), quality="flat", now=0.0):
        came.append(Visitor(gl, town, size, quality, now))
        return came[-1]

    yield arrive
    for visitor in came:
        visitor.show.release()
        visitor.stage.release()


def test_a_touch_takes_over_and_idleness_resets_everything(come):
    visitor = come()
    visit, first = visitor.visit, visitor.eye
    visitor.wait(8)
    moved = visitor.eye
    assert np.linalg.norm(moved - first) > 5
    visitor.tap(320, 180, then=3)
    assert (visit.attracting, visit.card) == (False, None)
    assert visitor.eye == pytest.approx(moved)

    visitor.press("language", "ru")
    visitor.press("year", across=0.01)
    visit.open(visit.sights.ranked[0])
    visitor.wait(0)
    visitor.press("option", (0, 1), then=59)
    assert (visit.language, visit.era, visit.countdown) == ("ru", Era(1700, (1,)), None)
    bright = visitor.sees().mean()
    visitor.wait(2)
    assert visitor.sees().mean() < 0.8 * bright
    visitor.press("close", then=69)  # under the warning, a touch only says that someone is there
    assert visit.card is not None
    visitor.wait(1.5)
    assert (visit.attracting, visit.language, visit.era, visit.card) == (True, "en", Era(1900, (0,)), None)
    assert visitor.eye == pytest.approx(first)


def test_a_tap_on_a_building_opens_its_card_and_flies_there(come):
    visitor = come()
    visitor.stand(np.array([60, -120, 90]), np.array([100, 0, 0]))
    visitor.tap_on(np.array([160, -8, 8]), then=5)
    assert visitor.card.name == "St Ägidius"
    assert np.linalg.norm(visitor.eye - [150, 0, 20]) < 100
    red = (visitor.sees() > [240, -1, -1]).all(axis=2) & (visitor.sees()[..., 1] < 20)
    assert red.mean() > 0.04
    left, top, width, height = visitor.box("card")
    visitor.finger.press(left + width / 2, top + height / 2)
    visitor.finger.move(left + width / 2, top - height)
    visitor.finger.release(left + width / 2, top - height)
    visitor.wait(0)
    assert not (visitor.sees()[red][:, 1] < 20).any()  # the picture has scrolled away

    visitor.press("close")
    visitor.stand(np.array([60, -60, 60]), np.array([60, 20, 0]))
    visitor.tap_on(np.array([55, -15, 4]))
    assert visitor.card[:3] == ("Building", "Built 1700", "14 m high")
    visitor.press("year", across=0.01)
    visitor.visit.show(visitor.visit.era._replace(year=1699))
    assert visitor.visit.card is None


def test_columns_of_the_data_make_cards(come):
    visitor = come()
    visitor.visit.open(visitor.visit.sights.of_building(visitor.built.pack.texts("id").index("inn")))
    assert (visitor.card.name, visitor.card.text) == ("The Swan", "An inn.")
    visitor.visit.language = "ru"
    assert visitor.card.name == "Лебедь"


def test_a_walker_keeps_eye_height_and_stops_at_walls_and_water(come):
    visitor = come()
    visitor.stand(np.array([60, 0, 1.7]), np.array([60, 9, 1.7]))
    assert visitor.visit.pilot.walking
    visitor.press("closer", then=5)
    assert 3 < visitor.eye[1] < 4.7
    assert visitor.eye[2] == pytest.approx(1.7)
    for start, goal, reached in [
        ((60, -25), (60, -60), (60, -38)),
        ((0, 30), (-40, 30), (-18.7, 30)),
        ((0, 0), (-40, 0), (-40, 0)),
    ]:
        visitor.stand(np.array([*start, 1.7]), np.array([*goal, 0]))
        visitor.visit.pilot.go_to(np.array(goal) - visitor.built.drawn(np.zeros(2)))
        visitor.wait(20)
        assert visitor.eye[:2] == pytest.approx(reached, abs=1.1)
    assert visitor.eye[2] > 3  # on the hump of the bridge


def test_a_house_that_appears_on_a_walker_puts_them_out(come):
    visitor = come()
    visitor.stand(np.array([115, 0, 1.7]), np.array([115, 9, 1.7]))
    visitor.press("year", across=0.01)
    visitor.press("closer", then=5)
    assert visitor.eye[1] > 8
    visitor.press("year", across=0.99)
    assert not inside_buildings(
        visitor.built.pack, visitor.visit.camera.eye[None], visitor.visit.era.bodies(visitor.built.pack)
    ).any()
    assert visitor.visit.pilot.walking


@pytest.mark.parametrize("size", [(640, 360), (360, 640), (480, 360), (400, 400), (1260, 360)])
def test_nothing_on_the_screen_overlaps(come, size):
    visitor = come(size)
    visitor.tap(5, 5)
    for open_card in (False, True):
        if open_card:
            visitor.visit.open(visitor.visit.sights.ranked[0])
        visitor.wait(5)
        visitor.wait(0)
        boxes = [box for control, box in visitor.screen.controls().items() if control.name not in ("close", "option")]
        low, high = np.array(boxes)[:, :2], np.array(boxes)[:, :2] + np.array(boxes)[:, 2:]
        assert (low >= 0).all()
        assert (high <= size).all()
        assert ((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() == len(boxes) > 9


def test_random_visitors_never_get_lost_and_leak_nothing(gl, come, monkeypatch):
    monkeypatch.setattr(sprites, "_MOST", 40)
    visitor, counts, modes = come((128, 72)), [], set()
    visit, pack = visitor.visit, visitor.built.pack
    for frame, seconds in enumerate(itertools.islice(visitors(visitor.show, 1), 1500)):
        visitor.now += seconds
        visitor.show.draw(visitor.size, visitor.now)
        eye = visit.camera.eye
        assert not inside_buildings(pack, eye[None], visit.era.bodies(pack)).any()
        assert 1 < eye[2] < 600
        assert np.hypot(*eye[:2]) < 800
        modes.add((visit.attracting, visit.pilot.walking))
        if frame % 250 == 249:
            counts.append(gl_objects(gl))
    assert len(modes) >= 3
    assert max(counts) - min(counts) < 30  # far meshes come and go with the years


def test_animation_is_as_smooth_after_thirty_days(come):
    def steps(now):
        visitor = come((160, 90), "low", now)
        visitor.wait(6)
        eyes = []
        for _ in range(6):
            visitor.wait(0)
            eyes.append(visitor.eye)
        river = Camera.looking(*(np.array([[-40, 60, 15], [-40, 75, 0]]) - visitor.built.drawn(np.zeros(3))))
        water = [np.array(visitor.stage.draw((160, 90), river, now + i / 30).picture(), int) for i in range(6)]
        return np.linalg.norm(np.diff(eyes, axis=0), axis=1), abs(np.diff(water, axis=0)).mean(axis=(1, 2, 3))

    (flight, ripples), (late_flight, late_ripples) = steps(0.0), steps(30 * 86400.0)
    assert late_flight == pytest.approx(flight, rel=1e-5)
    assert late_ripples.min() > 0.6 * ripples.mean() > 0
    assert late_ripples.max() < 1.5 * ripples.mean()


def test_text_in_any_alphabet_and_of_any_length():
    setter = Typesetter(1.0, None)
    for face in ("text", "strong", "heading"):
        font = setter.set(text := "Äöüß Ωμέγα Жёлтый Łódź", 20, face).font
        assert bytes(font.getmask("\uffff")) not in {bytes(font.getmask(letter)) for letter in text.replace(" ", "")}
    block = setter.set("x" * 400 + " {0} %s\x1b[2J", 20, width=100, most=5)
    assert (len(block.lines), block.lines[-1][-1]) == (5, "\u2026")
    assert block.width <= 100


def test_a_supplied_font_is_used(tmp_path):
    path = fonts.font("heading", 10).path
    media = Media()
    media.add_font(type(tmp_path)(path))
    assert Typesetter(1.0, media.section().tobytes()).set("Koblenz", 20).font.getname()[0] == "Source Serif Pro"
    (tmp_path / "bad.ttf").write_text("no font")
    with pytest.raises(InputError, match=r"bad\.ttf: is not a TrueType"):
        media.add_font(tmp_path / "bad.ttf")


def test_a_missing_picture_costs_only_the_picture(tmp_path):
    built = build_exhibit(tmp_path, '[[place]]\nid = "inn"\npicture = "town.geojson"')
    assert built.pack.about.exhibit.places[2].picture is None
    assert "town.geojson: cannot be read as a picture" in str(*built.notes.items)


def test_quality_falls_until_the_rate_holds_and_does_not_flap():
    levels = levels_for(QUALITIES["high"], keep=False)
    cost = dict(zip(levels, [0.2, 0.09, 0.045, 0.016, 0.012, 0.008], strict=True))
    pacer, seen = Pacer(levels, 30), []
    for _ in range(30 * 3600):
        pacer.record(cost[pacer.level])
        seen.append(levels.index(pacer.level))
    assert seen[200] == 3
    assert max(seen) == 3
    assert 0 < np.count_nonzero(np.diff(seen[200:])) <= 18
    assert {level.quality.name for level in levels_for(QUALITIES["high"], keep=True)} == {"high"}
