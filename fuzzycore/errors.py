"""The errors that the core raises on purpose."""


class InputError(ValueError):
    """A file or setting cannot be used. The message gives the cause and the next step."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that reports to it."""
