"""From the URL of --markets and the providers' usual variables to a client of the library."""

import os
import re
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from obstore.exceptions import BaseError
from obstore.store import S3Store, from_url

from gmfa_core.errors import InvalidInputError

if TYPE_CHECKING:
    from obstore.store import ClientConfig, ObjectStore, RetryConfig

_URL = re.compile(r"(s3|gs|az)://[A-Za-z0-9][\w.-]*(/(?!\.\.?(/|$))[\w.=+-]+)*/?", re.ASCII)
_ENDPOINT = re.compile(r"https?://[\w.\[\]:-]+(/[\w./-]*)?", re.ASCII)
_ENDPOINT_VARIABLES = {
    "s3": ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"),
    "gs": (),
    "az": ("AZURE_STORAGE_ENDPOINT", "AZURE_ENDPOINT"),
}
# Enough for a stray 503. A longer outage is for the caller to report, and not to sit out.
_RETRIES: "RetryConfig" = {"max_retries": 3, "retry_timeout": timedelta(seconds=4)}


def connect(url: str, silence_seconds: float) -> "ObjectStore":
    """Makes no request. One fails once the store has been silent for so long, however large the object."""
    # Neither value is echoed, as a mistaken one may hold a password.
    if not (parts := _URL.fullmatch(url)):
        raise InvalidInputError(
            "is not the URL of a bucket. Give s3://BUCKET/PREFIX, gs://BUCKET/PREFIX or az://CONTAINER/PREFIX, in "
            "letters, digits and . _ - = +. Credentials and the endpoint go in the provider's variables.",
            "--markets",
        )
    options: ClientConfig = {
        "connect_timeout": timedelta(seconds=3),
        "read_timeout": timedelta(seconds=silence_seconds),
        "timeout": timedelta(hours=1),
    }
    for name in _ENDPOINT_VARIABLES[parts[1]]:
        if (endpoint := os.environ.get(name)) is None:
            continue
        if not _ENDPOINT.fullmatch(endpoint):
            raise InvalidInputError(
                "is not the URL of an endpoint. Give https://HOST:PORT, or unset it.", name
            )
        if endpoint.startswith("http://"):
            options["allow_http"] = True
    if parts[1] == "s3" and (bundle := os.environ.get("AWS_CA_BUNDLE")):
        try:
            options["root_certificate"] = Path(bundle).read_bytes()
        except OSError as fault:
            raise InvalidInputError(f"cannot be read: {fault.strerror}.", "AWS_CA_BUNDLE") from None
    try:
        if parts[1] == "s3":
            # Not every store has DeleteObjects, and S3 hides a denial of it in a 200. A plain DELETE has neither fault.
            return S3Store.from_url(
                url, disable_bulk_delete=True, client_options=options, retry_config=_RETRIES
            )
        return from_url(url, client_options=options, retry_config=_RETRIES)
    except (BaseError, ValueError):
        raise InvalidInputError(
            "the variables for this store are incomplete or malformed. Check its credentials and account.",
            "--markets",
        ) from None
