"""Long work is a generator that yields every few milliseconds, so that it can be shared out or dropped."""

from collections.abc import Generator
from typing import TypeVar

_Result = TypeVar("_Result")
Sliced = Generator[None, None, _Result]


class OutOfMemoryLimitError(Exception):
    """The work cannot go on within its memory limit."""


def finish(work: Sliced[_Result]) -> _Result:
    """Run long work to its end."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        result: _Result = end.value
        return result
