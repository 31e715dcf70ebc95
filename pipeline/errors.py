"""The error that users see as one line."""


class InputError(Exception):
    """A file or a setting cannot be used. The message names it and the cause; commands exit with 2."""
