"""Runs the files on a virtual board's drive, with a board's modules and no others.

Each runtime has its own copy of every firmware module, so boards share no state with each other
or with the host.
"""

import builtins
import importlib
import traceback
from collections.abc import Mapping, Sequence
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, TextIO

from eupnea.flash.firmware_files import CIRCUITPYTHON
from eupnea.virtual import ulab
from eupnea.virtual.drive import Drive

_STANDARD = {"array", "binascii", "collections", "io", "json", "math", "struct"}
_ON_BOARD = "<board>/"


@cache
def _compiled(path: str, source: bytes) -> CodeType:
    return compile(source, _ON_BOARD + path, "exec")


def _format_exception(error: BaseException, /) -> list[str]:
    """As a board does: all in one string, with no source lines."""
    places = [
        f'  File "{frame.f_code.co_filename.removeprefix(_ON_BOARD[:-1])}", '
        f"line {line}, in {frame.f_code.co_name}\n"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename.startswith(_ON_BOARD)
    ]
    heading = "Traceback (most recent call last):\n" if places else ""
    return [f"{heading}{''.join(places)}{type(error).__name__}: {error}\n"]


class Runtime:
    def __init__(
        self, modules: Mapping[str, object], drive: Drive, platform: str = CIRCUITPYTHON
    ) -> None:
        self.console: list[str] = []  # what the firmware has printed
        self._drive = drive
        self._modules: dict[str, Any] = {
            "micropython": SimpleNamespace(const=lambda value: value),
            **modules,
        }
        sys = self._modules.setdefault("sys", SimpleNamespace())
        sys.implementation = SimpleNamespace(name=platform)
        sys.modules = self._modules
        sys.version = f"3.4.0; virtual {platform} on no date"
        if platform == CIRCUITPYTHON:
            self._modules["traceback"] = SimpleNamespace(
                format_exception=_format_exception, print_exception=self._print_exception
            )
        else:
            sys.print_exception = self._print_exception
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "memoryview": ulab.board_memoryview,
            "open": drive.open,
            "print": lambda *parts: self.console.append(" ".join(map(str, parts))),
        }

    def run(self, script: str) -> None:
        """Run a start script."""
        names = {"__name__": "__main__", "__builtins__": self._builtins}
        exec(_compiled(script, bytes(self._drive.files[script])), names)

    def load(self, name: str) -> Any:
        """Import a module as the firmware would."""
        if name in _STANDARD:
            return importlib.import_module(name)
        if name not in self._modules:
            parent, _, child = name.rpartition(".")
            package = self.load(parent) if parent else None
            if name not in self._modules:
                self._execute(name)
                if package:
                    setattr(package, child, self._modules[name])
        return self._modules[name]

    def _print_exception(self, error: BaseException, file: TextIO | None = None, /) -> None:
        (text,) = _format_exception(error)
        if file:
            file.write(text)
        else:
            self.console += text.splitlines()

    def _execute(self, name: str) -> None:
        base = f"lib/{name.replace('.', '/')}"
        paths = [
            path for path in (f"{base}/__init__.py", f"{base}.py") if path in self._drive.files
        ]
        if not paths:
            raise ImportError(f"no module named '{name}'")
        module = self._modules[name] = ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        try:
            exec(_compiled(paths[0], bytes(self._drive.files[paths[0]])), vars(module))
        except BaseException:
            del self._modules[name]
            raise

    def _import(
        self,
        name: str,
        _importer: object = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = None,
        _level: int = 0,
    ) -> Any:
        """The packed firmware has no relative imports."""
        if fromlist == []:  # asked for by C code that the firmware called, such as numpy's
            return builtins.__import__(name)
        module = self.load(name)
        return module if fromlist else self.load(name.partition(".")[0])
