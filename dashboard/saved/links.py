"""Links. Each opens a copy of a project and its view, as they were when it was made."""

import datetime
import hashlib
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dashboard.saved.folder import state_folder
from dashboard.saved.record import Record
from fuzzycore.errors import InputError

MAX_LINKS = 100


class Link(NamedTuple):
    token: str
    title: str
    read_only: bool
    made: datetime.datetime


def open_link(token: str) -> Record | None:
    return Record.read(_file(token)) if re.fullmatch(r"[0-9a-f]{40}", token) else None


def _file(token: str) -> Path:
    return state_folder() / "links" / f"{token}.json"


class Links:
    """Those of one owner. A token begins with a mark of its maker, from which their name cannot be had."""

    def __init__(self, owner: str) -> None:
        self._mark = hashlib.sha256(f"links of {owner}".encode()).hexdigest()[:12]

    def _files(self) -> list[Path]:
        return list(_file("").parent.glob(f"{self._mark}*.json"))

    def make(self, record: Record) -> str:
        if len(self._files()) >= MAX_LINKS:
            raise InputError(
                f"You have {MAX_LINKS} links, which is the limit. Withdraw some under Share, Your links."
            )
        token = self._mark + secrets.token_hex(14)
        try:
            record.write(_file(token))
        except OSError as error:
            raise InputError(
                f"The server cannot store the link: {error.strerror}. Free some space there, or set "
                "FUZZYCHANGE_STATE to another folder."
            ) from error
        return token

    def listed(self) -> list[Link]:
        """The latest first."""
        links = []
        for file in self._files():
            with suppress(OSError):
                made = datetime.datetime.fromtimestamp(file.stat().st_mtime)
                if (record := Record.read(file)) is not None:
                    title = record.project.title or " to ".join(record.project.interval)
                    links.append(Link(file.stem, f"{title}, {record.tab}", record.read_only, made))
        return sorted(links, key=lambda link: link.made, reverse=True)

    def withdraw(self, token: str) -> None:
        for file in self._files():
            if file.stem == token:
                file.unlink(missing_ok=True)
