"""The ``sml-dashboard`` command. Commands import what they need when run, so that ``--help`` is quick."""

import os
import sys
import warnings
from functools import cache

import typer

from ..errors import DataWarning, InputError
from . import design, fit, questions, report, serve, simulate
from .console import say

app = typer.Typer(
    help="Turn a few hundred runs of a slow, noisy simulator into decisions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serve.serve,
    design.design,
    simulate.simulate,
    fit.fit,
    fit.predict,
    questions.validate,
    questions.sensitivity,
    questions.propagate,
    questions.require,
    questions.decide,
    questions.update,
    design.suggest,
    report.report,
):
    app.command()(command)


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        say_once = cache(say)  # Several outputs may each give the same warning.
        warnings.showwarning = lambda message, *_, **__: say_once(f"Warning: {message}")
        try:
            app(arguments, prog_name="sml-dashboard")
        except InputError as error:
            say(f"Error: {error}")
            sys.exit(2)
        except BrokenPipeError:
            # The reader of our output, such as `head`, has had enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
