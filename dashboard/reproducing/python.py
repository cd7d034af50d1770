"""A call as Python."""

import datetime
from pathlib import Path
from typing import Any

from dashboard.reproducing.call import Call, given
from fuzzycore.project.dates import Date
from fuzzycore.project.file import to_text

PROJECT_FILE = "copied-project.toml"


def as_python(call: Call) -> str:
    if call.options is None:
        # Between triple quotes, only these two signs could end the text or alter it.
        text = to_text(call.project).replace("\\", "\\\\").replace("'''", "\\'\\'\\'")
        start = (
            f"from pathlib import Path\n\nimport fuzzycore\n\nproject = Path({PROJECT_FILE!r})\n"
            f"project.write_text('''\\\n{text}''', encoding='utf-8')\nresult = fuzzycore.run(project)\n"
        )
    else:
        arguments = [_image(date) for date in call.dates]
        if call.function == "compare":
            dated = (f"        {date.name!r}: {_image(date)},\n" for date in call.dates)
            arguments = [f"{{\n{''.join(dated)}    }}"]
        arguments += [f"{key}={_literal(value)}" for key, value in call.options.items()]
        lines = "".join(f"    {argument},\n" for argument in arguments)
        start = f"import fuzzycore\n\nresult = fuzzycore.{call.function}(\n{lines})\n"
    return f"{start}print(result)\nresult.save('result')\n"


def _image(date: Date) -> str:
    own = [f"{key}={_literal(value)}" for key, value in given(date).items() if key not in ("name", "path")]
    return f"fuzzycore.Image({', '.join([_literal(date.path), *own])})" if own else _literal(date.path)


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return repr(str(value) if isinstance(value, Path | datetime.date) else value)
