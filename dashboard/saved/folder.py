"""The folder in which it is all kept."""

import json
import os
import secrets
from pathlib import Path
from typing import Any

from platformdirs import user_data_path


def state_folder() -> Path:
    return Path(os.environ.get("FUZZYCHANGE_STATE") or user_data_path("fuzzychange", appauthor=False))


def write_json(path: Path, content: Any) -> None:
    """Whenever the server is killed, the file is either the old or the new one."""
    partial = path.with_suffix(f".{secrets.token_hex(4)}.partial")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(json.dumps(content))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
