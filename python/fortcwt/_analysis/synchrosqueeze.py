"""The synchrosqueezed transform."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._engine.progress import Progress, watch
from .._engine.setup import set_up_for
from .._engine.storage import allocate, warn_of_range
from .._extras import in_memory
from .._inputs.checks import real_list, whole
from .._inputs.options import Options, with_amplitude_norm
from .._inputs.records import read_record
from .._models.wavelets import Wavelet
from .._native import check, lines, view
from .._transform.results import row_fields
from .._transform.squeezed import Synchrosqueezed


def synchrosqueeze(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    order: int = 2,
    bins: Any = None,
    progress: Progress = False,
    **options: Unpack[Options],
) -> Synchrosqueezed:
    """Sharpen the transform by moving each coefficient to the frequency that it really holds.

    A component becomes a thin line whose modulus is its amplitude. `icwt` takes the result, so masking it filters
    the signal.

    Parameters
    ----------
    signal, progress, **options
        As in `cwt`.
    wavelet : str or Wavelet
        A complex one.
    order : {1, 2}
        The second order keeps fast chirps sharp too.
    bins : array_like, optional
        The rising frequencies of the result, such as ``np.linspace(0, 50, 101)``. By default they are the rows'.
        What lies outside them is left out.

    Examples
    --------
    >>> tone = 3 * np.cos(2 * np.pi * 20 * np.arange(4000) / 1000)
    >>> sharp = fortcwt.synchrosqueeze(tone, dx=0.001, bins=[18, 19, 20, 21, 22])
    >>> abs(sharp.coefficients[:, 2000]).round(3)
    array([0., 0., 3., 0., 0.])
    """
    order, record = whole("order", order, 1, 2), read_record(in_memory(signal), options)
    setup, batch = (
        set_up_for(record, wavelet, with_amplitude_norm("synchrosqueeze", options)),
        record.samples.shape[:-1],
    )
    fields = row_fields(setup, record.labels)
    if bins is not None:
        bins = real_list("bins", record.unit.strip("bins", bins, -1))
    shape = (*batch, len(setup.scales if bins is None else bins), setup.settings.positions)
    plane = allocate(
        shape, complex, "keep every hop-th position with hop=, or take fewer bins", 8 * setup.working_bytes()
    )
    mean, signals = np.empty(batch, record.samples.dtype), math.prod(batch)
    arguments = (view(record.samples), order, view(bins), view(plane, 2), view(mean, 0))
    work = 8 * setup.work(signals)
    check(
        watch(
            lambda monitor: lines.squeeze(setup.handle, *arguments, monitor),
            signals * len(setup.scales),
            work,
            progress,
        )
    )
    if not 1e-150 < abs(record.samples.flat[0]) < 1e150:
        warn_of_range("the transform", plane, setup.octaves(record.samples))
    if bins is not None:
        scales = 2 * np.pi * setup.settings.c_w * np.where(bins > 0, bins, bins[1] / 2)
        fields |= {"frequencies": record.unit.attach(bins, -1), "scales": record.unit.attach(scales, -1)}
    return Synchrosqueezed(coefficients=plane, mean=mean[()], **fields)
