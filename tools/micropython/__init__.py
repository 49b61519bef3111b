"""Runs the firmware on real MicroPython with real ulab, compiled to WebAssembly."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from eupnea.flash import firmware_files
from eupnea.virtual.hardware import BOARD_ID

HERE = Path(__file__).parent


def node_command() -> str | None:
    """The Node that can run it, or None if that or MicroPython is not installed."""
    node = shutil.which("node", path=Path(sys.executable).parent) or shutil.which("node")
    return node if (HERE / "node_modules").is_dir() else None


class MicroPython:
    """An interpreter holding the firmware as flashed: compiled, unless `source` is asked for.

    `source_names` gives it source with the public names kept, for code that reaches into it.
    """

    def __init__(
        self,
        board: str = BOARD_ID,
        source: bool = False,
        source_names: bool = False,
    ) -> None:
        if source or source_names:
            texts = firmware_files.for_board(board, source_names)
            files = {name: text.encode() for name, text in texts.items()}
        else:
            files = firmware_files.compiled_for_board(board, loader=firmware_files.MICROPYTHON)
        self._process = subprocess.Popen(
            [node_command() or "node", HERE / "run.mjs"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        for name, content in files.items():
            self.write(f"/{name}", content)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    def copy(self, source: Path, target: str) -> None:
        self.write(target, source.read_bytes())

    def write(self, target: str, content: bytes) -> None:
        self._ask({"file": target, "hex": content.hex()})

    def run(self, source: str) -> list[str]:
        """The lines that it printed."""
        return self._ask({"run": source})

    def value(self, expression: str) -> Any:
        return json.loads(self.run(f"import json\nprint(json.dumps({expression}))")[-1])

    def live_bytes(self) -> int:
        self.run("import gc\ngc.collect()")
        return int(self.run("print(gc.mem_alloc())")[0])

    def _ask(self, request: dict[str, str]) -> list[str]:
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps(request), file=self._process.stdin, flush=True)
        reply = json.loads(self._process.stdout.readline())
        if reply["error"]:
            raise RuntimeError(f"MicroPython: {reply['error']}")
        return list(reply["printed"])
