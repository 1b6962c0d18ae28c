"""The commands under one name, and how an error ends them."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from gmfa_cli.commands import advice, batch, demo, finding, inspecting, markets, portfolio
from gmfa_cli.options.command import Command, Group
from gmfa_cli.options.groups import with_groups
from gmfa_cli.output.terminal import complain
from gmfa_cli.service import commands as service
from gmfa_cli.service.web import web
from gmfa_core import __version__
from gmfa_core.errors import GmfaError

app = typer.Typer(cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _register(heading: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(command.__name__.rstrip("_"), cls=Command, rich_help_panel=heading)(with_groups(command))


_register(
    "Advice",
    advice.suggest,
    advice.frontier,
    advice.cheapest,
    advice.evaluate,
    batch.batch,
    portfolio.portfolio,
    demo.demo,
)
_register(
    "Markets",
    inspecting.inspect,
    markets.build,
    markets.info,
    finding.find,
    markets.list_,
    markets.upload,
    markets.delete,
)
_register("Service", service.up, service.serve, service.worker, web, service.check, markets.status)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gmfa {__version__}")
        raise typer.Exit


@app.callback()
def _gmfa(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Which amenities should a listing add? gmfa finds the best set within a budget. Start with `gmfa demo`.

    A market is built once from a file of listings, and then answers questions. Amenities are also called attributes.

    A set of attributes is frequent if enough of the market's listings offer it.

    Advice raises a gain. The default is FBC (frequent-item based count): how many frequent sets a listing offers.
    """


def run() -> None:
    # A name that the terminal's encoding lacks must not end the command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gmfa")
    except (GmfaError, OSError) as fault:
        complain(fault)
        sys.exit(1)
