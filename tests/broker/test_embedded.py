import pytest

from gmfa_broker.embedded import embedded_program, redis_program

REDIS = "#!/bin/sh\necho Redis server v=7.0.15 sha=00000000:0 bits=64\n"
VALKEY = "#!/bin/sh\necho Valkey server v=10.1.2 sha=00000000:0 bits=64\n"
OLD_REDIS = REDIS.replace("7.0.15", "6.0.16")


@pytest.mark.parametrize(
    ("installed", "chosen"),
    [
        ({"redis-server": REDIS}, "redis-server"),
        ({"redis-server": REDIS, "valkey-server": VALKEY}, "valkey-server"),
        ({"redis-server": REDIS, "valkey-server": "#!/bin/sh\nexit 1\n"}, "redis-server"),
        ({"redis-server": OLD_REDIS}, None),
        ({"redis-server": "a program for another machine"}, None),
        ({}, None),
    ],
)
def test_the_machines_own_server_is_chosen_if_it_will_do(tmp_path, monkeypatch, installed, chosen):
    for name, script in installed.items():
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert redis_program() == (str(tmp_path / chosen) if chosen else embedded_program())
