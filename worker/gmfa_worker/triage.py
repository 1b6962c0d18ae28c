"""Keeps a worker useful when the queue is longer than its callers' deadlines.

Callers leave at their deadlines, so such a queue's oldest job is always about to miss its own, and serving in
order answers nobody. But a long queue whose jobs do end in time must stay in order: a job that is sent to the back
may miss a deadline that it would have met. So the rule applies only for a while after work was really wasted.
"""

from gmfa_broker.consumer import Claim

# A reply with less than this part of its caller's time left may not get there.
_RETURN_SHARE = 0.1
_MISSES_TO_ACT = 4
# In multiples of the time that the last job to miss had been given.
_ACTING_SPANS = 5


class Triage:
    """Times are seconds on Redis's clock."""

    def __init__(self) -> None:
        # How far misses have lately outnumbered the other endings.
        self._misses = 0
        self._acting_until = 0.0

    def should_give_way(self, claim: Claim, now: float) -> bool:
        return now < self._acting_until and _is_past_half(claim, now)

    def note_end(self, claim: Claim, started: float, now: float) -> None:
        """A job that began early and was merely long says nothing against the queue."""
        span = claim.deadline - claim.queued_at
        if claim.deadline - now > _RETURN_SHARE * span or not _is_past_half(claim, started):
            self._misses = max(self._misses - 1, 0)
            return
        self._misses += 1
        if self._misses >= _MISSES_TO_ACT:
            self._misses, self._acting_until = 0, now + _ACTING_SPANS * span


def _is_past_half(claim: Claim, now: float) -> bool:
    return now - claim.queued_at > claim.deadline - now
