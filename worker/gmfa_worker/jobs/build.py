"""The job that builds an upload.

The build runs in a process of its own (child_process.py). It can then be stopped at any moment, its memory goes
back to the system, and a file that crashes it costs no search anything.
"""

import shutil
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Pipe

from gmfa.jobs.v1.jobs_pb2 import Job, Reply
from gmfa.v1.errors_pb2 import ERROR_REASON_UNAVAILABLE
from gmfa_broker.protocol import Event
from gmfa_core.errors import LimitError
from gmfa_worker.jobs.work import Work
from gmfa_worker.markets import Markets, UnopenedError

_CHILD = (sys.executable, "-P", "-m", "gmfa_worker.jobs.child_process")


class Build(Work):
    def __init__(self, job: Job, markets: Markets) -> None:
        self._place = place = markets.upload(job.upload)
        self._progress = b""
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [*_CHILD, str(theirs.fileno()), place.folder, place.bucket],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                # Out of reach of Ctrl-C, on which the worker hands the job back.
                process_group=0,
            )
        with suppress(OSError):  # `advance` reports a death
            self._pipe.send_bytes(job.SerializeToString())

    def advance(self, seconds: float) -> Reply | None:
        try:
            while self._pipe.poll():
                message = self._pipe.recv_bytes()
                if message.startswith(Event.RESULT.value):
                    return _unless_out_of_reach(Reply.FromString(message[1:]))
                self._progress = message[1:]
        except (EOFError, OSError):
            raise LimitError(
                f"the build's process died with status {self._process.wait()}, most likely for want of "
                "memory. Raise tau, upload fewer rows, or give the workers more memory."
            ) from None
        return None

    def is_waiting(self) -> bool:
        return not self._pipe.poll()

    def progress(self) -> bytes:
        return self._progress

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._pipe.close()
        if self._place.bucket:
            shutil.rmtree(self._place.folder, ignore_errors=True)


def _unless_out_of_reach(reply: Reply) -> Reply:
    if reply.error.reason == ERROR_REASON_UNAVAILABLE:
        raise UnopenedError(f"cannot build an upload: {reply.error.message}")
    return reply
