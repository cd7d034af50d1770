"""What the holder of a read-only link may do: look around, and take results home."""

import re

from dashboard.markup import Action
from fuzzycore.errors import InputError

#: The browser greys out all other controls, but it is the server that refuses them.
ALLOWED = (
    r"^(set:view\.\w+|(tab|cell|channel|unpick|dismiss|cancel|present|left|fly|fly_to_note|bookmark|lesson"
    r"|leave_lesson|show|show_set|download|code)(:.*)?)$"
)
#: These bring settings that the link's maker or a lecturer chose.
BRING_SETTINGS = ("bookmark", "lesson", "leave_lesson")


def check_allowed(action: Action) -> None:
    if not re.match(ALLOWED, f"{action.name}:{action.argument}"):
        raise InputError("This link is read-only, so the project cannot be changed. Ask for one that is not.")
