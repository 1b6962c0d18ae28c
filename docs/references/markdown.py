"""The pieces of Markdown that the references are made of."""

from collections.abc import Iterable


def bullets(entries: Iterable[str]) -> str:
    return "\n".join(f"- {entry}" for entry in entries)


def link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
