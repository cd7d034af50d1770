"""Where the server listens, and under which names."""

import errno
import ipaddress
import re
import socket

from fuzzycore.errors import InputError

_LOOPBACK_NAMES = ("localhost", "127.0.0.1")


def claim(address: str, port: int) -> int:
    """Fail before the slow start-up if the port cannot be had, and turn 0 into a free port."""
    try:
        family = socket.getaddrinfo(address, port)[0][0]
        with socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.") from error
        raise InputError(
            f'This machine has no address "{address}". Leave out --address, or correct it.'
        ) from error


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def hosts_of(address: str) -> list[str]:
    """The names under which a page may connect, the one to show first."""
    if address in ("0.0.0.0", "::"):
        return [*_LOOPBACK_NAMES, socket.gethostname().lower()]
    return list(dict.fromkeys([*([] if ":" in address else [address]), *_LOOPBACK_NAMES]))


def tidy_prefix(prefix: str) -> str:
    """
    >>> tidy_prefix("maps/change/"), tidy_prefix("/")
    ('/maps/change', '')
    """
    if not re.fullmatch(r"/?([\w-]+/)*[\w-]*", prefix, re.ASCII):
        raise InputError(
            f'The prefix "{prefix}" cannot be used. Give a path of letters, digits and hyphens, like /change.'
        )
    return f"/{prefix.strip('/')}".rstrip("/")


def tidy_origins(origin: str) -> list[str]:
    """From a name as a browser shows it. Bokeh wants it bare, and takes no port for port 80.

    >>> tidy_origins("https://Maps.example.org/change/"), tidy_origins("lab:8080")
    (['maps.example.org', 'maps.example.org:443'], ['lab:8080'])
    """
    found = re.fullmatch(r"(?:https?://)?([\w.*-]+)(:\d{1,5})?(/.*)?", origin.strip().lower())
    if found is None:
        raise InputError(f'The origin "{origin}" is not understood. Write it like maps.example.org:5006.')
    return [found[1] + found[2]] if found[2] else [found[1], f"{found[1]}:443"]
