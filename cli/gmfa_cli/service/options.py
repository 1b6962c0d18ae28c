"""Turns a class of settings into a command's flags, so that each setting is declared once."""

import difflib
import inspect
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

import typer

from gmfa_broker.settings import Settings, flag, variable

Command = Callable[..., None]


def with_flags(kind: type[Settings]) -> Callable[[Command], Command]:
    """The command gets every setting as a keyword argument."""

    def decorate(command: Any) -> Any:
        parameters = []
        for entry in fields(kind):
            choices = ", ".join(entry.metadata["choices"])
            help = entry.metadata["help"] + (f" One of {choices}." if choices else "")
            option = typer.Option(
                flag(entry.name), envvar=variable(entry.name), help=help, show_default=entry.repr
            )
            annotation = Annotated[entry.type, option]  # type: ignore[name-defined]
            parameters.append(
                inspect.Parameter(
                    entry.name, inspect.Parameter.KEYWORD_ONLY, default=entry.default, annotation=annotation
                )
            )
        command.__signature__ = inspect.Signature(parameters)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def as_environment(settings: Settings) -> dict[str, str]:
    """For child processes. Unlike flags, variables keep secrets out of `ps`. An empty one is unset."""
    values = {variable(entry.name): getattr(settings, entry.name) for entry in fields(settings)}
    return {name: "" if value is None else str(value) for name, value in values.items()}


def misspelt_variables(kind: type[Settings]) -> dict[str, str]:
    """Each GMFA_ variable that is almost a setting's, with that one. A misspelt token list opens the door."""
    known = [entry.name.upper() for entry in fields(kind)]
    given = [name.removeprefix("GMFA_") for name in os.environ if name.startswith("GMFA_")]
    return {
        variable(name): variable(match)
        for name in given
        if name not in known
        for match in difflib.get_close_matches(name, known, n=1, cutoff=0.85)
    }
