"""Lets a command take a dataclass of flags as one parameter, which Typer cannot do by itself."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

import typer


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer should see it: with each dataclass parameter replaced by its fields."""
    groups: dict[str, tuple[type, list[str]]] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            fields = inspect.signature(parameter.annotation).parameters
            groups[parameter.name] = (parameter.annotation, list(fields))
            flat += fields.values()
        else:
            flat.append(parameter)

    def run(**values: Any) -> None:
        for name, (group, fields) in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields})
        command(**values)

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    )
    return run


def flag(panel: str | None) -> Callable[..., Any]:
    """Makes the flags that `--help` lists under one heading."""

    def option(metavar: str | None, meaning: str, *names: str, envvar: str | None = None) -> Any:
        return typer.Option(
            *names,
            metavar=metavar,
            help=meaning,
            envvar=envvar,
            rich_help_panel=panel,
            show_default=False,
        )

    return option
