"""Child processes that cannot outlive this one, however it ends."""

import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

# The keeper waits on a pipe that only this process can write to. The system closes it even on SIGKILL.
_KEEPER = 'trap "" HUP INT TERM; read _; rm -rf "$1"; kill -s KILL 0'
# A unix socket's path may have about 100 bytes.
_LONGEST_TEMP = 70


class Family:
    """A process group with a private directory. Ctrl-C does not reach it, so it can be stopped in order."""

    def __init__(self) -> None:
        parent = tempfile.gettempdir()
        short = len(os.fsencode(parent)) <= _LONGEST_TEMP
        self.directory = Path(tempfile.mkdtemp(prefix="gmfa-", dir=parent if short else "/tmp"))
        self._keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, "gmfa-keeper", self.directory], stdin=subprocess.PIPE, process_group=0
        )
        self._children: list[subprocess.Popen[bytes]] = []

    def spawn(
        self,
        command: Sequence[str],
        variables: Mapping[str, str] | None = None,
        output: IO[bytes] | None = None,
        *,
        only_errors: bool = False,
    ) -> subprocess.Popen[bytes]:
        child = subprocess.Popen(
            command,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL if only_errors else output,
            stderr=output,
            process_group=self._keeper.pid,
        )
        self._children = [*(other for other in self._children if other.poll() is None), child]
        return child

    def close(self) -> None:
        """Kill whatever still runs, and remove the directory."""
        for child in self._children:
            child.kill()
            child.wait()
        self._keeper.communicate()
