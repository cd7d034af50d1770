"""What all settings share: they are frozen, validated, and fail with one plain message."""

import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find, tidy


def _usable_path(path: Path) -> Path:
    if (
        "\0" in str(path)
        or len(str(path)) > 4096
        or any(len(part.encode(errors="replace")) > 255 for part in path.parts)
    ):
        raise ValueError("is not a usable path")
    return path


def _year_as_text(name: Any) -> Any:
    return str(name) if type(name) is int or hasattr(name, "isoformat") else name


MAX_NAME = 80
#: TOML reads a year or a day that lacks its quotes as a number or a date.
DateName = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME),
    BeforeValidator(_year_as_text),
]
#: What a file calls a class.
Label = Annotated[str, StringConstraints(min_length=1, max_length=1000), BeforeValidator(_year_as_text)]
Name = Annotated[DateName, AfterValidator(tidy)]
FilePath = Annotated[Path, AfterValidator(_usable_path)]
BandNumber = Annotated[int, Field(ge=1)]


def check_distinct(what: str, names: Sequence[str], reserved: Sequence[str] = ()) -> None:
    for place, name in enumerate(names):
        if find(name, reserved) is not None:
            raise InputError(f'"{name}" has a meaning of its own in queries and rules. Choose another name.')
        if find(name, names[:place]) is not None:
            raise InputError(f'Two {what} are called "{name}". Give each its own name.')


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and kind is not bool:
            raise ValueError("true or false does not belong here")
        # A choice may be optional.
        is_choice = any(get_origin(each) is Literal for each in (kind, *get_args(kind)))
        return value.strip().lower() if isinstance(value, str) and is_choice else value

    @classmethod
    def from_values(cls, values: Any) -> Self:
        """Validate nested plain values, raising `InputError` for the first that is wrong."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0], cls)) from error

    def edited(self, **changes: Any) -> Self:
        """A copy with other values. A dictionary changes only the keys that it names in that section."""
        values = dict(self)
        for key, change in changes.items():
            merge = isinstance(change, dict) and isinstance(values.get(key), Settings)
            values[key] = {**dict(values[key]), **change} if merge else change
        return self.from_values(values)


def _explain(error: Any, model: type[Settings]) -> str:
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    if error["type"] == "missing":
        return f'The setting "{key}" is missing. Add it.'
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(error["loc"][-1]).lower(), _keys(model), n=1)
        return f'There is no setting "{key}". ' + (f'Did you mean "{close[0]}"?' if close else "Remove it.")
    rule = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    shown = repr(error["input"])
    shown = shown if len(shown) <= 60 else f"{shown[:60]}…"
    return f'The setting "{key}" is {shown}, but {rule[0].lower()}{rule[1:]}. Correct it.'


def _keys(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        fields = annotation.model_fields
        return [*fields, *(key for field in fields.values() for key in _keys(field.annotation))]
    return [key for inner in get_args(annotation) for key in _keys(inner)]
