"""Throwaway certificates for TLS on loopback, made by the openssl program."""

import shutil
import subprocess

import pytest


def certificate(directory, name, issuer=None):
    """The paths of a new certificate and its key. Without an `issuer` pair it is a CA."""
    if not shutil.which("openssl"):
        pytest.skip("the openssl program is absent")
    cert, key = directory / f"{name}.pem", directory / f"{name}.key"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    command += ["-days", "2", "-subj", f"/CN={name}", "-out", cert, "-keyout", key]
    if issuer:
        command += ["-CA", issuer[0], "-CAkey", issuer[1], "-addext", "basicConstraints=CA:FALSE"]
        command += ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
    else:
        command += ["-addext", "keyUsage=keyCertSign"]
    subprocess.run(command, check=True, capture_output=True)
    return cert, key
