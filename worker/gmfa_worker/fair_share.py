"""Who has a worker's processor next: the less work a job has had, the larger its share.

A job's share is in inverse proportion to its work so far, down to the share of a long one. So a request of any
small length passes the long searches. Many short requests together would leave a long job almost nothing, so the
long jobs and the parts of batches also get one slice between them in every `LONG_INTERVAL`.
"""

import time

SLICE = 0.005
# After this much work a job is long, and needs a slot.
LONG_SECONDS = 0.25
LONG_INTERVAL = 5 * SLICE
# Only by trying a job can a worker tell that it is not long. If it is, and no slot is free, the trial is lost.
# This much of the worker's time may go that way, and so much may be saved up for a burst.
_LOST_SHARE = 0.25
_MOST_SAVED = 2.0


def stride(seconds: float, work_so_far: float) -> float:
    """How far a slice of so many seconds puts a job back in the line (stride scheduling)."""
    return seconds * min(work_so_far, LONG_SECONDS)


class Trials:
    """How long a job that finds no free slot may run before it must wait for one."""

    def __init__(self) -> None:
        self._saved, self._counted_at = _MOST_SAVED, time.monotonic()

    def seconds(self) -> float:
        """Not above 0 while no such job should be claimed."""
        now = time.monotonic()
        self._saved = min(self._saved + _LOST_SHARE * (now - self._counted_at), _MOST_SAVED)
        self._counted_at = now
        return min(self._saved, LONG_SECONDS)

    def lose(self, seconds: float) -> None:
        self._saved = max(self._saved - seconds, -SLICE)
