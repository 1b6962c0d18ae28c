"""The server's certificate, and the CAs of its clients'."""

import ssl
from dataclasses import dataclass

import grpc

from gmfa_core.errors import InvalidInputError
from gmfa_server.security.reloading import Reloading, read_file
from gmfa_server.settings import ServerSettings


@dataclass(frozen=True, slots=True, repr=False)
class Certificates:
    chain: bytes
    key: bytes
    client_ca: bytes | None


def read_certificates(settings: ServerSettings) -> Certificates | None:
    if not (settings.tls_cert and settings.tls_key):
        return None
    chain, key = read_file(settings.tls_cert, "--tls-cert"), read_file(settings.tls_key, "--tls-key")
    client_ca = read_file(settings.tls_client_ca, "--tls-client-ca") if settings.tls_client_ca else None
    # gRPC would only say that it cannot bind the port.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError:
        raise InvalidInputError(
            "does not go with --tls-key. Give a PEM certificate and its unencrypted PEM key.", "--tls-cert"
        ) from None
    try:
        if settings.tls_client_ca:
            trial.load_verify_locations(settings.tls_client_ca)
    except OSError:
        raise InvalidInputError("holds no certificate. Give a PEM file of CAs.", "--tls-client-ca") from None
    return Certificates(chain, key, client_ca)


def credentials(certificates: Reloading[Certificates | None]) -> grpc.ServerCredentials | None:
    """Each new connection gets the certificates that are current."""
    if not (in_use := certificates.value):
        return None

    def if_changed() -> grpc.ServerCertificateConfiguration | None:
        nonlocal in_use
        if not (current := certificates.value) or current == in_use:
            return None
        in_use = current
        return _configuration(current)

    mutual = in_use.client_ca is not None
    # The stubs do not know that None means no change.
    return grpc.dynamic_ssl_server_credentials(_configuration(in_use), if_changed, mutual)  # type: ignore[arg-type]


def _configuration(certificates: Certificates) -> grpc.ServerCertificateConfiguration:
    pairs = [(certificates.key, certificates.chain)]
    return grpc.ssl_server_certificate_configuration(pairs, certificates.client_ca)
