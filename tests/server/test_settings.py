import pytest

from gmfa_core.errors import InvalidInputError
from gmfa_server.security.tls import read_certificates
from gmfa_server.settings import ServerSettings
from tests.service.certificates import certificate


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"host": "0.0.0.0"}, "--host"),
        ({"host": "::"}, "--host"),
        ({"host": ""}, "--host"),
        ({"tls_cert": "a"}, "--tls-key"),
        ({"tls_client_ca": "a"}, "--tls-cert"),
        ({"caller_tokens": "sesame,"}, "--caller-tokens"),
        ({"admin_tokens": "open sesame"}, "--admin-tokens"),
        ({"max_search_seconds": float("nan")}, "--max-search-seconds"),
        ({"port": 65536}, "--port"),
        ({"algorithm": "fast"}, "--algorithm"),
    ],
)
def test_a_bad_setting_is_refused_by_its_flag(given, field):
    with pytest.raises(InvalidInputError) as raised:
        ServerSettings(**given)
    assert raised.value.field == field and "sesame" not in str(raised.value)


@pytest.mark.parametrize(
    "guard", [{"insecure": True}, {"admin_tokens": "a"}, {"tls_cert": "a", "tls_key": "b"}]
)
def test_listening_beyond_loopback_takes_a_guard_or_the_flag(guard):
    assert ServerSettings().on_loopback and not ServerSettings(host="0.0.0.0", **guard).on_loopback


def test_settings_do_not_show_their_secrets():
    assert "sesame" not in repr(ServerSettings(redis="redis://:sesame@x", admin_tokens="sesame"))


def test_a_key_that_is_not_the_certificates_is_named(tmp_path):
    (cert, _), (_, key) = certificate(tmp_path, "one"), certificate(tmp_path, "two")
    with pytest.raises(InvalidInputError, match="does not go with --tls-key"):
        read_certificates(ServerSettings(tls_cert=str(cert), tls_key=str(key)))
