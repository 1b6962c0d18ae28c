"""command.md, from the help of the commands and their flags."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import typer

from docs.references.markdown import bullets, code, link
from gmfa_cli.app import app


def flag_entry(flag: Any) -> str:
    usage = " ".join(filter(None, ["/".join([flag.opts[0], *flag.secondary_opts]), flag.metavar]))
    # The page says once how the settings' variables are named.
    variable = f" (`{flag.envvar}`)" if flag.envvar and heading_of(flag) != "Settings" else ""
    meaning = f"Required. {flag.help}" if flag.required else flag.help
    if flag.show_default and flag.default not in (None, "") and flag.default is not False:
        meaning += f" Default: {flag.default}."
    return f"`{usage}`{variable}: {meaning}"


def heading_of(flag: Any) -> str | None:
    return flag.rich_help_panel or ("Settings" if flag.envvar else None)


def command_reference() -> Iterator[str]:
    """A flag that several commands take is described once, under its heading in `--help` if it has one."""
    root: Any = typer.main.get_command(app)
    flags = {
        name: [each for each in command.params if each.param_type_name == "option"]
        for name, command in root.commands.items()
    }
    uses = Counter(flag_entry(flag) for each in flags.values() for flag in each)
    common: dict[str, None] = {}
    groups: dict[str, dict[str, list[str]]] = {}
    yield "## Commands"
    for name, command in root.commands.items():
        arguments = [
            each.metavar if each.required else f"[{each.metavar}]"
            for each in command.params
            if each not in flags[name]
        ]
        yield from (f"### {name}", f"`{' '.join(arguments)}`: {command.help}" if arguments else command.help)
        own, named, linked = [], [], {}
        for flag in flags[name]:
            entry = flag_entry(flag)
            if heading := heading_of(flag):
                groups.setdefault(heading, {}).setdefault(entry, []).append(name)
                linked[heading] = link(heading)
            elif uses[entry] > 1 and not flag.required:
                common[entry] = None
                named.append(f"[`{flag.opts[0]}`](#common-flags)")
            else:
                own.append(entry)
        if own:
            yield bullets(own)
        if named or linked:
            yield f"Also: {', '.join([*named, *linked.values()])}."
    yield from ("## Common flags", bullets(common))
    for heading, entries in groups.items():
        yield f"## {heading}"
        yield from flag_group(entries)


def flag_group(entries: dict[str, list[str]]) -> Iterator[str]:
    """First the flags that all the group's commands take, and then a list for each set of exceptions."""
    takers = list(dict.fromkeys(name for names in entries.values() for name in names))
    lists: dict[str, list[str]] = {"": []}
    for entry, names in entries.items():
        lists.setdefault(exceptions(names, takers), []).append(entry)
    for lead, listed in lists.items():
        yield from filter(None, (lead, bullets(listed)))


def exceptions(names: list[str], takers: list[str]) -> str:
    others = [name for name in takers if name not in names]
    lead, listed = ("Only", names) if len(names) <= len(others) else ("Not", others)
    return f"{lead} for {code(listed)}:" if others else ""
