"""Calls the core by the table of routines: arrays go as views, and a status comes back as an exception."""

import importlib
import math
import types
import weakref
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._base import Array, Integers
from .routines import HANDLE_WORDS, ROUTINES, VIEW_WORDS, Routine

#: The bits of a plan, a wavelet or another of the core's objects. All zeros is a new one.
Handle: TypeAlias = Integers

_wrappers = importlib.import_module("fortcwt._core").py_api
_NOT_GIVEN = np.zeros(VIEW_WORDS, np.int64)
#: The core's numbers for the types of element, by kind and size.
_ELEMENTS = {("f", 8): 1, ("c", 16): 2, ("f", 4): 3, ("c", 8): 4, ("i", 4): 5, ("i", 8): 6, ("b", 1): 7, ("i", 1): 7}
_OUT_OF_MEMORY = 1
#: For the outputs that f2py does not give as Python has them.
_CONVERSIONS: dict[str, Callable[[Any], object]] = {"flag": bool, "text": lambda text: text.decode().strip()}


class Call:
    """One routine. It takes its inputs by keyword, a record as a dictionary; an array that is left out is not given.

    It returns its one output, or a tuple of several, with a record as a namespace.
    """

    def __init__(self, name: str, routine: Routine) -> None:
        self.routine = routine
        self._wrapper = getattr(_wrappers, f"py_{name}")
        self._names = frozenset(routine.arguments)
        arguments = routine.arguments
        self._inputs = [(key, argument) for key, argument in arguments.items() if argument.intent != "out"]
        #: For each output, the names of its members. Only a record has any.
        self._outputs = [list(dict(argument.members)) for argument in arguments.values() if argument.intent == "out"]
        #: Which of the values that the wrapper returns need converting, and how.
        kinds = [argument.kind for _, argument in routine.flattened() if argument.intent == "out"]
        self._conversions = [(at, _CONVERSIONS[kind]) for at, kind in enumerate(kinds) if kind in _CONVERSIONS]

    def __call__(self, monitor: Integers | None = None, **given: object) -> Any:
        assert self._names.issuperset(given)
        flat = _marshal(self._inputs, given)
        if self.routine.has_monitor:
            flat.append(_NOT_GIVEN if monitor is None else _view(monitor, 1))
        returned = self._wrapper(*flat)
        if not self._outputs:
            return check(returned)
        *values, status = returned
        check(status)
        for at, convert in self._conversions:
            values[at] = convert(values[at])
        remaining = iter(values)
        outputs = [
            types.SimpleNamespace(**dict(zip(members, remaining, strict=False))) if members else next(remaining)
            for members in self._outputs
        ]
        return outputs[0] if len(outputs) == 1 else tuple(outputs)


def _marshal(arguments: Any, given: Mapping[str, Any]) -> list[object]:
    flat: list[object] = []
    for name, argument in arguments:
        if argument.kind == "view":
            array = given.get(name)
            flat.append(_NOT_GIVEN if array is None else _view(array, argument.own_axes))
        elif argument.kind == "record":
            flat += _marshal(argument.members, given[name])
        else:
            flat.append(given[name])
    return flat


def _view(array: Array, own_axes: int) -> object:
    """A C-contiguous array's address, type and extents, fastest first."""
    if not (array.flags.c_contiguous and array.dtype.isnative):
        raise AssertionError("the core takes contiguous arrays")
    extents = array.shape[::-1]
    if len(extents) > own_axes + 1:
        extents = (*extents[:own_axes], math.prod(extents[own_axes:]))
    return (array.ctypes.data, _ELEMENTS[array.dtype.kind, array.itemsize], *extents, 1, 1, 1, 1)[:VIEW_WORDS]


def check(status: int) -> None:
    """Raise the core's own text for a status that is not success."""
    if status == _OUT_OF_MEMORY:
        raise MemoryError(f"{core.cwt_message(status=status)} to work in")
    if status:
        raise ValueError(core.cwt_message(status=status))


def new_handle(destroy: Callable[[Handle], object] | None = None) -> Handle:
    """An empty handle, whose contents are destroyed once nothing holds it."""
    words = np.zeros(HANDLE_WORDS, np.int64)
    handle = words.view()
    if destroy is not None:
        finalizer = weakref.finalize(handle, destroy, words)
        finalizer.atexit = False  # at exit a daemon thread may still be inside the core
    return handle


class _Core:
    """The routines, as attributes."""

    def __getattr__(self, name: str) -> Call:
        if name not in ROUTINES:
            raise AttributeError(name)
        call = Call(name, ROUTINES[name])
        setattr(self, name, call)
        return call


core = _Core()
#: The one routine that the table cannot describe, since it calls back.
wavelet_from_shape = _wrappers.py_wavelet_from_shape
