"""The certificate and key with which dockd serves its pages over TLS."""

import ssl
from pathlib import Path
from typing import NoReturn

from dockd.solvers.errors import BadInput

CERTIFICATE, KEY = "--http-cert-file", "--http-key-file"


def server_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    """None for plain HTTP. With no `key`, the certificate's file holds that too."""
    if certificate is None:
        if key is not None:
            raise BadInput(f"{KEY} is set without {CERTIFICATE}, so nothing would be encrypted")
        return None
    key_place = f"{KEY}: {key}" if key else f"{CERTIFICATE}: {certificate}"
    # OpenSSL's own errors name neither the file nor what it lacks.
    if b"CERTIFICATE-----" not in _read(CERTIFICATE, certificate):
        raise BadInput(f"{CERTIFICATE}: {certificate} holds no certificate in PEM form")
    if b"PRIVATE KEY-----" not in _read(KEY, key or certificate):
        raise BadInput(f"{key_place} holds no private key in PEM form" + ("" if key else f"; give one with {KEY}"))

    def refuse_passphrase() -> NoReturn:
        raise BadInput(f"{key_place}: the key must have no passphrase")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise BadInput(f"{key_place}: the key is not that of the first certificate in {certificate}") from None
        cause = (error.reason or "it is damaged").lower().replace("_", " ")
        raise BadInput(f"{CERTIFICATE}: {certificate}, or its key, cannot be used: {cause}") from None
    return context


def _read(flag: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadInput(f"{flag}: {path} cannot be read: {str(error.strerror).lower()}") from None
