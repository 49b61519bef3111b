"""Keeps to this computer the ports that a library opens on every interface."""

import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from eupnea.errors import EupneaError

CAN_CONFINE = sys.platform == "linux"


@contextmanager
def confined() -> Iterator[None]:
    """Ports opened inside it answer only on the loopback device from its end on."""
    before = _open_ports()
    yield
    if sys.platform != "linux":
        return
    try:
        for number in _open_ports() - before:
            with socket.socket(fileno=socket.dup(number)) as port:
                port.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
    except OSError as error:
        raise EupneaError(
            f"a port could not be closed to the network ({error}): that needs Linux 5.7 or later"
        ) from None


def _open_ports() -> set[int]:
    """The file descriptors of those that listen on every interface."""
    found = psutil.Process().net_connections()
    return {one.fd for one in found if one.laddr and one.laddr.ip in ("0.0.0.0", "::")}
