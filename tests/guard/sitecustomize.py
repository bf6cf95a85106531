"""Keeps a Python process on loopback. With this folder on PYTHONPATH, every child process loads it too."""

import ipaddress
import sys


class NetworkBlocked(RuntimeError):
    """Not an OSError, so that no SDK takes it for a network fault and tries again."""


def is_loopback(host):
    if isinstance(host, bytes):
        host = host.decode()
    try:
        return host in (None, "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def audit(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = arguments[1]
        host = address[0] if isinstance(address, tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not is_loopback(host):
        raise NetworkBlocked(f"tests and benchmarks stay on loopback, but {event} named {host!r}")


sys.addaudithook(audit)
