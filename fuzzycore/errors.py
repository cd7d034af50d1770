"""The errors that the core raises on purpose."""


class InputError(ValueError):
    """A file or setting cannot be used. The message gives the cause and the next step."""


class Incomplete(InputError):
    """Nothing is wrong yet, but the user has more to supply before there is a result."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that reports to it."""
