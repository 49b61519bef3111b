"""The heavy libraries that only some formats need."""

from importlib import import_module
from typing import Any

from eupnea.errors import EupneaError

_PACKAGES = {"fit": "fit-tool", "lsl": "pylsl", "mat": "h5py", "parquet": "pyarrow", "wfdb": "wfdb"}


def need(extra: str, module: str) -> Any:
    try:
        return import_module(module)
    except (ImportError, RuntimeError):  # pylsl raises the second where it lacks its binary
        raise EupneaError(
            f"this needs Eupnea's `{extra}` extra: run `pip install {_PACKAGES[extra]}`"
        ) from None
