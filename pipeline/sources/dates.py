"""Dates as historians, mappers and spreadsheets write them. Only the year is kept."""

import re

from pipeline.sources.values import plain_text

_ROUGHLY = r"(?:~|(?:circa|about|around|ca?\.|ca|um|vers)\s*|c\s*(?=\d{3}))"
_BEFORE_CHRIST = r"\s*b\.?c\.?(?:e\.?)?"
_ORDINAL = r"(\d\d?)(?:st|nd|rd|th|e|eme|ème|\.)?[\s-]*(?:century|cent\.?|c\.?|jh\.?|jahrhundert|si[eè]cle)"
_THIRDS = {"early": 0, "mid": 1, "late": 2}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[t ,]+\d\d?:\d\d.*)?"
_DAYS = (
    rf"(\d{{4}})[-/.]\d\d?(?:[-/.]\d\d?)?{_TIME}z?",
    rf"(?:\d\d?[-/.] ?){{1,2}}(\d{{4}}){_TIME}",
    r"(\d{4})[01]\d[0-3]\d",
    rf"(?:\d\d?(?:st|nd|rd|th|\.)?[ -])?{_MONTH}[ -](?:\d\d?(?:st|nd|rd|th)?,? )?(\d{{4}})",
    r"(-?\d{3,4}|0)(?:[.,]0+)?",  # two digits alone could be of any century
    r"ad\s*(\d{1,4})",
    r"(\d{1,4})\s*(?:ad|ce)",
)


def parse_year(value: object) -> float:
    """The middle of the years that a date may mean: 1850 for "C19", 1854 for "1850s", 1899 for "before 1900"."""
    first, last = parse_period(value)
    return (first + last) // 2


def parse_period(value: object) -> tuple[int, int]:
    """The first and the last year that a date may mean. An open period counts as the year next to its bound."""
    text = plain_text(value)
    if len(text) > 60:
        raise ValueError(value)
    if ";" in text:  # built, then rebuilt
        return min(map(parse_period, text.split(";")))
    try:
        return _period(text)
    except ValueError:
        ends = re.split(r"\s*(?:\.\.|[-/\u2013\u2014]|\bto\b)\s*", text)
        if len(ends) != 2:
            ends = text.split("..")
        if len(ends) != 2 or (first := _period(ends[0])[0]) > (last := _period(ends[1])[1]):
            raise
        return first, last


def _period(text: str) -> tuple[int, int]:
    text = re.sub(rf"^{_ROUGHLY}|\?$", "", text).strip()
    if match := re.fullmatch(r"(?:before|pre|vor|avant|<)[\s-]*(.+)", text):
        return (_period(match[1])[0] - 1,) * 2
    if match := re.fullmatch(r"(?:after|post|nach|après|>)[\s-]*(.+)", text):
        return (_period(match[1])[1] + 1,) * 2
    if match := re.fullmatch(r"(early|mid|late)[\s-]*(.+)", text):
        first, last = _period(match[2])
        third = (last - first) / 3
        return round(first + third * _THIRDS[match[1]]), round(first + third * (_THIRDS[match[1]] + 1))
    if match := re.fullmatch(rf"(.+?){_BEFORE_CHRIST}", text):
        first, last = _period(f"ad {match[1]}" if match[1].isdecimal() else match[1])
        return -last, -first
    if match := re.fullmatch(r"c\s*(\d\d?)", text) or re.fullmatch(_ORDINAL, text):
        return int(match[1]) * 100 - 99, int(match[1]) * 100
    if match := re.fullmatch(r"(\d{2,3}0)['\u2019]?(?:s|er)", text):
        return int(match[1]), int(match[1]) + 9
    if (match := re.fullmatch(r"(\d\d)(\d\d)[-/\u2013](\d\d)", text)) and int(match[3]) > max(12, int(match[2])):
        return int(match[1] + match[2]), int(match[1] + match[3])
    for pattern in _DAYS:
        if match := re.fullmatch(pattern, text):
            return (int(match[1]),) * 2
    raise ValueError(text)
