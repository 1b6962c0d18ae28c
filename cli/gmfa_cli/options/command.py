"""What every command does with its flags before it runs, so that no command can forget it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

from gmfa_cli.output.guard import NamedFile, protecting
from gmfa_cli.output.terminal import warn


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_plain_switches(super().get_params(ctx))


class Command(TyperCommand):
    """Warns of a repeated flag, and protects each file that the command line names from being written over.

    A flag or an argument names a file if `FILE` is in its metavar, as in `--costs FILE`.
    """

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_plain_switches(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser empties the list that it is given, and only it knows how often a flag occurs.
        typed = list(args)
        rest = super().parse_args(ctx, args)
        _, _, occurrences = self.make_parser(ctx).parse_args(typed)
        # The values are not shown, since one may be a token.
        warn(
            f"{flag.opts[0]} takes one value and was given {count} times. Only the last is used."
            for flag, count in Counter(occurrences).items()
            if count > 1 and isinstance(flag, TyperOption) and not (flag.multiple or flag.is_flag)
        )
        return rest

    def invoke(self, ctx: Any) -> Any:
        with protecting(list(self._named_files(ctx.params))):
            return super().invoke(ctx)

    def _named_files(self, values: dict[str, Any]) -> Iterator[NamedFile]:
        for parameter in self.params:
            given = values.get(parameter.name or "")
            if given and "FILE" in (parameter.metavar or ""):
                flag = parameter.opts[0] if isinstance(parameter, TyperOption) else None
                for path in given if parameter.multiple else [given]:
                    yield NamedFile(str(path), flag)


def _with_plain_switches(parameters: list[Any]) -> list[Any]:
    """Typer's help would show <bool> beside a switch, as if it took a value."""
    for parameter in parameters:
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    return parameters
