"""``project.toml``: a project as text."""

import codecs
import os
import re
import tomllib
from pathlib import Path, PureWindowsPath
from typing import Any

import tomlkit

from fuzzycore.errors import InputError
from fuzzycore.project.recipe import SECTIONS, Project

FORMAT_VERSION = 1
MAX_BYTES = 8 * 2**20
FILE_NAME = "project.toml"
# Files this near are likely to move together with the project.
_MAX_LEVELS_UP = 2
_QUOTE_PATHS = "Write paths with / or between single quotes."


def to_text(project: Project, folder: Path | None = None) -> str:
    """The project as TOML. Paths near `folder`, where the file will lie, are written relative to it."""
    if folder is not None:
        project = project.with_paths(lambda path: _relative(path, folder))
    # A section that was never touched would only be in the reader's way.
    idle = [
        key for step, keys in SECTIONS.items() if step not in (project.steps or ("detect",)) for key in keys
    ]
    idle += [*SECTIONS["assess"]]
    untouched = {key for key in (*idle, "view") if getattr(project, key) == Project.model_fields[key].default}
    values = project.model_dump(mode="json", exclude_none=True, exclude=untouched)
    for date, written in zip(project.dates, values["dates"], strict=True):
        # A date has many switches, and few are ever used.
        for key in date.model_dump().keys() - date.model_dump(exclude_defaults=True).keys():
            written.pop(key, None)
    values["bookmarks"] = [
        each.model_dump(mode="json", exclude_none=True, exclude_defaults=True) for each in project.bookmarks
    ]
    if not project.grid.correct_shift:
        del values["grid"]["correct_shift"]
    for section, key in (("classes", "tie_rules"), ("transitions", "rules")):
        rules = values.get(section, {}).get(key, "")
        if "\n" in rules.strip() and rules.replace("\n", "").isprintable() and "''" not in f"{rules}'":
            # TOML drops a line break that follows the opening quotes.
            values[section][key] = tomlkit.value(f"'''\n{rules}'''")
    return tomlkit.dumps(
        {"format_version": FORMAT_VERSION, **{key: value for key, value in values.items() if value}}
    )


def _relative(path: Path, folder: Path) -> Path:
    try:
        relative = Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:  # On another drive.
        return path
    at_root = Path(os.path.commonpath([path.parent.resolve(), folder.resolve()])) == Path(
        folder.resolve().anchor
    )
    return path if at_root or relative.parts.count("..") > _MAX_LEVELS_UP else relative


def read_toml(content: bytes, label: str, kind: str = "project") -> dict[str, Any]:
    """As any editor saves it."""
    if len(content) > MAX_BYTES:
        raise InputError(
            f'"{label}" is larger than {MAX_BYTES // 2**20} MB, the limit for a {kind}. Choose a {kind}.toml.'
        )
    text = ""
    try:
        text = _decode(content, label).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        return tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        advice = _advice(text, str(error)) or f"Correct that line, or choose a {kind}.toml."
        raise InputError(f'"{label}" is not a readable {kind} file: {error}. {advice}') from error


def from_bytes(content: bytes, label: str) -> Project:
    """Its paths stay as written."""
    project = from_stored(read_toml(content, label), label)
    for path in project.paths:
        # Between double quotes, the start of \new.tif is a line break.
        if re.search(r"[\b\t\n\f\r]", str(path)):
            raise InputError(
                f'In "{label}": the path {str(path)!r} holds a control character. {_QUOTE_PATHS}'
            )
    return project.with_paths(lambda path: Path(str(path).replace("\\", "/")))


def to_stored(project: Project) -> dict[str, Any]:
    """Plain values, for a file that holds more than the project."""
    return {"format_version": FORMAT_VERSION, **project.model_dump(mode="json", exclude_none=True)}


def from_stored(values: dict[str, Any], label: str) -> Project:
    """Every stored project comes through here, whichever its format version."""
    values = dict(values)
    version = values.pop("format_version", None)
    if type(version) is not int or version < 1:
        raise InputError(
            f'"{label}" has no valid format_version. '
            f"Begin it with the line format_version = {FORMAT_VERSION}."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f'"{label}" has format version {version}, and this fuzzychange reads up to {FORMAT_VERSION}. '
            "Upgrade fuzzychange to open it."
        )
    try:
        return Project.from_values(values)
    except InputError as error:
        raise InputError(f'In "{label}": {error}') from error


def _advice(text: str, fault: str) -> str:
    if "'\\'" in fault or "hex" in fault:
        return _QUOTE_PATHS
    if place := re.search(r"\(at line (\d+), column (\d+)\)$", fault):
        # Text from a web page or a word processor has signs that look right and are not.
        sign = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if sign.isspace() and not sign.isascii():
            return "That is a special space, as in copied text. Type a plain one in its place."
        if sign and sign in "“”„‘’":
            return 'That is a curly quotation mark. Type a straight one (") in its place.'
    return ""


def _decode(content: bytes, label: str) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if content[:2].count(0) == 1:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        # Western text has its accents one or two at a time. Longer runs are another script.
        if re.search(rb"[\x80-\xff]{3}", content) or not content.decode(errors="ignore").isascii():
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f'Line {line} of "{label}" is in an unknown encoding. Save the project as UTF-8.'
            ) from error
        return content.decode("cp1252")


def read_project(path: Path) -> Project:
    """Open a project file, or the one in a folder. Relative paths count from the file's folder."""
    try:
        path = path / FILE_NAME if path.is_dir() else path
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f'The project "{path}" cannot be opened: {error.strerror}. Check the path.'
        ) from error
    folder = path.parent.resolve()
    return from_bytes(content, path.name).with_paths(lambda inner: _located(inner, folder))


def _located(path: Path, folder: Path) -> Path:
    """A file that is not at its absolute path may have been moved along with the project."""
    stated = Path(os.path.normpath(folder / path))
    if os.path.lexists(stated) or not (path.root or PureWindowsPath(path).is_absolute()):
        return stated
    ends = (folder.joinpath(*path.parts[start:]) for start in range(1, len(path.parts)))
    return next((Path(os.path.normpath(each)) for each in ends if os.path.lexists(each)), stated)
