"""The one error that Eupnea raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class EupneaError(Exception):
    """Something that the user can put right. The message names the cause and the fix."""


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name `path` in any error from reading or writing it."""
    try:
        yield
    except EupneaError as error:
        raise EupneaError(f"{path}: {error}") from None
    except OSError as error:
        raise EupneaError(f"{path}: {(error.strerror or str(error)).lower()}") from None
