from gmfa_broker.consumer import Claim
from gmfa_broker.protocol import Lane
from gmfa_worker.triage import Triage

IN_TIME, MISSED, MERELY_LONG = (7, 8), (9, 9.5), (1, 10)


def job(queued_at=0):
    """It has ten seconds."""
    return Claim(b"job", b"%d-0" % (1000 * queued_at), Lane.QUICK, b"", queued_at + 10, 0)


def after(*endings):
    triage = Triage()
    for started, ended in endings:
        triage.note_end(job(), started, ended)
    return triage


def test_a_queue_stays_in_order_unless_most_jobs_miss_for_having_waited():
    for endings in [IN_TIME], [MERELY_LONG], [MISSED, IN_TIME], [MISSED] * 3 + [IN_TIME] * 3:
        assert not after(*endings * 50).should_give_way(job(10), 19)


def test_then_a_job_past_half_its_time_gives_way_for_a_while():
    triage = after(*[MISSED] * 4)
    assert triage.should_give_way(job(10), 15.1) and not triage.should_give_way(job(10), 14.9)
    assert triage.should_give_way(job(50), 59) and not triage.should_give_way(job(51), 60)
