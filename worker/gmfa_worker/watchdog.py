"""Ends a worker that is stuck in one step, as the lease's thread would keep its jobs for ever."""

import faulthandler
import os
import sys
import threading
import traceback

_BACKSTOP_SECONDS = 2.0


class Watchdog:
    """Prints the stack of the thread that made it and exits, unless it is fed in time."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._watched = threading.get_ident()
        self._timer: threading.Timer | None = None

    def feed(self) -> None:
        self.stop()
        self._timer = threading.Timer(self._seconds, self._exit)
        self._timer.daemon = True
        self._timer.start()
        # For a step that holds the GIL. It comes second because it can crash on the stack of a running thread.
        faulthandler.dump_traceback_later(self._seconds + _BACKSTOP_SECONDS, exit=True)

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        faulthandler.cancel_dump_traceback_later()

    def _exit(self) -> None:
        try:
            print(f"Stuck for {self._seconds:g} s, at:", file=sys.stderr)
            traceback.print_stack(sys._current_frames()[self._watched])
        finally:
            os._exit(1)
