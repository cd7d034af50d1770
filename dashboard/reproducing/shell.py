"""A call as a command for a POSIX shell."""

import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from dashboard.reproducing.call import Call, given
from dashboard.reproducing.python import PROJECT_FILE
from fuzzycore.project.file import to_text


def as_command(call: Call) -> str:
    own = [given(date) for date in call.dates]
    # A switch holds for all dates or none.
    switches = [{key for key, value in each.items() if value is True} for each in own]
    if call.options is None or any(each != switches[0] for each in switches):
        text = to_text(call.project)
        end = next(word for word in (f"END{'_' * n}" for n in count()) if word not in text.split("\n"))
        return f"cat > {PROJECT_FILE} <<'{end}'\n{text}{end}\nfuzzychange run {PROJECT_FILE} --out result\n"
    detects = call.function == "detect"
    names = ["before", "after"] if detects else [date.name for date in call.dates]
    parts = [
        shlex.quote(_text(date.path) if detects else f"{date.name}={_text(date.path)}") for date in call.dates
    ]
    for name, settings in zip(names, own, strict=True):
        parts += _of_date(name, settings)
    options = dict.fromkeys(sorted(switches[0]), True) | call.options | {"out": "result"}
    parts += [_option(key, value) for key, value in options.items()]
    return " \\\n  ".join([f"fuzzychange {call.function}", *parts]) + "\n"


def _of_date(name: str, settings: dict[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        if key == "bands":
            yield _option(f"{name}_bands", value)
        elif key == "tiles":
            yield from (_option("tile", f"{name}={_text(tile)}") for tile in value)
        elif key not in ("name", "path") and value is not True:
            yield _option(key, f"{name}={_text(value)}")


def _option(key: str, value: Any) -> str:
    flag = f"--{key.replace('_', '-')}"
    return flag if value is True else f"{flag} {shlex.quote(_text(value))}"


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join("none" if each is None else str(each) for each in value)
    # A bare name might be taken for an option, or for a home folder.
    return f"./{value.as_posix()}" if isinstance(value, Path) and not value.is_absolute() else str(value)
