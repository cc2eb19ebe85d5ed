"""Where a server is and how to be let in: a URL, and DOCKD_MQTT_* or DOCKD_REDIS_* for secrets and TLS."""

import ipaddress
import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, NoReturn
from urllib.parse import unquote, urlsplit

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from dockd.adapters.files.text import read_text
from dockd.daemon.service.bounds import LEAST_MESSAGE_BYTES, MESSAGE_BYTES
from dockd.solvers.errors import BadInput

_PORTS = {
    "mqtt": {"mqtt": 1883, "mqtts": 8883},
    "redis": {"redis": 6379, "rediss": 6379, "redis+sentinel": 26379, "rediss+sentinel": 26379},
}
_STRICT_CHECKS = range(78, 95)
"""OpenSSL's codes for the checks of a certificate's form that Python 3.13 turns on."""


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_address(text: str, default_port: int | None = None) -> Address:
    """HOST:PORT, or raise ValueError."""
    parts = urlsplit(f"//{text.strip()}")
    port = default_port if parts.port is None else parts.port
    if not parts.hostname or port is None or parts.path:
        raise ValueError(text)
    parts.hostname.encode("idna")  # what the resolver would choke on
    return Address(parts.hostname, port)


def listen(address: Address, server: str, remedy: str) -> socket.socket:
    try:
        return socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise BadInput(f"{server} cannot listen on {address}: {cause.lower()}. {remedy}") from None


class Credentials(BaseSettings):
    model_config = SettingsConfigDict(env_ignore_empty=True)

    username: str | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def secret(self) -> str | None:
        if self.password_file is not None:
            return read_text(self.password_file).rstrip("\n")
        return None if self.password is None else self.password.get_secret_value()


def credentials(server: str) -> Credentials:
    return Credentials(_env_prefix=f"DOCKD_{server.upper()}_")


class MqttSettings(BaseSettings):
    model_config = SettingsConfigDict(env_ignore_empty=True, env_prefix="DOCKD_MQTT_")

    message_bytes: int = Field(MESSAGE_BYTES, ge=LEAST_MESSAGE_BYTES)
    control_port: int = Field(0, ge=0, le=65535)
    """Where the embedded broker speaks NATS's own protocol, on loopback. 0 is a free port."""


def mqtt_settings() -> MqttSettings:
    try:
        return MqttSettings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInput(f"DOCKD_MQTT_{str(fault['loc'][0]).upper()}: {fault['msg'].lower()}") from None


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    addresses: tuple[Address, ...]
    path: tuple[str, ...] = ()
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        """Fit for a log: it has no credentials."""
        return "/".join([f"{self.scheme}://{','.join(map(str, self.addresses))}", *self.path])

    def __reduce__(self) -> tuple[object, ...]:
        """A TLS context cannot be pickled, so a child process makes its own from the same variables."""
        return _unpickled, (replace(self, tls=None).__dict__, self.tls is not None)


def _unpickled(fields: dict[str, Any], secure: bool) -> Endpoint:
    server = "mqtt" if fields["scheme"].startswith("mqtt") else "redis"
    return replace(Endpoint(**fields), tls=_tls_context(server, credentials(server)) if secure else None)


def mqtt_endpoint(url: str) -> Endpoint:
    endpoint = _endpoint("mqtt", url)
    if len(endpoint.addresses) > 1 or endpoint.path:
        _malformed("mqtt")
    if endpoint.password is not None and endpoint.username is None:
        raise BadInput("--mqtt: a password needs a user name; set DOCKD_MQTT_USERNAME")
    return endpoint


def redis_endpoint(url: str) -> Endpoint:
    """Several hosts are the nodes of a cluster or, with `+sentinel`, the sentinels."""
    endpoint = _endpoint("redis", url)
    database = endpoint.path
    if endpoint.scheme.endswith("+sentinel"):
        if not endpoint.path:
            raise BadInput("--redis: name the master, as in redis+sentinel://HOST:PORT,HOST:PORT/NAME")
        database = endpoint.path[1:]
    if len(database) > 1 or not all(part.isdecimal() for part in database):
        _malformed("redis")
    return endpoint


def _endpoint(server: str, url: str) -> Endpoint:
    scheme, _, rest = url.strip().partition("://")
    scheme = scheme.lower()
    user, _, place = rest.rpartition("@")
    hosts, *path = place.rstrip("/").split("/")
    if "?" in place or "#" in place:
        raise BadInput(f"--{server}: the URL takes no options; set DOCKD_{server.upper()}_CA_FILE and the like")
    try:
        addresses = tuple(parse_address(host, _PORTS[server][scheme]) for host in hosts.split(","))
    except (KeyError, ValueError):
        _malformed(server)
    username, _, password = user.partition(":")
    given = credentials(server)
    tls = None
    if scheme.startswith(f"{server}s"):
        tls = _tls_context(server, given)
    elif given.ca_file or given.cert_file:
        raise BadInput(f"--{server}: TLS files are set, but the URL is not {server}s://, so nothing would be encrypted")
    return Endpoint(
        scheme, addresses, tuple(path), unquote(username) or given.username, unquote(password) or given.secret(), tls
    )


def _malformed(server: str) -> NoReturn:
    # The URL is not echoed, since it may hold a password.
    raise BadInput(
        f"--{server}: the URL must look like {server}://[USER:PASSWORD@]HOST[:PORT], or {server}s:// for TLS"
    )


def _tls_context(server: str, given: Credentials) -> ssl.SSLContext:
    prefix = f"DOCKD_{server.upper()}"

    def refuse_passphrase() -> str:
        raise BadInput(f"{prefix}_KEY_FILE: the key must have no passphrase")

    try:
        context = ssl.create_default_context(cafile=given.ca_file)
    except OSError as error:
        raise BadInput(f"{prefix}_CA_FILE: {given.ca_file} cannot be used: {error.strerror}") from None
    _explain_strict_checks(context, prefix)
    if given.cert_file is not None:
        try:
            context.load_cert_chain(given.cert_file, given.key_file, refuse_passphrase)
        except OSError as error:
            raise BadInput(f"{prefix}_CERT_FILE and {prefix}_KEY_FILE cannot be used: {error.strerror}") from None
    elif given.key_file is not None:
        raise BadInput(f"{prefix}_KEY_FILE is set without {prefix}_CERT_FILE")
    return context


def _explain_strict_checks(context: ssl.SSLContext, prefix: str) -> None:
    """An authority made as Mosquitto's manual says fails them. Done in the handshake, this reaches every client."""

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except ssl.SSLCertVerificationError as error:
            if error.verify_code in _STRICT_CHECKS:
                error.strerror = (
                    f"certificate verify failed: {error.verify_message}. Python 3.13 and later insist on this. Make "
                    f"the certificate in {prefix}_CA_FILE again from its key, adding `-addext keyUsage=critical,"
                    "keyCertSign,cRLSign` to `openssl req -x509`; sign the server's with the extensions "
                    "`authorityKeyIdentifier=keyid` and `subjectAltName`"
                )
                error.args = error.errno, error.strerror
            raise

    class Socket(ssl.SSLSocket):
        def do_handshake(self, block: bool = False) -> None:
            with explained():
                super().do_handshake(block)

    class Stream(ssl.SSLObject):
        def do_handshake(self) -> None:
            with explained():
                super().do_handshake()

    context.sslsocket_class, context.sslobject_class = Socket, Stream
