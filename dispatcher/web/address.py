"""Where the server listens, and the address by which others know it."""

import errno
import ipaddress
import socket
import ssl
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from instances.model import InputError

LOOPBACK = "127.0.0.1"
BACKLOG = 512  # connections that wait to be accepted, such as while a day is being resumed


class Address(NamedTuple):
    host: str  # as it was named
    ip: str
    port: int
    tls: bool = False
    public_url: str | None = None

    @property
    def url(self) -> str:
        """Where it listens. An address that means all of the machine's gives way to its name."""
        everywhere = ipaddress.ip_address(self.ip).is_unspecified
        host = socket.gethostname() if everywhere else self.host
        return f"http{'s' * self.tls}://{f'[{host}]' if ':' in host else host}:{self.port}"

    @property
    def base(self) -> str:
        """What links begin with."""
        return self.public_url or self.url

    @property
    def warnings(self) -> list[str]:
        in_clear = "so tokens and customers' addresses cross the network unencrypted"
        if not (self.tls or ipaddress.ip_address(self.ip).is_loopback):
            return [
                f"warning: listening on {self.host} without TLS, {in_clear};"
                " give --tls-cert and --tls-key"
            ]
        if self.public_url and self.public_url.startswith("http:"):
            return [f"warning: --public-url is not an https address, {in_clear}"]
        return []

    @property
    def hints(self) -> list[str]:
        """Why a link may not open on a phone."""
        ip = ipaddress.ip_address(self.ip)
        if self.public_url or not (ip.is_loopback or ip.is_unspecified):
            return []
        if ip.is_loopback:
            return ["links open on this machine only; for phones, name a host or give --public-url"]
        return ["links use this machine's name; if phones do not know it, give --public-url"]


def host_and_port(listen: str) -> tuple[str, int]:
    host, _, port = listen.strip().rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    is_port = port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 1 << 16
    if not is_port or "/" in host or (":" in host and not bracketed):
        raise InputError(f"--listen {listen!r} is not like 8000, 192.168.1.20:8000 or [::1]:8000")
    return (host[1:-1] if bracketed else host) or LOOPBACK, int(port)


def bind(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(f"--listen: there is no host named {host!r}") from None
    family, *_, where = min(found, key=lambda each: each[0] != socket.AF_INET)
    try:
        return socket.create_server(where, family=family, backlog=BACKLOG)
    except OSError as error:
        causes = {
            errno.EADDRINUSE: f"port {port} is in use; stop what listens there, or name another",
            errno.EADDRNOTAVAIL: f"{host} is not an address of this machine",
            errno.EACCES: f"port {port} is not allowed to this user; name one above 1023",
        }
        raise InputError(f"--listen: {causes.get(error.errno or 0, error.strerror)}") from None


def checked_url(public_url: str) -> str:
    try:
        parts = urlsplit(public_url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or any(mark in public_url for mark in "?#@ "):
        raise InputError(f"--public-url {public_url!r} is not like https://vans.example.com")
    return parts.geturl().rstrip("/")


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    """The key may also be in the certificate's file."""
    if certificate is None:
        if key is not None:
            raise InputError("--tls-key needs --tls-cert")
        return None
    for flag, path in (("--tls-cert", certificate), ("--tls-key", key or certificate)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"{flag} {path}: {error.strerror}") from None

    def no_password() -> str:  # OpenSSL would ask for it on the terminal
        raise InputError(f"--tls-key {key or certificate} has a password; give a key without one")

    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, no_password)
    except ssl.SSLError:
        if key is None:
            raise InputError(
                f"{certificate} is no certificate with its key; give --tls-key"
            ) from None
        raise InputError(f"{certificate} and {key} are not a PEM certificate and its key") from None
    return context
