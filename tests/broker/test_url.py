import pytest

from gmfa_broker.links.url import connection, parse
from gmfa_core.errors import InvalidInputError


def test_a_sentinel_url_keeps_the_two_logins_apart_and_shows_neither():
    url = parse(
        "rediss+sentinel://me:s3%40cret@a:1,[::1],b/my%20name/2?sentinel_password=0ther&ssl_cert_reqs=none"
    )
    redis = connection(url.direct, 1, host="found", port=7)
    assert (redis.host, redis.port, redis.db, redis.username, redis.password) == (
        "found",
        7,
        2,
        "me",
        "s3@cret",
    )
    sentinels = [connection(sentinel, 1) for sentinel in url.sentinels]
    assert [(each.host, each.port) for each in sentinels] == [("a", 1), ("::1", 26379), ("b", 26379)]
    assert {(each.username, each.password, type(each)) for each in sentinels} == {
        (None, "0ther", type(redis))
    }
    assert (url.name, url.shown) == ("my name", "a:1,[::1],b/my%20name") and "s3" not in repr(url)


def test_options_for_the_librarys_own_client_are_ignored():
    url = parse(
        "redis://host/1?socket_timeout=0.01&health_check_interval=5&protocol=2&decode_responses=False"
    )
    assert (connection(url.direct, 3).socket_timeout, connection(url.direct, 3).encoder.decode_responses) == (
        3,
        False,
    )


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://:s3cret@host?protocol=3", "sets protocol"),
        ("redis://:s3cret@host?decode_responses=True", "sets decode_responses"),
        ("redis://:s3cret@host?ssl_ca_certs=file", "unknown option 'ssl_ca_certs'"),
        ("redis://:s3cret@host:port", "not a Redis URL"),
        ("redis://:s3cret@host/first", "not a Redis URL"),
        ("redis://host?encoding=nonsense", "sets encoding"),
        ("redis+sentinel://:s3cret@host:1", "not a Redis URL"),
        ("redis+sentinel://host:1,/name", "not a Redis URL"),
        ("redis+sentinel://host:1/name/first", "not a Redis URL"),
        ("s3cret", "not a Redis URL"),
    ],
)
def test_a_url_that_cannot_work_is_refused_without_its_password(url, words):
    with pytest.raises(InvalidInputError, match=words) as raised:
        parse(url)
    assert "s3cret" not in str(raised.value)
