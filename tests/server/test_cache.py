from hypothesis import given, settings
from hypothesis import strategies as st

from gmfa_server.cache import ResponseCache

CAPACITY, OVERHEAD = 4000, 250


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 30), st.booleans()), min_size=50, max_size=300))
def test_the_cache_keeps_the_most_recently_used_responses_that_fit(steps):
    cache, recent = ResponseCache(CAPACITY), []
    for size, storing in steps:
        key, response = bytes([size]), bytes(10 * size)
        if not storing:
            assert cache.get(key) == (response if size in recent else None)
            recent.sort(key=lambda other: other == size)
            continue
        cache.put(key, response)
        if size not in recent and len(response) + OVERHEAD <= CAPACITY / 8:
            recent.append(size)
        while sum(10 * other + OVERHEAD for other in recent) > CAPACITY:
            del recent[0]


def test_a_cache_of_size_zero_keeps_nothing():
    cache = ResponseCache(0)
    cache.put(b"key", b"")
    assert cache.get(b"key") is None
