"""The markets directory, which servers and workers share. bucket/ has the same for an object store."""

import difflib
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from gmfa_broker.errors import ServiceError, unavailable
from gmfa_core.errors import InvalidInputError, MarketFileError, NotFoundError
from gmfa_core.header import SUFFIX
from gmfa_core.text import check_market_name, markets_named_after, quoted

Loaded = TypeVar("Loaded")

# Where an upload's files wait for a worker, and where under them the worker puts what it builds.
UPLOADS = ".uploads"
BUILT = "built"
# No call lasts this long, so an older upload was left by a server that was killed.
ABANDONED_SECONDS = 2 * 86_400

# A file's inode, size and time of change.
Signature = tuple[int, int, int]


class MarketDirectory(Generic[Loaded]):
    """Loads each market once, and again when its file changes. Every `get` looks at the file."""

    def __init__(self, path: Path, load: Callable[[Path], Loaded]) -> None:
        self.path = path
        self._folder = str(path)
        self._load = load
        # A refusal is kept as its text, so that a large damaged file is not read for every request.
        self._known: dict[str, tuple[Signature, Loaded | str]] = {}
        self._let_go = False

    def file(self, name: str) -> Path:
        return self.path / (check_market_name(name) + SUFFIX)

    def names(self) -> list[str]:
        try:
            files = os.listdir(self._folder)
        except OSError as fault:
            raise _unreadable(fault) from None
        return sorted(file.removesuffix(SUFFIX) for file in files if file.endswith(SUFFIX) and file[0] != ".")

    def get(self, name: str) -> Loaded:
        known = self._known.get(name)
        signature = self.signature(name if known else check_market_name(name))
        if signature is None:
            raise self.not_found(name)
        if known is None or known[0] != signature:
            self._let_go |= known is not None
            try:
                known = signature, self._load(self.file(name))
            except MarketFileError as refusal:
                known = signature, str(refusal)
            except OSError as fault:
                raise _unreadable(fault) from None
            self._known[name] = known
        if isinstance(known[1], str):
            raise MarketFileError(known[1])
        return known[1]

    def signature(self, name: str) -> Signature | None:
        """None only if there is no such file."""
        try:
            status = os.stat(f"{self._folder}/{name}{SUFFIX}")
        except FileNotFoundError:
            return None
        except OSError as fault:
            raise _unreadable(fault) from None
        return status.st_ino, status.st_size, status.st_ctime_ns

    def tidy(self) -> bool:
        """Let go of deleted and replaced files, and give refused ones another chance.

        Returns whether any market was let go since the last call.
        """
        for name, (signature, loaded) in list(self._known.items()):
            with suppress(ServiceError):  # What cannot be looked at may be unchanged.
                if isinstance(loaded, str) or signature != self.signature(name):
                    self._known.pop(name, None)
                    self._let_go |= not isinstance(loaded, str)
        let_go, self._let_go = self._let_go, False
        return let_go

    def not_found(self, name: str) -> NotFoundError:
        """Raises the true cause instead if the whole directory has gone."""
        return no_such_market(name, self.names())


def no_such_market(name: str, names: Iterable[str]) -> NotFoundError:
    names = list(names)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f"Did you mean {quoted(close[0])}?" if close else "ListMarkets and `gmfa status` list them."
    return NotFoundError(
        f"there is no market {quoted(name)}. {markets_named_after(name, names) or hint}", "market"
    )


def _unreadable(fault: OSError) -> ServiceError:
    message = (
        f"the markets directory cannot be read: {fault.strerror}. Retry, or check its mount and permissions."
    )
    return unavailable(message)


def ensure_directory(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
        os.scandir(path).close()
    except OSError as fault:
        raise InvalidInputError(
            f"cannot use {quoted(path)}: {fault.strerror}. Give a directory that this user can read.",
            "--markets",
        ) from None
