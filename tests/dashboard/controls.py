"""The controls in some HTML, as a browser would see them."""

import json
from dataclasses import dataclass, field
from html.parser import HTMLParser


@dataclass
class Control:
    action: str
    kind: str
    value: object = None
    options: list = field(default_factory=list)
    attributes: dict = field(default_factory=dict)


class _Finder(HTMLParser):
    def __init__(self):
        super().__init__()
        self.controls = []

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        if tag == "option":
            self.controls[-1].options.append(json.loads(attributes["value"]))
            if "selected" in attributes:
                self.controls[-1].value = self.controls[-1].options[-1]
        elif "data-action" in attributes:
            kind = attributes.get("type", tag)
            value = "checked" in attributes if kind == "checkbox" else attributes.get("value")
            if "data-value" in attributes:
                value = json.loads(attributes["data-value"])
            self.controls.append(Control(attributes["data-action"], kind, value, [], attributes))


def find_controls(html):
    finder = _Finder()
    finder.feed(html)
    return finder.controls
