"""What the exhibit says, in the visitor's language."""

import tomllib

from pipeline.exhibit.records import Exhibit
from pipeline.layout import EARLIEST, LATEST
from pipeline.resources import ASSETS


class Words:
    def __init__(self, exhibit: Exhibit) -> None:
        self._own = exhibit.words
        self._shipped = tomllib.loads((ASSETS / "words.toml").read_text(encoding="utf-8"))

    def say(self, key: str, language: str, **values: object) -> str:
        tables = [
            source.get(code, {}) for code in (language, language.split("-")[0]) for source in (self._own, self._shipped)
        ]
        text = next((table[key] for table in tables if key in table), None)
        if text is None:
            text = (
                language.upper() if key == "language" else self._own.get("en", {}).get(key) or self._shipped["en"][key]
            )
        for name, value in values.items():
            text = text.replace(f"{{{name}}}", str(value))
        return str(text)

    def year(self, year: int, language: str) -> str:
        return self.say("bc", language, year=-year) if year < 0 else str(year)

    def dates(self, first: int, last: int, language: str) -> str:
        if first == EARLIEST:
            return "" if last == LATEST else self.say("until", language, year=self.year(last, language))
        if last == LATEST:
            return self.say("since", language, year=self.year(first, language))
        return f"{self.year(first, language)}\u2013{self.year(last, language)}"
