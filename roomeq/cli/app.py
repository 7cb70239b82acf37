"""The subcommands, and their parsing."""

import re
from importlib import import_module
from typing import Annotated

import typer

import roomeq
from roomeq.cli.help import Command, summary_of

# In the order of the help. Each is a module of `commands`, with a `run` or an `app` of its own.
COMMANDS = (
    "ui",
    "demo",
    "devices",
    "measure",
    "sweep",
    "deconvolve",
    "inspect",
    "room",
    "design",
    "verify",
    "apply",
    "play",
    "pipe",
    "install",
    "export",
    "fir",
)
_LIST_OPTIONS = ("--weights", "--pass", "--stop", "--retake")


def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """A room equalizer that is optimal for the worst seat. Start with `roomeq ui`."""
    if context.invoked_subcommand is None:
        print(f"roomeq {roomeq.__version__}" if version else context.get_help())


def _app_for(arguments: list[str]) -> typer.Typer:
    """Building all the commands takes longer than filtering a song, so only the named one is."""
    named = [name for name in COMMANDS if arguments[:1] == [name]]
    app = typer.Typer(
        add_completion=not named, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback(invoke_without_command=True)(_top)
    for name in named or COMMANDS:
        module = import_module(f"roomeq.cli.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name, cls=Command, short_help=summary_of(module.run))(module.run)
    return app


def _joined(arguments: list[str]) -> list[str]:
    """`--pass 0.2 0.4` as `--pass 0.2,0.4`: the parser has no options of varying length."""
    joined: list[str] = []
    for word in arguments:
        if len(joined) > 1 and joined[-2] in _LIST_OPTIONS and re.fullmatch(r"\d*\.?\d+", word):
            joined[-1] += f",{word}"
        else:
            joined.append(word)
    return joined


def run(arguments: list[str]) -> int:
    """Run a command and return its exit status."""
    return _app_for(arguments)(_joined(arguments), prog_name="roomeq", standalone_mode=False) or 0
