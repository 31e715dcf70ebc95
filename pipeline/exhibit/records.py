"""The exhibit as a pack's header stores it. docs/kiosk.md has the project file's side."""

from msgspec import Struct, field

Text = dict[str, str]  # by language; the key "" serves every language
Blob = tuple[int, int]  # where a file lies in the `media` section: first byte and count
View = tuple[float, float, float, float, float, float]  # eye and target, in local metres


class Period(Struct):
    year: int
    name: Text


class Option(Struct):
    id: str
    name: Text


class Alternative(Struct):
    """One of its options shows at a time; the first is the default."""

    id: str
    name: Text
    options: list[Option]


class Place(Struct):
    id: str
    buildings: list[int] = []
    at: tuple[float, float] | None = None  # where it has no building
    years: tuple[int, int] | None = None  # likewise
    name: Text = {}
    dates: Text = {}
    text: Text = {}
    picture: Blob | None = None
    picture_credit: Text = {}
    camera: View | None = None
    featured: bool = True  # else it comes from the data, and ranks among the other named buildings


class Stop(Struct):
    """With no `seconds`, the camera passes through."""

    camera: View | None = None
    place: int | None = None
    caption: Text = {}
    seconds: float = 0.0
    year: int | None = None
    options: dict[str, str] = {}


class Conduct(Struct):
    """How the kiosk behaves."""

    idle_seconds: float = 60.0
    warning_seconds: float = 10.0
    hang_seconds: float = 20.0
    fps: int = 30
    tour_speed: float = 1.0
    exit_keys: str = "ctrl+shift+q"


class Epoch(Struct):
    """From this year on, the `land` raster has these pixels, compressed, within the raster `epochs`."""

    year: int
    pixels: Blob


class Exhibit(Struct):
    languages: list[str] = field(default_factory=lambda: ["en"])
    title: Text = {}
    words: dict[str, dict[str, str]] = {}
    font: Blob | None = None
    year: int | None = None  # that the town opens in; None if nothing is dated
    years: tuple[int, int] | None = None  # the ends of the slider
    periods: list[Period] = []
    epochs: list[Epoch] = []
    alternatives: list[Alternative] = []
    places: list[Place] = []
    notable: list[int] = []  # buildings that are landmarks by their use, such as churches
    stops: list[Stop] = []
    conduct: Conduct = field(default_factory=Conduct)


def in_language(text: Text, language: str) -> str:
    """In that language, or its wider one ("de" for "de-CH"), or else in the first that it has."""
    return text.get(language) or text.get(language.split("-")[0]) or text.get("") or next(iter(text.values()), "")
