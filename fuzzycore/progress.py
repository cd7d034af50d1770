"""How long work reports on itself."""

from collections.abc import Callable

#: Called with the name of a task and the share of it that is done. It may raise `Cancelled`.
Progress = Callable[[str, float], None]


def silent(task: str, done: float) -> None:
    """Report nothing."""
