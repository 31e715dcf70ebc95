"""The key combination by which staff leave a kiosk."""

import re

MODIFIERS = ("ctrl", "shift", "alt")


def parse_keys(text: str) -> tuple[frozenset[str], str]:
    """The modifiers and the key of "Ctrl+Shift+Q"."""
    *held, key = (word.strip() for word in text.lower().replace("control", "ctrl").split("+"))
    if not held or not set(held) <= set(MODIFIERS) or not re.fullmatch(r"[a-z0-9]|f([1-9]|1[0-2])", key):
        raise ValueError(f"{text!r} is not ctrl, shift or alt with a letter, a digit or F1 to F12, as in ctrl+shift+q")
    return frozenset(held), key
