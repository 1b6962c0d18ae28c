"""Rewrites the generated references, each below its own introduction: `make docs`."""

from pathlib import Path

from docs.references.api import api_reference
from docs.references.command import command_reference
from docs.references.python import python_reference

DOCS = Path(__file__).resolve().parent
MARK = "<!-- docs/generate.py writes everything below. -->\n"
REFERENCES = {"api.md": api_reference, "command.md": command_reference, "python.md": python_reference}


def current(page: str) -> str:
    introduction = (DOCS / page).read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "\n" + "\n\n".join(REFERENCES[page]()) + "\n"


if __name__ == "__main__":
    for page in REFERENCES:
        (DOCS / page).write_text(current(page), encoding="utf-8")
