"""Taking a port, with a clear error if it cannot be had."""

import socket

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import printable


def listen(host: str, port: int, flag: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host.strip("[]"), port), family=family)
    except (OSError, OverflowError, UnicodeError, TypeError):
        raise InvalidInputError(
            f"cannot listen on {printable(joined(host, port))}. If another program has the port, choose another.",
            flag,
        ) from None


def free_port(host: str, port: int, flag: str) -> int:
    """Checked before anything starts, since another program's port would pass for a child's."""
    with listen(host, port, flag) as trial:
        return int(trial.getsockname()[1])


def joined(host: str, port: int) -> str:
    return f"[{host.strip('[]')}]:{port}" if ":" in host else f"{host}:{port}"


def reached_at(host: str, port: int) -> str:
    """The address at which this machine reaches its own listener."""
    return joined({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host.strip("[]"), host), port)


def page_url(host: str, port: int, *, secure: bool = False) -> str:
    return f"{'https' if secure else 'http'}://{reached_at(host, port)}/"
