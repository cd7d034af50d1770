"""The ``fuzzychange`` command. Heavy imports wait inside each command, so that ``--help`` is quick."""

import gc
import os
import sys

import typer

from dashboard.commands.assess import assess
from dashboard.commands.compare import compare
from dashboard.commands.detect import detect
from dashboard.commands.examples import demo, lessons, sample
from dashboard.commands.info import info
from dashboard.commands.run import run
from dashboard.commands.serve import serve
from dashboard.memory import limit_arenas
from fuzzycore.errors import InputError

app = typer.Typer(
    help="Maps of how possible a land-cover change is.\n\nExample: fuzzychange serve",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


for command in (serve, detect, compare, assess, info, run, demo, sample, lessons):
    app.command()(command)


def main() -> None:
    limit_arenas()
    # Blocks are spread over the cores already, and BLAS's own threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default, looking for garbage among the modules takes a fifth of the time that importing them does.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack λ or ×.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fuzzychange")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        # Or Python would search every module for garbage on its way out.
        gc.freeze()
