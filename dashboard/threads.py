"""Threads that serve one job after another.

PROJ opens its database and builds each CRS anew in every thread, which takes longer than a redraw.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

_IDLE_SECONDS = 300
#: The inbox of each idle thread. The last to finish goes first, so that the others can end.
_idle: list[SimpleQueue[Callable[[], None]]] = []
_lock = threading.Lock()


def start(function: Callable[[], None]) -> None:
    """Run it at once, in a thread that does not delay the program's exit."""
    with _lock:
        if _idle:
            _idle.pop().put(function)
            return
    inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
    inbox.put(function)
    threading.Thread(target=_serve, args=(inbox,), name="job", daemon=True).start()


def _serve(inbox: SimpleQueue[Callable[[], None]]) -> None:
    while True:
        try:
            function = inbox.get(timeout=_IDLE_SECONDS)
        except Empty:
            with _lock:
                if inbox in _idle:
                    _idle.remove(inbox)
                    return
            continue
        function()
        # It would keep its visitor's page alive.
        del function
        with _lock:
            _idle.append(inbox)
