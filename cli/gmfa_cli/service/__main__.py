"""How a stack starts its server and workers: `python -m gmfa_cli.service serve`, with GMFA_ variables."""

import sys

import typer

from gmfa_cli.service.commands import serve, worker
from gmfa_core.errors import GmfaError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(serve)
app.command()(worker)

try:
    app()
except GmfaError as error:
    sys.exit(str(error))
