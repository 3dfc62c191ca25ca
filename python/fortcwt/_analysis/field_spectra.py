"""The power spectrum of a map or a cube, and the cross spectrum of two."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.progress import Progress, watch
from .._engine.storage import require_memory, warn_of_range
from .._extras import is_lazy, require
from .._inputs.bins import bin_edges, bin_numbers, bin_type, count_in_bins
from .._inputs.checks import floats
from .._inputs.fields import FieldRecord, read_beside, read_field
from .._inputs.records import Labels
from .._models.wavelets import Wavelet
from .._native import check, fields, view
from .._transform.field_setup import FieldSetup, set_up_field
from .._transform.fields import whole_fields
from .._transform.results import row_fields
from .slabs import slab_table


def field_spectra(
    signals: Sequence[Any],
    wavelet: str | Wavelet,
    environment: Any,
    bins: Any,
    exclude_coi: bool,
    progress: Progress,
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """The fields of a PowerSpectrum for one signal, or of a CrossSpectrum for two."""
    record = read_field(signals[0], options, "field" if len(signals) == 1 else "a")
    setup, field = set_up_field(record.field, record.unit, wavelet, options), record.field
    arrays, labels = [record.samples], _batch_labels(record)
    for other in signals[1:]:
        samples, source = read_beside("b", other, signals[0], record)
        arrays.append(samples)
        labels = labels if source.unit.name == labels.unit else replace(labels, unit="")
    values = edges = None
    if environment is not None:
        values, source = read_beside("environment", environment, signals[0], record, is_shared=True)
        values = values[(..., *(slice(None, None, hop) for hop in field.hop))]
        edges = bin_edges(values, bins, source.unit, values.dtype == np.bool_)
    batch, count = record.samples.shape[: -field.rank], 0 if edges is None else len(edges) - 1
    require_memory(150 * math.prod(batch) * setup.planes * (count + 1), "the spectra", "take fewer bins or scales")
    if is_lazy(record.samples):
        table = _lazy_table(setup, bool(exclude_coi), edges, arrays, values)
    else:
        table = _field_table(setup, bool(exclude_coi), edges, arrays, values, progress)

    # To (*other axes, 1 + bins, scales, angles) for each product, and then for the cells in each mean.
    *means, counts = (
        table[..., :-1, kind, :].swapaxes(-1, -2).reshape(*batch, 1 + count, *setup.shape)
        for kind in range(table.shape[-2])
    )
    means = [np.where(counts > 0, mean, np.nan) for mean in means]
    if len(arrays) == 2:
        means[2:] = [means[2] + 1j * means[3]]
    found, whole, binned = (
        row_fields(setup, labels),
        (*[slice(None)] * len(batch), 0),
        (*[slice(None)] * len(batch), slice(1, None)),
    )
    for name, mean in zip(["power"] if len(arrays) == 1 else ["power_a", "power_b", "cross"], means, strict=True):
        found[name] = mean[whole].copy()
        if count:
            found[f"env_{name}"] = mean[binned].copy()
    if count:
        found |= {"row_counts": counts[binned].astype(np.int64), "bin_edges": edges}
        found["counts"] = table[..., -1, -1, 1:].astype(np.int64)
    return found | ({"_excludes_coi": bool(exclude_coi)} if len(arrays) == 1 else {})


def _batch_labels(record: FieldRecord) -> Labels:
    """A spectrum has lost the field's own axes."""
    labels, rank = record.labels, record.field.rank
    others = labels.dims[:-rank]
    coords = {key: coord for key, coord in labels.coords.items() if set(getattr(coord, "dims", (key,))) <= set(others)}
    return replace(labels, dims=(*others, labels.dims[-1]), coords=coords, positions=None)


def _field_table(
    setup: FieldSetup, exclude_coi: bool, edges: Any, arrays: list[Any], values: Any, progress: Progress = False
) -> NDArray[np.float64]:
    """All results in one array, for Dask's sake: (*other axes, planes + 1, products + 1, 1 + bins).

    Bin 0 is the whole field. After the products come the cells in each mean, and after the planes those in each bin.
    """
    rank, count = setup.field.rank, 0 if edges is None else len(edges) - 1
    arrays, batch = [floats(np.asarray(array)) for array in arrays], arrays[0].shape[:-rank]
    advice = "chunk the field in slabs with Dask, or leave out the finest scales"
    require_memory(len(arrays) * setup.working_bytes() + (0 if values is None else values.size), "the spectra", advice)
    numbers = None if values is None else bin_numbers(np.asarray(values), edges, bin_type(edges))
    table = np.zeros((*batch, setup.planes + 1, len(arrays) ** 2 + 1, 1 + count))

    def run(monitor: Any) -> None:
        means, counts = (
            np.empty((setup.planes, len(arrays) ** 2, 1 + count)),
            np.empty((setup.planes, 1 + count), np.int64),
        )
        for one in np.ndindex(batch):
            a, b = (*(view(array[one], rank) for array in arrays), view(None))[:2]
            own = None if numbers is None else numbers[one[: numbers.ndim - rank]]
            check(
                fields.spectra(
                    setup.prepared(), a, b, view(own, rank), exclude_coi, view(means, 2), view(counts), monitor
                )
            )
            table[one][:-1, :-1], table[one][:-1, -1] = means, counts
            table[one][-1, -1, 1:] = count_in_bins(own, count) if exclude_coi and own is not None else counts[0, 1:]

    watch(run, math.prod(batch) * setup.planes, setup.work(len(arrays) * math.prod(batch)), progress)
    for kind, array in enumerate(arrays):
        warn_of_range("the power", table[..., kind, :], 2 * setup.octaves(array))
    return table


def _lazy_table(setup: FieldSetup, exclude_coi: bool, edges: Any, arrays: list[Any], values: Any) -> Any:
    """A field that lies in several chunks is taken in slabs, unless it is to be padded with zeros."""
    dask, da, rank = require("dask", "dask"), require("dask.array", "dask"), setup.field.rank
    setup, batch = setup.with_settings(threads=setup.settings.threads or 1), arrays[0].shape[:-rank]
    in_slabs = math.prod(arrays[0].numblocks[-rank:]) > 1 and "zero" not in setup.field.boundary
    arrays = [da.asarray(array) if in_slabs else whole_fields(da.asarray(array), rank) for array in arrays]
    shape, tables = (setup.planes + 1, len(arrays) ** 2 + 1, 1 if edges is None else len(edges)), []
    for one in np.ndindex(batch):
        own = None if values is None else values[one[: values.ndim - rank]]
        arguments = (setup, exclude_coi, edges, [array[one] for array in arrays], own)
        tables.append(
            slab_table(*arguments)
            if in_slabs
            else da.from_delayed(dask.delayed(_field_table)(*arguments), shape, float)
        )
    return da.stack(tables).reshape(*batch, *shape)
