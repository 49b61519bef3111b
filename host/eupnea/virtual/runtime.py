"""Runs the firmware's files, as they are flashed, with a board's modules and no others.

Each runtime has its own copy of every firmware module, so boards share no state with each other
or with the host.
"""

import builtins
import importlib
import importlib.util
from collections.abc import Mapping, Sequence
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import IO, Any

from eupnea import firmware_files
from eupnea.virtual import ulab

_STANDARD = {"array", "binascii", "collections", "json", "math", "struct"}


@cache
def _compiled(name: str) -> CodeType:
    return compile(firmware_files.stripped()[name], firmware_files.sources()[name], "exec")


class Runtime:
    def __init__(self, modules: Mapping[str, object]) -> None:
        self.console: list[str] = []  # what the firmware has printed
        self._modules: dict[str, Any] = {"ulab": ulab.module(), **modules}
        self._modules["sys"] = SimpleNamespace(modules=self._modules)
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "open": self._open,
            "print": lambda *parts: self.console.append(" ".join(map(str, parts))),
        }

    def run(self, script: str) -> None:
        """Run boot.py or code.py."""
        names = {"__name__": "__main__", "__builtins__": self._builtins}
        exec(_compiled(script), names)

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

    def _execute(self, name: str) -> None:
        path = _source(name)
        module = self._modules[name] = ModuleType(name)
        module.__package__ = name if path.endswith("__init__.py") else name.rpartition(".")[0]
        vars(module)["__builtins__"] = self._builtins
        try:
            exec(_compiled(path), vars(module))
        except BaseException:
            del self._modules[name]
            raise

    def _import(
        self,
        name: str,
        importer: Mapping[str, Any] | None = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = None,
        level: int = 0,
    ) -> Any:
        if fromlist == []:  # asked for by C code that the firmware called, such as numpy's
            return builtins.__import__(name)
        if level and importer:
            name = importlib.util.resolve_name("." * level + name, importer["__package__"])
        module = self.load(name)
        for item in fromlist or ():
            if not hasattr(module, item):
                self.load(f"{name}.{item}")
        return module if fromlist else self.load(name.partition(".")[0])

    def _open(self, path: str) -> IO[str]:
        folder, _, name = path.rpartition("/")
        if folder != "/boards":
            raise OSError(2, "No such file/directory", path)
        return (firmware_files.BOARDS / name).open(encoding="utf-8")


def _source(name: str) -> str:
    base = f"lib/{name.replace('.', '/')}"
    for path in (f"{base}/__init__.py", f"{base}.py"):
        if path in firmware_files.sources():
            return path
    raise ImportError(f"no module named '{name}'")
