"""Puts measured tables into the docs, each between its own pair of markers."""

import os
import platform
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "benchmarks"
IMAGES = ROOT / "docs" / "images"
_WIDTH = 125


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def duration(seconds: float) -> str:
    value, unit = (seconds, "s") if seconds >= 1 else (seconds * 1000, "ms")
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"Measured on {os.cpu_count()} cores of an {processor}, with Python {platform.python_version()}."


def publish(page: str, block: str, text: str) -> None:
    """Print the text, and put it in the place of what the last run wrote."""
    lines = (line if line.startswith("|") else textwrap.fill(line, _WIDTH) for line in text.split("\n"))
    print("", text := "\n".join(lines), "", sep="\n", flush=True)
    path, begin, end = ROOT / "docs" / page, f"<!-- begin {block} -->\n", f"<!-- end {block} -->"
    before, rest = path.read_text().split(begin)
    path.write_text(f"{before}{begin}{text}\n{rest[rest.index(end) :]}")
