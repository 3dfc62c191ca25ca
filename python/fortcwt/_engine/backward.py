"""Runs the core's inverse on coefficients that the caller may have edited."""

import contextlib
import math

import numpy as np

from .._base import Array, Foreign, Formula, allocate
from .._inputs import doubles, finite, floats, numeric
from .._native import Handle, core, new_handle
from .setup import Setup

#: The bytes that the core works in: for each sample of a line, for each coefficient of one that it must iterate on,
#: and for each mode of a field.
_BYTES_PER_SAMPLE = 500
_BYTES_PER_COEFFICIENT = 16
_BYTES_PER_MODE = 56
#: The tables for a longer line are too large to keep.
_MOST_KEPT_SAMPLES = 2**17
#: Roughly how many passes over the coefficients the core makes, where it must iterate.
_PASSES_IF_ITERATED = 30

#: The plan that was last inverted, and the core's tables for that. A call takes them out, so no two share them.
_spare: list[tuple[Setup, Handle]] = []


def invert(setup: Setup, coefficients: Foreign, mean: Foreign, formula: Formula) -> Array:
    """The signals with these means, with their transformed axes last."""
    settings = setup.settings
    mean = doubles(finite("mean", mean)).reshape(np.shape(mean))
    coefficients = numeric("coefficients", coefficients)
    shape = (*mean.shape, setup.rows, *settings.row_shape)
    if coefficients.shape != shape:
        raise ValueError(f"the coefficients must have shape {shape} to match the scales, not {coefficients.shape}")
    try:
        if settings.rank == 1:
            return _invert_lines(setup, coefficients, mean, formula)
        return _invert_fields(setup, floats(coefficients), mean, formula)
    except ValueError:
        finite("coefficients", coefficients)  # the core has looked already, but does not say where
        raise


def _invert_lines(setup: Setup, coefficients: Array, means: Array, formula: Formula) -> Array:
    is_complex = setup.settings.is_complex or means.dtype.kind == "c"
    if coefficients.dtype.kind == "c" and not is_complex:
        raise TypeError("a real signal's coefficients with a real wavelet must be real")
    coefficients = doubles(coefficients, is_complex)
    axis = setup.settings.axis
    working = axis.n * _BYTES_PER_SAMPLE
    passes = 1
    if formula == "exact" and (axis.boundary == "zero" or axis.hop > 1):
        working += axis.n * setup.rows * _BYTES_PER_COEFFICIENT
        passes = _PASSES_IF_ITERATED
    signals = allocate((*means.shape, axis.n), means.dtype, "invert a shorter stretch", working)
    tables = _take_tables(setup)
    setup.run(
        core.inverse,
        means.size,
        passes=passes,
        coefficients=coefficients,
        means=means,
        signals=signals,
        formula=formula,
        tables=tables,
    )
    if axis.n <= _MOST_KEPT_SAMPLES:
        _spare[:] = [(setup, tables)]
    return signals


def _take_tables(setup: Setup) -> Handle:
    with contextlib.suppress(IndexError):
        last, tables = _spare.pop()
        if last is setup:
            return tables
    return new_handle(lambda handle: core.free_inverse_tables(tables=handle))


def _invert_fields(setup: Setup, coefficients: Array, means: Array, formula: Formula) -> Array:
    if formula != "exact":
        raise ValueError("a field has only the formula 'exact'")
    settings = setup.settings
    modes = math.prod(settings.cells)
    if settings.angles:  # its mirror images are then transformed too
        modes *= 2 ** sum(axis.boundary == "symmetric" for axis in settings.axes)
    fields = allocate((*means.shape, *settings.cells), float, "invert a smaller field", _BYTES_PER_MODE * modes)
    calls = [
        {"coefficients": coefficients[one], "mean": means[one], "field": fields[one]} for one in np.ndindex(means.shape)
    ]
    setup.run_each(core.inverse_field, calls, means.size)
    return fields
