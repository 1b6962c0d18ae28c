"""The HTTP front's settings."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path

from gmfa_core.errors import InvalidInputError
from gmfa_core.text import quoted

_ORIGIN = re.compile(r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?")
_USUAL_PORT = re.compile(r"^(http:.*):80$|^(https:.*):443$")
_MOST_BODY_MIB = 64


@dataclass(frozen=True, kw_only=True)
class WebSettings:
    host: str
    origins: tuple[str, ...]
    max_body_mib: int
    tls_cert: Path | None
    tls_key: Path | None

    def __post_init__(self) -> None:
        if not 1 <= self.max_body_mib <= _MOST_BODY_MIB:
            raise InvalidInputError(
                f"{self.max_body_mib} is out of range. Give 1 to {_MOST_BODY_MIB}.", "--max-body-mib"
            )
        if (self.tls_cert is None) != (self.tls_key is None):
            missing = "--tls-key" if self.tls_cert else "--tls-cert"
            raise InvalidInputError("is missing. HTTPS needs a certificate and its key.", missing)


def read_origin(text: str) -> str:
    """As a browser spells it, since the two are compared letter by letter."""
    origin = _USUAL_PORT.sub(r"\1\2", text.strip().lower().removesuffix("/"))
    if origin != "*" and not _ORIGIN.fullmatch(origin):
        raise InvalidInputError(
            f"{quoted(text)} is not an origin. Give one such as https://app.example.com, or * for all.",
            "--allow-origin",
        )
    return origin


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
