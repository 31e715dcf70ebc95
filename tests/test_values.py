import pytest

from pipeline.sources.dates import parse_period, parse_year
from pipeline.sources.values import parse_bearing, parse_colour, parse_length


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        (22, 22), ("22 m", 22), ("22m", 22), (" 22 M ", 22), ("22\u00a0Meter", 22), ("22 mètres", 22), ("12,5", 12.5),
        ("1.25e1", 12.5), ("\uff11\uff12", 12), ("1250 cm", 12.5), ("40'", 12.192), ("40 ft.", 12.192),
        ("40 feet", 12.192), ("33'6\"", 10.2108), ("33'-6\"", 10.2108), ("33\u2032 6\u2033", 10.2108),
        ("33 ft 6 in", 10.2108), ("100 in", 2.54), ("10 yards", 9.144),
    ],
)  # fmt: skip
def test_lengths(text, metres):
    assert parse_length(text) == pytest.approx(metres)


@pytest.mark.parametrize("text", ["tall", "", "12;15", "10-12", "1.234,5", "12 storeys", "nan", "inf", True, "1_0"])
def test_what_is_no_length(text):
    with pytest.raises(ValueError):  # noqa: PT011
        parse_length(text)


def test_a_columns_unit_is_for_bare_numbers_only():
    assert [parse_length(text, 0.3048) for text in ("10", "10 m")] == [3.048, 10]


@pytest.mark.parametrize(
    ("text", "period"),
    [
        (1850, (1850, 1850)), (1850.0, (1850, 1850)), ("1850-03-14", (1850, 1850)), ("1850-03", (1850, 1850)),
        ("14.03.1850", (1850, 1850)), ("3/14/1850 0:00", (1850, 1850)), ("2001-02-03T04:05:06Z", (2001, 2001)),
        ("14 March 1850", (1850, 1850)), ("Mar 14, 1850", (1850, 1850)), ("18500314", (1850, 1850)),
        ("~1850", (1850, 1850)), ("c. 1850", (1850, 1850)), ("c1850", (1850, 1850)), ("1850?", (1850, 1850)),
        ("C19", (1801, 1900)), ("19th century", (1801, 1900)), ("19. Jh.", (1801, 1900)), ("late C19", (1867, 1900)),
        ("1850s", (1850, 1859)), ("early 1850s", (1850, 1853)), ("before 1900", (1899, 1899)),
        ("after C18", (1801, 1801)), ("1850..1860", (1850, 1860)), ("1850-1860", (1850, 1860)),
        ("1850-55", (1850, 1855)), ("C17..C18", (1601, 1800)), ("480 BC", (-480, -480)), ("1865;1890", (1865, 1865)),
    ],
)  # fmt: skip
def test_dates(text, period):
    assert parse_period(text) == period


def test_a_year_is_the_middle_of_its_period():
    assert [parse_year(text) for text in ("1850", "C19", "1850s", "before 1900")] == [1850, 1850, 1854, 1899]


@pytest.mark.parametrize(
    "text", ["old", "", "14/03/50", "03/50", "Mar-50", "1900-1850", "43831", "1.850", "pre " * 999]
)
def test_what_is_no_date(text):
    with pytest.raises(ValueError):  # noqa: PT011
        parse_year(text)


def test_bearings_and_colours():
    assert [parse_bearing(text) for text in ("NE", "south-west", "-90", "45°")] == [45, 225, 270, 45]
    assert [parse_colour(text) for text in ("#F00", "00ff00", "Dark Blue")] == [0xFF0000, 0x00FF00, 0x00008B]
