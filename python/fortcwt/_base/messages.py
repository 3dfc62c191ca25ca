"""The package's warning, and small helps in wording errors."""

import inspect
import os
import warnings
from pathlib import Path

import numpy as np

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class DataWarning(UserWarning):
    """The call has a result, but the data or the arguments suggest that it is not the one you want."""


def warn(text: str) -> None:
    """Warn, pointing at the caller's own line."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level += 1
        frame = frame.f_back
    warnings.warn(text, DataWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2 rows"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def show(label: object) -> str:
    """A position as its owner would write it."""
    return str(np.datetime_as_string(label, "auto") if isinstance(label, np.datetime64) else label)
