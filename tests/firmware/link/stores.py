"""The backlog's stores, from their source, on a modelled drive."""

from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace

import eupnea_node
from eupnea_node.link import wire


@cache
def code(name):
    path = Path(eupnea_node.__file__).parent / "ports" / f"{name}.py"
    return compile(path.read_text(encoding="utf-8"), path, "exec")


def load(name, drive):
    def importer(wanted, _globals=None, _locals=None, fromlist=(), level=0):
        if wanted in ("folder", "part_files"):
            return load(wanted, drive)
        if wanted == "link":
            return SimpleNamespace(wire=wire)
        return drive.os_module() if wanted == "os" else __import__(wanted)

    module = ModuleType(name)
    module.__builtins__ = __builtins__ | {"__import__": importer, "open": drive.open}
    exec(code(name), vars(module))
    return module


def slots(drive, boot=0):
    return load("circuitpython/slots", drive).Slots(lambda _: None, boot)


def growing(drive, boot=0):
    return load("micropython/growing", drive).GrowingFiles()


def parts(drive):
    """Each one's boot and first second, as a node that starts on this drive finds them."""
    store = slots(drive)
    return [store.entry(index)[:2] for index in range(len(store))]
