"""Parts of the page that are drawn from templates.

The project is the only state, so a control is no object here. A template draws it from the project, with
a ``data-action`` that names what it edits, and the browser sends that name back with the new value.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import param
from panel.custom import JSComponent

STATIC = Path(__file__).parent / "static"
_STYLES = [
    (STATIC / name).read_text(encoding="utf-8")
    for name in ("controls.css", "data.css", "cover.css", "accuracy.css", "review.css")
]


class Action(NamedTuple):
    """``data-action="name:argument"`` and the control's value. It comes from a browser: trust none of it."""

    name: str
    argument: str
    value: Any
    #: Counts the page's actions, so that a control can tell an answer to its last one from an older one.
    number: int


class Markup(JSComponent):
    """HTML that is patched in place, so that focus, open folds and a drag survive each redraw."""

    content = param.Dict(default={"html": "", "answered": 0})

    _esm = (STATIC / "markup.js").read_text(encoding="utf-8")

    def __init__(self, on_action: Callable[[Action], None], **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", stylesheets=list(_STYLES), **params)
        self._on_action = on_action

    def present(self, html: str, answered: int = 0) -> None:
        self.content = {"html": html, "answered": answered}

    def download(self, address: str) -> None:
        self._send_msg({"download": address})

    def _handle_msg(self, data: Any) -> None:
        name, _, argument = str(data["action"]).partition(":")
        self._on_action(Action(name, argument, data.get("value"), int(data["number"])))
