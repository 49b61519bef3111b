"""A MicroPython board as the computer sees it: a serial port, reached through mpremote."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import PurePosixPath

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from eupnea.errors import EupneaError

# The firmware's watchdog cannot be stopped, and would reset the board in the middle of the copy.
_PUT_OFF_WATCHDOG = "import machine\nmachine.WDT(timeout=900000)"


def find_port() -> str:
    ports = [port.device for port in comports() if port.vid is not None]
    if not ports:
        raise EupneaError(
            "no USB serial port was found: plug the board in with a cable that carries data, "
            "or give --port"
        )
    if len(ports) > 1:
        raise EupneaError(f"several serial ports were found: choose with --port from {ports}")
    return ports[0]


@contextmanager
def open_repl(port: str) -> Iterator["Repl"]:
    try:
        # mpremote prints whatever a board says out of turn.
        with redirect_stdout(io.StringIO()), closing(SerialTransport(port, timeout=10)) as link:
            link.enter_raw_repl(soft_reset=False)
            try:
                link.exec("import ulab")
            except TransportExecError:
                raise EupneaError(
                    f"{port}: this MicroPython has no ulab: install a build that has, as "
                    "docs/hardware.md explains"
                ) from None
            link.exec(_PUT_OFF_WATCHDOG)
            yield Repl(link)
            link.exit_raw_repl()
    except (TransportError, OSError) as error:
        raise EupneaError(
            f"{port}: the board could not be written ({error}): close other programs that use "
            "the port, and check that it runs MicroPython"
        ) from None


class Repl:
    def __init__(self, link: SerialTransport) -> None:
        self._link = link

    def read(self, name: str) -> bytes | None:
        path = f"/{name}"
        return bytes(self._link.fs_readfile(path)) if self._link.fs_exists(path) else None

    def write(self, name: str, content: bytes) -> None:
        for folder in reversed(PurePosixPath("/", name).parents[:-1]):
            if not self._link.fs_exists(str(folder)):
                self._link.fs_mkdir(str(folder))
        self._link.fs_writefile(f"/{name}.part", content, chunk_size=1024)
        self.rename(f"{name}.part", name)

    def rename(self, name: str, new_name: str) -> None:
        self._link.exec(f"import os\nos.rename({'/' + name!r}, {'/' + new_name!r})")

    def remove(self, name: str) -> None:
        if self._link.fs_isdir(f"/{name}"):
            for entry in self._link.fs_listdir(f"/{name}"):
                self.remove(f"{name}/{entry.name}")
            self._link.fs_rmdir(f"/{name}")
        elif self._link.fs_exists(f"/{name}"):
            self._link.fs_rmfile(f"/{name}")

    def ask_mpy(self) -> int:
        return int(self._link.exec("import sys\nprint(getattr(sys.implementation, '_mpy', 0))"))
