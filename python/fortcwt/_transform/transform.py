"""The transform: in one call, or in blocks of scales."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, Never, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.compute import compute
from .._engine.lazy import lazy_transform
from .._engine.progress import Progress
from .._engine.setup import Setup, set_up_for
from .._engine.storage import Storage
from .._extras import is_lazy
from .._inputs.checks import whole
from .._inputs.fields import is_field, read_field
from .._inputs.options import LAST_AXIS, Options, refuse_unknown
from .._inputs.records import Record, read_record
from .._models.wavelets import Wavelet
from .field_setup import set_up_field
from .fields import transform_field
from .results import Transform, row_fields


def cwt(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    dx: Any = None,
    x: Any = None,
    unit: str | None = None,
    gaps: str = "raise",
    scales: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    periods: Any = None,
    wavenumbers: ArrayLike | None = None,
    widths: Any = None,
    voices: int = 8,
    method: str = "auto",
    boundary: Any = "symmetric",
    norm: str = "l2",
    axis: Hashable = LAST_AXIS,
    hop: Any = 1,
    tol: float = 1e-12,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    quantity: str = "coefficients",
    precision: str = "double",
    progress: Progress = False,
    w_max: float | None = None,
    n_d: int | None = None,
    n_chi: int | None = None,
    angles: int | ArrayLike | None = None,
    aspect: float = 1.0,
    **unknown: Never,
) -> Transform:
    """The continuous wavelet transform, W(w, x) = ∫ f(u) √w ψ(w (x − u)) du.

    f is the band-limited interpolant of the samples.

    Parameters
    ----------
    signal : array_like
        Real or complex, of any shape, with 2 samples or more. A pandas or xarray object supplies its
        own spacing and positions. A Dask array gives lazy coefficients.
    wavelet : str or Wavelet
        ``"morlet"``, ``"mexican_hat"``, ``"paul"``, ``"morse"``, ``"cbsw"``, ``"gdw"``, ``"cwgdw"``,
        ``"mw"``, or an object such as ``Morlet(8)``.
    dx : float, timedelta or Quantity, optional
        The sample spacing. By default it is the signal's own, or 1.
    x : array_like, optional
        The samples' positions, in place of `dx`: numbers, dates, a Quantity or an Astropy Time.
    unit : {"s", "ms", "min", "h", "d", "month", "yr", "sample"}, optional
        What to count times in. By default that is seconds, or years for calendar months. ``"sample"`` counts
        any axis in samples, unchecked.
    gaps : {"raise", "fill"}
        With ``"fill"``, NaN, masked samples and absent rows are bridged by straight lines, and the cone of
        influence marks the cells that they disturb.
    frequencies, periods, wavenumbers, widths, scales : array_like, optional
        The rows, by at most one of these. Scales are inverse widths. By default the rows run from half a
        cycle in the record up to Nyquist.
    voices : int
        Rows to an octave in the default grid.
    method : {"auto", "fft", "v97", "m02", "a19"}
        ``"auto"`` is exact to `tol` and the fastest. The others are the algorithms of Wang & He 2023.
    boundary : {"symmetric", "periodic", "zero"}
        How the record continues beyond its ends.
    norm : {"l2", "amplitude"}
        Under ``"l2"`` every wavelet has unit energy. Under ``"amplitude"`` a tone's row shows its amplitude.
    axis : int, str or tuple
        The axis of position, or its name. Two or three axes make the transform of a map or a cube, and `dx`, `x`,
        `boundary` and `hop` may then be tuples too, or dictionaries by the name of the dimension.
    hop : int
        Keep every hop-th position.
    tol : float
        Bounds the error of ``"auto"`` in each row, relative to the row's peak, on white noise.
    out : ndarray, optional
        Where to put the coefficients: C-contiguous, and of their exact shape and type. It may be memory-mapped.
    threads : int, optional
        The most threads to use; by default OpenMP's number.
    quantity : {"coefficients", "power", "modulus"}
        What to store: W, abs(W)² or abs(W).
    precision : {"double", "single"}
        How to store it. The arithmetic is always double.
    progress : bool or callable
        Show a progress bar, or call ``progress(done, total)`` now and then.
    w_max, n_d, n_chi : optional
        The parameter of ``"v97"``, ``"m02"`` or ``"a19"``. `fortcwt.paper.parameters` gives the defaults.
    angles : int or array_like, optional
        For a map, the directions of the directional Morlet: radians, or a number of them over half a turn.
    aspect : float
        How many times wider that wavelet is across its wave than along it.

    Returns
    -------
    Transform
        Its `coefficients` have shape (*other axes, scales, positions). Several axes give a `FieldTransform`.

    Raises
    ------
    ValueError, TypeError
        For bad input, before any work.
    MemoryError
        If the result would not fit.

    Examples
    --------
    >>> t = np.arange(1000) / 100
    >>> result = fortcwt.cwt(3 * np.sin(2 * np.pi * 5 * t), dx=0.01, frequencies=[2, 5, 12], norm="amplitude")
    >>> abs(result.coefficients[:, 500]).round(2)
    array([0.  , 3.  , 0.01])
    """
    if unknown:
        refuse_unknown(unknown, (*Options.__annotations__, "out", "quantity", "precision", "progress"))
    options = Options(
        dx=dx,
        x=x,
        unit=unit,
        gaps=gaps,
        axis=axis,
        scales=scales,
        frequencies=frequencies,
        periods=periods,
        wavenumbers=wavenumbers,
        widths=widths,
        voices=voices,
        method=method,
        hop=hop,
        boundary=boundary,
        norm=norm,
        tol=tol,
        threads=threads,
        w_max=w_max,
        n_d=n_d,
        n_chi=n_chi,
        angles=angles,
        aspect=aspect,
    )
    storage = Storage(quantity, precision)
    if is_field(options):
        field = read_field(signal, options)
        return transform_field(set_up_field(field.field, field.unit, wavelet, options), storage, field, out, progress)
    record = read_record(signal, options)
    return transform_record(set_up_for(record, wavelet, options), storage, record, out, progress)


def transform_record(setup: Setup, storage: Storage, record: Record, out: Any, progress: Progress) -> Transform:
    """The transform of a checked signal."""
    if not is_lazy(record.samples):
        coefficients = compute(setup, storage, record.samples, out=out, progress=progress)
    elif out is not None or progress:
        raise ValueError("a Dask array's coefficients are lazy: use Dask's own store() and progress bar")
    else:
        coefficients = lazy_transform(setup, storage, record.samples)
    mean = mean_of(record.samples)
    return Transform(
        coefficients=coefficients, mean=mean, quantity=storage.quantity, **row_fields(setup, record.labels)
    )


def mean_of(samples: Any) -> Any:
    """Each signal's mean, even if its sum would overflow."""
    n = samples.shape[-1]
    if isinstance(samples, np.ndarray) and not 0 < abs(samples.flat[0]) < 1e150:
        return (samples / n).sum(axis=-1) if np.abs(samples).max() > 1e290 else samples.sum(axis=-1) / n
    return (
        np.add.reduce(samples, -1) / n
        if type(samples) is np.ndarray
        else samples.sum(axis=-1, dtype=np.promote_types(samples.dtype, float)) / n
    )


def cwt_blocks(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    block: int = 8,
    quantity: str = "coefficients",
    precision: str = "double",
    **options: Unpack[Options],
) -> Iterator[Transform]:
    """The transform, `block` scales at a time, with exactly the numbers of `cwt`, whose keywords it takes.

    Only the blocks that you keep stay in memory.

    Examples
    --------
    >>> [len(block.scales) for block in fortcwt.cwt_blocks(np.sin(np.arange(1024)), block=32)]
    [32, 32, 16]
    """
    storage, size = Storage(quantity, precision), whole("block", block)
    record = read_field(signal, options) if is_field(options) else read_record(signal, options)
    if is_lazy(record.samples):
        raise TypeError("cwt of a Dask array is in blocks already: iterate over its coefficients.blocks")
    if not isinstance(record, Record):
        plan = set_up_field(record.field, record.unit, wavelet, options)
        starts = range(0, len(plan.scales), size)
        return (transform_field(plan, storage, record, rows=slice(first, first + size)) for first in starts)
    setup = set_up_for(record, wavelet, options)
    mean = mean_of(record.samples)
    return (
        Transform(
            coefficients=compute(setup, storage, record.samples, rows),
            mean=mean.copy(),
            quantity=quantity,
            **row_fields(setup, record.labels, rows),
        )
        for rows in (slice(first, first + size) for first in range(0, len(setup.scales), size))
    )
