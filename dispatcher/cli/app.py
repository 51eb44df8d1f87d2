"""The `dispatcher` command."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from dispatcher.cli.bench import bench
from dispatcher.cli.config import config_path, read_defaults
from dispatcher.cli.days import live, replay, resume
from dispatcher.cli.export import export
from dispatcher.cli.fetch import fetch
from dispatcher.cli.generate import generate
from dispatcher.cli.review import review
from dispatcher.cli.solve import solve
from dispatcher.cli.solvers import solvers
from instances.model import InputError

app = typer.Typer(
    pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
for command in (replay, live, resume, review, export, solve, generate, bench, fetch, solvers):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"dispatcher {version('dvrp-dispatcher')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _before(
    context: typer.Context,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of defaults for the flags.")
    ] = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """A live vehicle dispatcher for the terminal. Without a command it plays the demo day."""
    group: Any = context.command
    if path := config_path(config):
        context.default_map = read_defaults(path, context)
    if context.invoked_subcommand is None:
        # The user's fleet and rules are for their own days. The demo takes only the look.
        defaults = (context.default_map or {}).get("replay", {})
        context.default_map = {
            "replay": {k: defaults[k] for k in ("theme", "ascii") if k in defaults}
        }
        with group.commands["replay"].make_context("replay", ["demo"], parent=context) as demo:
            group.commands["replay"].invoke(demo)


def main() -> None:
    for fd in (0, 1, 2):  # a closed standard stream would hand its number to the journal
        try:
            os.fstat(fd)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    try:
        app(prog_name="dispatcher")
    except (InputError, OSError) as error:
        from dispatcher.wording import plain

        lines = "\n".join(map(plain, str(error).splitlines()))
        print(f"dispatcher: {lines}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
