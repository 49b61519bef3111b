"""The secret from which this computer's key to each node is made."""

import os
from pathlib import Path

import platformdirs

from eupnea.errors import about

_BYTES = 32


def secret_path() -> Path:
    return Path(os.environ.get("EUPNEA_HOME") or platformdirs.user_config_path("eupnea"), "secret")


def laptop_secret() -> bytes:
    """Made on first use, for this user alone to read."""
    path = secret_path()
    with about(path):
        if not path.exists() or path.stat().st_size != _BYTES:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)
            path.write_bytes(os.urandom(_BYTES))
        return path.read_bytes()
