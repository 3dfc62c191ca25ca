"""The names by which pickles know our private classes and functions, whichever file those are in.

Public ones go by their public names. No name that a release has written may go: see _old_pickles.py.
"""

from collections.abc import Callable
from typing import TypeVar

_Named = TypeVar("_Named", bound=Callable[..., object])


def lasting(thing: _Named) -> _Named:
    """Mark a class that results hold, or a function in the graphs of lazy ones, so that pickles name it here."""
    thing.__module__ = __name__
    globals()[thing.__name__] = thing
    return thing
