"""The means over position that make up power spectra and cross spectra, for signals in memory.

They are named as the results' members are, and NaN where they are over nothing.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Array, Flags, Integers, Progress, along
from .._engine import Setup, allocate, require_memory, warn_of_range
from .._inputs import Environment, Pair, bin_numbers, count_in_bins, doubles, floats
from .._native import core

Means = dict[str, Array]


def power_means(
    setup: Setup,
    samples: Array,
    missing: Flags | None,
    environment: Environment | None,
    exclude_coi: bool,
    progress: Progress = False,
) -> Means:
    """The power of a batch of lines."""
    batch = samples.shape[:-1]
    missing = np.ascontiguousarray(missing) if exclude_coi and missing is not None else None
    power = np.empty((*batch, setup.rows))
    results = {"power": power}
    numbers = None
    if environment is None:
        setup.keep_spectrum_tables()
    else:
        numbers = bin_numbers(np.asarray(environment.values), environment.edges)
        results["env_power"] = np.empty((*power.shape, environment.bins))
        results["counts"] = np.empty((*power.shape, environment.bins), np.int64)
    arguments = {"signals": doubles(samples), "missing": missing, "bins": numbers, "exclude_coi": exclude_coi}
    setup.run_each(core.power_spectrum, [{**arguments, "results": results}], math.prod(batch), progress)
    warn_of_range("the power", power, 2 * setup.octaves(samples))
    if exclude_coi:
        _blank_empty_rows(setup, power, missing)
    if environment is None or numbers is None:
        return {"power": power}

    row_counts = results["counts"].swapaxes(-1, -2).copy()
    counts = np.apply_along_axis(count_in_bins, -1, numbers, environment.bins)
    return {
        "power": power,
        "env_power": np.where(row_counts > 0, results["env_power"].swapaxes(-1, -2), np.nan),
        "row_counts": row_counts,
        "counts": np.broadcast_to(counts, (*batch, environment.bins)).copy(),
    }


def _blank_empty_rows(setup: Setup, power: Array, missing: Flags | None) -> None:
    """Counting takes a pass over each row, but only one without power can have had no positions."""
    silent = np.flatnonzero((power == 0).reshape(-1, setup.rows).any(axis=0))
    if len(silent):
        is_empty = Setup(setup.settings, setup.scales[silent]).count_outside_cone(missing) == 0
        power[..., silent] = np.where(is_empty, np.nan, power[..., silent])


def binned_cross_means(setup: Setup, pair: Pair, environment: Environment, exclude_coi: bool) -> Means:
    """The powers and the cross spectrum of two lines in each bin, with the bins."""
    numbers = bin_numbers(np.asarray(environment.values), environment.edges)
    products = allocate((setup.rows, 4, environment.bins), float, "take fewer bins or scales")
    counts = np.empty((setup.rows, environment.bins), np.int64)
    setup.run(
        core.env_cross_spectrum,
        count=2,
        pair=pair.for_core(),
        bins=numbers,
        exclude_coi=exclude_coi,
        results={"means": products, "counts": counts},
    )
    means = {f"env_{name}": mean for name, mean in _name_products(products, counts, (setup.rows,)).items()}
    whole = count_in_bins(numbers, environment.bins)
    return means | {"row_counts": counts.T, "counts": whole, "bin_edges": environment.edges}


def field_means(
    setup: Setup,
    fields: Sequence[Array],
    environment: Environment | None,
    exclude_coi: bool,
    progress: Progress = False,
) -> Means:
    """The power of a batch of fields; or for two batches, both powers and their cross spectrum."""
    rank = setup.settings.rank
    fields = [floats(np.asarray(field)) for field in fields]
    batch = fields[0].shape[:-rank]
    working = len(fields) * setup.working_bytes + (0 if environment is None else environment.values.size)
    require_memory(working, "the spectra", "chunk the field in slabs with Dask, or leave out the finest scales")
    bins, numbers = 0, None
    if environment is not None:
        bins = environment.bins
        numbers = bin_numbers(np.asarray(environment.values), environment.edges, environment.number_type)
        numbers = np.broadcast_to(numbers, (*batch, *numbers.shape[-rank:]))

    products = np.empty((*batch, setup.facts.planes, len(fields) ** 2, 1 + bins))
    counts = np.empty((*batch, setup.facts.planes, 1 + bins), np.int64)
    calls = [
        {
            "a": fields[0][one],
            "b": fields[1][one] if len(fields) == 2 else None,
            "bins": None if numbers is None else numbers[one],
            "exclude_coi": exclude_coi,
            "means": products[one],
            "counts": counts[one],
        }
        for one in np.ndindex(batch)
    ]
    setup.run_each(core.field_spectra, calls, len(calls), progress)
    for number, field in enumerate(fields):
        warn_of_range("the power", products[..., number, :], 2 * setup.octaves(field))

    means = name_field_means(setup, products, counts)
    if numbers is not None:
        means["counts"] = counts[..., 0, 1:].copy()
        if exclude_coi:  # then no row need have used them all
            for one in np.ndindex(batch):
                means["counts"][one] = count_in_bins(numbers[one], bins)
    return means


def name_field_means(setup: Setup, products: Array, counts: Integers) -> Means:
    """From the core's arrays, (planes, products, 1 + bins) and (planes, 1 + bins), whose bin 0 is the whole field."""
    shape = (setup.rows, *setup.settings.angle_shape)
    bin_axis = counts.ndim - 2
    has_bins = counts.shape[-1] > 1
    means = {}
    for name, mean in _name_products(products, counts, shape).items():
        means[name] = along(mean, bin_axis, 0).copy()
        if has_bins:
            means[f"env_{name}"] = along(mean, bin_axis, slice(1, None)).copy()
    if has_bins:
        means["row_counts"] = _bins_first(counts[..., 1:], shape).copy()
    return means


def _name_products(products: Array, counts: Integers, shape: tuple[int, ...]) -> Means:
    """The core gives one signal's power; or two signals' powers, and the parts of their cross spectrum."""
    means = [
        _bins_first(np.where(counts > 0, products[..., kind, :], np.nan), shape) for kind in range(products.shape[-2])
    ]
    if len(means) == 1:
        return {"power": means[0]}
    power_a, power_b, real, imaginary = means
    return {"power_a": power_a, "power_b": power_b, "cross": real + 1j * imaginary}


def _bins_first(values: Array, shape: tuple[int, ...]) -> Array:
    """From (planes, bins) to (bins, *shape), after any other axes."""
    *batch, _, bins = values.shape
    return values.swapaxes(-1, -2).reshape(*batch, bins, *shape)
